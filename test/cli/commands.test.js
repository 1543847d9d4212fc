import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { csvOf } from '../../server/lsp/tables.ts';
import { hioa } from '../support/command.js';
import { folderWith, removeFolders } from '../support/folders.js';
import { sample } from '../support/specs.js';

afterAll(removeFolders);

const fileWith = (text, name = 'a.hioa') => join(folderWith({ [name]: text }), name);
const CLOCK = "param p: real assume p > 0 automaton A { output x: real = 0 flow x' = p }";

test('`simulate` repeats a run for a seed, and never says proved', async () => {
  const file = fileWith(sample('introduction/tour.hioa'));
  const [first, again, other] = await Promise.all(
    [1, 1, 2].map((seed) => hioa(['simulate', file, '--seed', `${seed}`])),
  );
  expect([first.status, again.stdout]).toEqual([0, first.stdout]);
  expect(other.stdout).not.toBe(first.stdout);
  expect(first.stdout).toContain('neverEmpty: nothing seen');
});

test('`simulate` fails on a violation, with the values that are set', async () => {
  const { status, stdout } = await hioa([
    'simulate',
    fileWith(`${CLOCK} verify A { invariant low: x < 3 }`),
    '--set',
    'p=2',
    '--json',
  ]);
  const { watched, trace } = JSON.parse(stdout);
  expect([status, trace.parameters, trace.steps[watched[0].step].time]).toEqual([1, { p: '2' }, '3/2']);
});

test.each([
  [[], 2, /--system/],
  [['--system', 'B'], 2, /no automaton or system named `B`/],
  [['--system', 'A ||'], 2, /no system/],
  [['--system', 'A', '--csv'], 0, /^"time","step","x","p"/],
])('`simulate` with %j', async (options, status, text) => {
  const result = await hioa(['simulate', fileWith(CLOCK), ...options]);
  expect([result.status, result.stdout + result.stderr]).toEqual([status, expect.stringMatching(text)]);
});

test('`format` changes a file only when asked, and never a broken one', async () => {
  const [file, broken] = [fileWith('param  p:real'), fileWith('param  p')];
  const statusOf = async (...args) => (await hioa(['format', ...args])).status;
  expect([await statusOf(file, '--check'), readFileSync(file, 'utf8')]).toEqual([1, 'param  p:real']);
  expect([await statusOf(file), await statusOf(file, '--check'), readFileSync(file, 'utf8')]).toEqual([
    0,
    0,
    'param p: real\n',
  ]);
  expect([await statusOf(broken), readFileSync(broken, 'utf8')]).toEqual([2, 'param  p']);
});

test('a report keeps markup as text', async () => {
  const file = fileWith('import "</script><img src=x>"');
  await hioa(['check', file, '--report', `${file}.html`]);
  const page = readFileSync(`${file}.html`, 'utf8');
  expect([
    page.includes('<img src=x>'),
    page.includes('\\u003cimg src=x>'),
    page.includes("default-src 'none'"),
  ]).toEqual([false, true, true]);
});

test('a spreadsheet gets numbers, and no formula', () => {
  const steps = [{ kind: 'action', action: '=cmd("a")', time: '1/2', state: { '@x': '-3/4', y: '-a' } }];
  expect(csvOf({ parameters: {}, steps })).toBe(`"time","step","'@x","y"\r\n0.5,"'=cmd(""a"")",-0.75,"'-a"\r\n`);
});

test('several workers give the same results', async () => {
  const file = fileWith(sample('etcs/constraints.hioa'));
  const [one, two] = await Promise.all(['1', '2'].map((count) => hioa(['check', file, '--json', '--workers', count])));
  expect([two.status, two.stdout]).toEqual([0, one.stdout]);
});
