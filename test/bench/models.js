// Other tools' models, each as a whole process: ours with its defaults, and PHAVerLite with its competition settings.
import { spawn } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { BIN } from '../support/command.js';
import { median } from './measure.js';

const LONGEST_RUN = 200_000;
const SHORTEST_COUNTED = 400;

/** In ARCH-COMP, PHAVerLite factors its polyhedra for these families. */
const FACTORED = /^(DISC|TTE)/;

const stemOf = (file) => basename(file).replace(/\.\w+$/, '');

/** The model whose name starts most like the query's. A query that asks for hulls goes with the `-approx` variant. */
function modelFor(query, models) {
  const asksForHulls = /^REACH_USE_\w+ = true/m.test(readFileSync(query, 'latin1'));
  const name = (model) => (asksForHulls ? stemOf(model).replace(/-approx$/, '') : stemOf(model));
  return models
    .filter((model) => dirname(model) === dirname(query) && stemOf(query).startsWith(name(model)))
    .sort((a, b) => stemOf(b).length - stemOf(a).length)[0];
}

function instancesIn(folder) {
  const files = readdirSync(folder, { recursive: true })
    .sort()
    .map((path) => join(folder, path));
  const models = files.filter((file) => /\.(pha|xml)$/.test(file));
  const pairs = files.filter((file) => file.endsWith('.cfg')).map((query) => [modelFor(query, models), query]);
  const alone = files.filter((file) => /\.(hy|pha)$/.test(file) && !pairs.some(([model]) => model === file));
  return [...pairs.filter(([model]) => model), ...alone.map((file) => [file])];
}

function peakOf(pid) {
  const own = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1] / 1024;
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g) ?? [];
  return children.reduce((sum, child) => sum + peakOf(child), own);
}

/** The peak memory is the sum of Linux's high-water marks of the process and those below it. */
export function run(command, args) {
  return new Promise((resolve) => {
    const started = performance.now();
    const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'ignore'], timeout: LONGEST_RUN });
    let [output, megabytes] = ['', NaN];
    const watch = setInterval(() => {
      try {
        megabytes = Math.max(megabytes || 0, peakOf(child.pid));
      } catch {
        // The process has just ended, or this is not Linux.
      }
    }, 20);
    child.stdout.on('data', (chunk) => (output += chunk));
    child.on('close', (status) => {
      clearInterval(watch);
      const said = output.match(/^(not )?empty$|(?<=forbidden +)(proved|violated|unknown)/gm)?.at(-1);
      const verdict = said ?? { 0: 'ended', 3: 'not exact' }[status] ?? (status === null ? 'stopped' : 'error');
      resolve({ time: performance.now() - started, megabytes, verdict });
    });
  });
}

const columns = ({ verdict, time, megabytes }) =>
  `${verdict.padEnd(10)} ${(time / 1000).toFixed(2).padStart(7)} s ${megabytes.toFixed(0).padStart(5)} MB`;

export async function benchModels(folder, peer) {
  const rows = [];
  console.log(`${''.padEnd(30)} ${'HIOA'.padEnd(31)} ${peer ? `${'PHAVerLite'.padEnd(30)} ratio` : ''}`);
  for (const files of instancesIn(folder)) {
    const kind = FACTORED.test(stemOf(files[0])) ? '-p=F_Poly' : '-p=Poly';
    const commands = [[process.execPath, [BIN, 'check', ...files]]];
    if (peer && files.length === 2 && files[0].endsWith('.pha')) commands.push([peer, [kind, ...files]]);
    const rounds = [];
    do {
      rounds.push([]);
      for (const [command, args] of commands) rounds.at(-1).push(await run(command, args));
    } while (rounds.length < 3 && rounds[0].every(({ time }) => time < 3000));
    const [ours, theirs] = rounds[0].map((first, at) => ({
      ...first,
      time: median(rounds.map((round) => round[at].time)),
    }));
    const comparison = theirs ? `   ${columns(theirs)} ${(ours.time / theirs.time).toFixed(2).padStart(6)}` : '';
    console.log(`${basename(files.at(-1)).padEnd(30)} ${columns(ours)}${comparison}`);
    if (theirs) rows.push({ ours, theirs });
  }
  const ratios = rows
    .filter(({ theirs }) => theirs.time >= SHORTEST_COUNTED)
    .map(({ ours, theirs }) => ours.time / theirs.time);
  const clashes = rows.filter(
    ({ ours, theirs }) => theirs.verdict.endsWith('empty') && ours.verdict !== theirs.verdict,
  );
  if (ratios.length === 0) return;
  const mean = Math.exp(ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.length);
  console.log(
    `On the ${ratios.length} instances that take PHAVerLite 0.4 s or more, the ratio has the geometric mean ${mean.toFixed(2)},`,
    `and is at most ${Math.max(...ratios).toFixed(2)}. ${clashes.length} of ${rows.length} verdicts differ.`,
  );
  if (clashes.length > 0) process.exitCode = 1;
}
