// The four deceleration cases from a cold start, and the cost of editing one lemma.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../../scripts/root.js';

import { Client } from '../support/language-client.js';
import { report, timed, timeToCheck } from './measure.js';

const folder = join(root, 'samples/deceleration');

export async function benchThesis() {
  const cold = await timeToCheck(['samples/deceleration']);
  report('All four deceleration cases, from a cold start', cold, 30_000);

  const files = Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')]));
  const client = await Client.start(files, { verifyOnOpen: false });
  const name = 'case-4-delay-and-feedback.hioa';
  const document = client.open(name, files[name]);
  const save = async () => {
    const before = document.results?.queries ?? 0;
    const time = await timed(() => (document.save(), document.verdicts()));
    await document.idle();
    return { time, queries: document.results.queries - before };
  };
  const first = await save();
  document.replace('corollary_6_5_4: v >= v_min', 'corollary_6_5_4: v >= v_min and v > v_min / 2');
  const second = await save();
  report('Case 4 in the editor', first.time);
  report('  After an edit of one lemma', second.time);
  report('Case 4, queries solved', first.queries, undefined, '');
  report('  After an edit of one lemma', second.queries, undefined, '');
  await client.stop();
}
