import { afterAll, afterEach, expect, test } from 'vitest';
import { removeFolders } from '../support/folders.js';
import { Client } from '../support/language-client.js';
import { sample } from '../support/specs.js';

let client;
afterEach(() => client.stop());
afterAll(removeFolders);

async function opened(text, files = {}, settings) {
  client = await Client.start(files, settings);
  return client.open('main.hioa', text);
}

const CLOCK = "automaton A { output x: real = 0  flow x' = 1  stop when x >= 3  output action reset { eff x := 0 } }";
const codes = (diagnostics) => diagnostics.map(({ code }) => code);

test('hovering a parameter shows its range, exactly and in decimals, and the claim', async () => {
  const document = await opened(sample('introduction/crossing.hioa'));
  await document.verdicts();
  expect(await document.hover('sensor: real')).toMatch(/safeSensor[^]*sensor > 2590\/9 ≈ 287\.778/);
});

test('a hover shows the constraints that tie parameters', async () => {
  const document = await opened(
    'param p, q: real automaton A { while now <= p } verify A { assume p > 0 synthesize s: q keeping now < 2 * q }',
  );
  await document.verdicts();
  expect(await document.hover('q: real')).toContain('2*q > p');
});

test('an edit makes results stale, a save renews them, and a comment changes nothing', async () => {
  const document = await opened(`${CLOCK} verify A { invariant low: x <= 3 }`);
  expect(await document.verdicts()).toEqual({ low: 'proved' });
  document.replace('verify', '/* A note. */\nverify');
  expect(await document.claims(() => true)).toMatchObject([{ state: 'passed', range: { start: { line: 1 } } }]);
  document.replace('x >= 3', 'x >= 4');
  const [stale] = await document.claims(() => true);
  expect([stale.state, stale.verdict]).toEqual(['stale', undefined]);
  expect(await document.hover('low:')).toMatch(/Stale/);
  document.save();
  expect(await document.verdicts()).toEqual({ low: 'violated' });
  expect(await document.diagnostics((all) => all.length > 0)).toMatchObject([
    { code: 'claim/violated', message: expect.stringMatching(/`x <= 3` is false at time 4/) },
  ]);
});

test('a typo takes the proof away', async () => {
  const document = await opened(`${CLOCK} verify A { invariant low: x <= 3 }`);
  await document.verdicts();
  document.replace("x' = 1", "x' = ");
  expect(await document.verdicts()).toEqual({ low: 'unknown' });
});

test('an unsaved edit two imports away makes a result stale', async () => {
  const files = { 'a.hioa': 'import "./b.hioa"', 'b.hioa': 'const limit = 3' };
  const document = await opened(`import "./a.hioa" ${CLOCK} verify A { invariant low: x <= limit }`, files);
  await document.verdicts();
  const imported = client.open('b.hioa', files['b.hioa']);
  imported.replace('3', '2');
  await document.claims(({ state }) => state === 'stale');
  imported.save();
  expect(await document.verdicts()).toEqual({ low: 'violated' });
});

test('axioms are checked while typing, link to the manual, and have a quick fix', async () => {
  const document = await opened('automaton A { internal n: int = 0  input action go { eff n := 1 } }');
  document.replace('eff', 'pre n = 0 eff');
  const diagnostics = await document.diagnostics((all) => all.length > 0);
  expect(codes(diagnostics)).toEqual(['axiom/D1']);
  expect(diagnostics[0].codeDescription.href).toMatch(/diagnostics\.md#axiomd1$/);
  const [fix] = await document.ask('codeAction', 'go', { context: { diagnostics } });
  expect(fix.edit.changes[document.uri][0].newText).toBe('{ eff if n = 0 { n := 1 } }');
});

test('a lens verifies its claim alone', async () => {
  const document = await opened(
    `${CLOCK} verify A { invariant a: x <= 3  invariant b: x >= 0 }`,
    {},
    { verifyOnOpen: false },
  );
  const [, { command }] = await document.ask('codeLens', '');
  await client.request('workspace/executeCommand', command);
  expect(document.results.claims.map(({ state }) => state)).toEqual(['waiting', 'passed']);
});

test('a long run leaves the server responsive, and can be stopped', async () => {
  const endless =
    'automaton A { output n: int = 0  output action up { eff n := n + 1 } } verify A { invariant quick: now >= 0  invariant deep: n != 1000000000 }';
  const document = await opened(endless, {}, { timeout: 1000 });
  await document.claims(({ name, state }) => state === (name === 'quick' ? 'passed' : 'running'));
  expect(await document.hover('n: int')).toContain('output n: int = 0');
  await client.request('workspace/executeCommand', { command: 'hioa.server.stop' });
  await document.idle();
  expect(document.results.claims.map(({ state }) => state)).toEqual(['passed', 'waiting']);
});

test("a proved claim's hover lists what the proof used", async () => {
  const document = await opened(sample('introduction/one-shot.hioa'));
  await document.verdicts();
  expect(await document.hover('safety:')).toMatch(/Assumptions.*`room`[^]*Lemmas.*`roomToBrake`/);
});

test('markup in a comment stays text', async () => {
  const document = await opened('/** <img src=x> [a](command:b) */ param p: real');
  expect(await document.hover('p:')).toContain('\\<img src\\=x\\> \\[a\\]\\(command\\:b\\)');
});
