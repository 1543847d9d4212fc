// Whether time and memory grow faster than the spec does.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../../scripts/root.js';
import { BIN } from '../support/command.js';
import { folderWith, removeFolders } from '../support/folders.js';
import { run } from './models.js';

const tour = readFileSync(join(root, 'samples/introduction/tour.hioa'), 'utf8');

const SPECS = {
  'copies of the tutorial': (count) =>
    Array.from({ length: count / 10 }, (_, at) =>
      tour
        .replaceAll('10', `10.${at}`)
        .replace(' expect delay <= 3/2', '')
        .replace(/\b(Tank|Controller|delay)\b/g, `$&${at}`),
    ).join('\n'),
  'clocks in one family': (count) => `type I = int in [1, ${count}]
    automaton A { output x[i: I]: real = 0  for (i: I) { flow x[i]' = 1  while x[i] <= 2 } internal action reset(i: I) { eff x[i] := 0 } }
    verify A { invariant low: forall (i: I) 0 <= x[i] <= 2 }`,
};

export async function benchScale() {
  for (const [name, specOf] of Object.entries(SPECS)) {
    const runs = [];
    for (const count of [100, 1000])
      runs.push(await run(process.execPath, [BIN, 'check', join(folderWith({ 'a.hioa': specOf(count) }), 'a.hioa')]));
    const [small, large] = runs;
    if (runs.some(({ verdict }) => verdict !== 'ended')) throw new Error(`The ${name} were not verified.`);
    const figures = runs.map(({ time, megabytes }) => `${(time / 1000).toFixed(1)} s, ${megabytes.toFixed(0)} MB`);
    console.log(
      `Ten times as many ${name}: from ${figures.join(' to ')}; ratios ${(large.time / small.time).toFixed(1)} and ${(large.megabytes / small.megabytes).toFixed(1)}`,
    );
  }
  removeFolders();
}
