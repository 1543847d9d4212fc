import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../scripts/root.js';
import { holdsAsStated } from './support/expectations.js';

const filesIn = (folder) => readdirSync(join(root, folder), { recursive: true }).map((path) => join(folder, path));
const read = (path) => readFileSync(join(root, path), 'utf8');

/** A block marked `continued` goes on from the one before it. Those with claims are run. */
const examples = ['README.md', ...filesIn('docs').filter((path) => path.endsWith('.md'))].flatMap((page) => {
  let text = '';
  return [...read(page).matchAll(/^```hioa( continued)?\n([^]*?)^```/gm)].flatMap(([, continues, block], index) => {
    text = (continues ? text.replace(/^verify[^]*?^}/gm, '') : '') + block;
    return /^verify/m.test(block) ? [[`${page}, example ${index + 1}`, text]] : [];
  });
});

test.each(examples)('%s holds as stated', (_, text) => holdsAsStated(text));

test('every diagnostic code has its section', () => {
  const source = [...filesIn('language'), ...filesIn('server')]
    .filter((path) => path.endsWith('.ts'))
    .map(read)
    .join();
  const codes = new Set(
    source.match(/(?<=')(name|type|flow|member|claim|compat|axiom|mmt|vacuous|protector|script)\/[\w-]+(?=')/g),
  );
  const page = read('docs/diagnostics.md');
  expect(codes.size).toBeGreaterThan(40);
  expect([...codes].filter((code) => !page.includes(`\n### ${code}\n`))).toEqual([]);
});
