import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { hioa } from '../support/command.js';
import { removeFolders } from '../support/folders.js';
import { pool } from '../support/rules.js';
import { sample } from '../support/specs.js';

afterAll(removeFolders);

const CLOCK = "param p: real\nautomaton A { output x: real = 0  flow x' = 1  while x <= p }\n";
const check = (claims, ...options) =>
  hioa(['check', 'a.hioa', ...options], { 'a.hioa': `${CLOCK}verify A { ${claims} }` });
const json = async (...args) => JSON.parse((await check(...args, '--json')).stdout);

describe('exit status', () => {
  test.each([
    [0, 'invariant a: x >= 0  invariant b: x < 0 expect violated  bounds c: x'],
    [1, 'invariant a: x < 0  stable b: x'],
    [1, 'invariant a: x >= 0 expect violated'],
    [2, 'invariant a: x < 0  invariant b: y > 0'],
    [3, 'invariant a: x >= 0  synthesize b: p keeping x^7 * p^9 + x^5 * p^3 != 2'],
  ])('%i for %s', async (status, claims) => expect((await check(claims, '--timeout', '3')).status).toBe(status));

  test.each([
    [['check'], /missing required argument/],
    [['check', 'gone.hioa'], /no such file/],
    [['check', 'a.hioa', '--timeout', 'soon'], /positive number/],
    [['check', 'a.hioa', '--only', 'nobody'], /No claim is named/],
    [['check', 'a.hioa', '--set', 'q=1'], /No file declares/],
    [['check', 'a.hioa', '--set', 'p'], /name=value/],
    [['check', 'a.hioa', '--fast'], /unknown option/],
  ])('2 for %j', async (args, message) => {
    const { status, stdout, stderr } = await hioa(args, { 'a.hioa': CLOCK });
    expect([status, stdout + stderr]).toEqual([2, expect.stringMatching(message)]);
    expect(stdout + stderr).not.toMatch(/\n\s+at /);
  });
});

describe('JSON', () => {
  test('results', async () => {
    const { version, diagnostics, results } = await json(
      'assume p <= 9/2  invariant safe: x >= 0  invariant low: x <= 1  synthesize most: p keeping x < 2',
    );
    expect([version, diagnostics]).toEqual([1, []]);
    expect(results).toMatchObject([
      { file: 'a.hioa', name: 'safe', kind: 'invariant', verdict: 'proved', method: 'polyhedra' },
      { name: 'low', verdict: 'violated', trace: { steps: [{ kind: 'start' }, { kind: 'trajectory' }] } },
      {
        kind: 'synthesize',
        verdict: 'computed',
        precision: 'exact',
        region: 'p < 2',
        bounds: { p: { min: null, minAttained: false, max: '2', maxAttained: false } },
      },
    ]);
  });

  test('diagnostics count lines and columns from 1', async () => {
    expect((await json('invariant a: y')).diagnostics).toMatchObject([
      { file: 'a.hioa', line: 3, column: 25, severity: 'error', code: 'name/unknown' },
    ]);
  });
});

test('--only and --set', async () => {
  const { results } = await json('invariant low: x <= 1  invariant other: false', '--only', 'low', '--set', 'p=1');
  expect(results.map(({ name, verdict }) => [name, verdict])).toEqual([['low', 'proved']]);
});

test('the text shows the false conjunct and the execution, without colour in a pipe', async () => {
  const { stdout } = await check('invariant low: x >= 0 and x <= 1');
  expect(stdout).toMatch(/✗ low +violated\n +`x <= 1` is false at time 2[^]*\^{6}\n[^]*wait 2 +x = 2/);
  expect(stdout).not.toContain('\x1b');
});

test('a folder is searched, whatever its names hold', async () => {
  const spec = `${CLOCK}verify A { invariant a: x >= 0 }`;
  const { stdout } = await hioa(['check', '.', '--json'], { 'a b/#1 ü%.hioa': spec, 'z.hioa': spec, 'notes.txt': '?' });
  expect(JSON.parse(stdout).results.map(({ file }) => file)).toEqual([join('a b', '#1 ü%.hioa'), 'z.hioa']);
});

test('--smt writes obligations that Z3 confirms', async () => {
  const { cwd } = await hioa(['check', 'a.hioa', '--smt', 'out'], { 'a.hioa': sample('introduction/one-shot.hioa') });
  const scripts = readdirSync(join(cwd, 'out')).map((name) => readFileSync(join(cwd, 'out', name), 'utf8'));
  expect(scripts.length).toBeGreaterThan(30);
  for (const whole of scripts) {
    const script = whole.replace(/^\((set-|check-sat).*/gm, '');
    const { status } = await pool.check(
      { script, strategy: 'default', seed: 0, milliseconds: 60_000, switches: 0 },
      new AbortController().signal,
    );
    expect(status, whole).toBe(/:status (\w+)/.exec(whole)[1]);
  }
});
