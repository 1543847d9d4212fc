// Each kind of claim through a whole run.
import { describe, expect, test } from 'vitest';
import { holdsAsStated } from '../support/expectations.js';
import { verify } from '../support/specs.js';

const specs = (cases) => test.each(Object.entries(cases))('%s', (_, text) => holdsAsStated(text));

const RACE = `
  param p, q: real
  automaton A { output x: real = 0  flow x' in [1, 2]  stop when now >= p }`;

describe('`bounds` and `synthesize`', () => {
  test('without `expect` they are computed', async () => {
    const { results } = await verify(`${RACE} verify A {
      assume 0 <= p < 3
      bounds far: x
      bounds none: x when x < 0
      synthesize tied: q keeping x < q
      synthesize hits: p reaching x = 5
      synthesize never: p reaching x = 7
    }`);
    expect(results.far).toMatchObject({ verdict: 'computed', precision: 'exact' });
    expect(results.far.bounds).toEqual({ far: { min: '0', minAttained: true, max: '6', maxAttained: false } });
    expect(results.tied.ties.q).toEqual(['q > 2*p']);
    expect(results.hits.bounds.p).toEqual({ min: '5/2', minAttained: true, max: '3', maxAttained: false });
    for (const empty of [results.none, results.never]) expect([empty.region, empty.bounds]).toEqual(['false', {}]);
  });

  specs({
    'an expectation must match to the border': `${RACE} verify A with p = 2 {
      bounds right: x expect [0, 4]
      bounds open: x expect [0, 4) expect violated
      synthesize exact: q keeping x <= q expect q >= 4
      synthesize strict: q keeping x <= q expect q > 4 expect violated
    }`,
    'a region may be a union': `${RACE} verify A with p = 2 {
      synthesize apart: q keeping now = 2 implies x != q expect q < 2 or q > 4
    }`,
  });
});

describe('counterexamples', () => {
  test('they choose parameter values, and round ones', async () => {
    const { results } = await verify(`
      param v, b, d: real assume v > 0 and b > 0 and d > 0
      automaton Car { output x: real = 0  output speed: real = v  flow x' = speed, speed' = -b  while speed >= 0 }
      verify Car { invariant stops: speed >= 0 and x <= d }`);
    expect(results.stops).toMatchObject({ verdict: 'violated', conjunct: { text: 'x <= d' } });
    expect(results.stops.trace.steps.map(({ kind }) => kind)).toEqual(['start', 'trajectory']);
    for (const value of Object.values(results.stops.trace.parameters)) expect(value).toMatch(/^\d{1,3}(\/\d{1,2})?$/);
  });

  specs({
    'a signal switches within a trajectory': `
      automaton A { output x, v, a: real = 0  flow x' = v, v' = a, a in [-1, 1] }
      verify A { reachable thereAndStill: x = 1 and v = 0 and now = 2  reachable tooFar: x = 3 and now = 2 expect violated
                 invariant speed: v <= now  invariant place: 2 * x <= now^2 }`,
    'a violation inside a trajectory is found': `
      automaton Ball { output h: real = 0  output v: real = 4  flow h' = v, v' = -2  while h >= 0 }
      verify Ball { invariant low: h < 4 expect violated  invariant energy: 4 * h + v^2 = 16  invariant top: h <= 4 }`,
    'an execution that avoids the target refutes `eventually`': `
      param a: real assume a > 0
      automaton A { output x, v: real = 0  flow x' = v, v' = a }
      verify A { eventually far: x >= 1 within 10 expect violated }`,
  });

  test('a bound that follows from a conserved quantity is proved', () =>
    holdsAsStated(`
      automaton A { output x: real = 3  output y: real = 4  flow x' = y, y' = -x }
      verify A { invariant box: x <= 100  invariant tight: x <= 4 expect violated }`));

  test('a true claim that is not inductive is not called violated', async () => {
    const { results } = await verify(
      `
      automaton A { output x: real = 3  output y: real = 4  flow x' = y^3, y' = -x^3 }
      verify A { invariant box: x <= 100 }`,
      { seconds: 3 },
    );
    expect(results.box).toMatchObject({
      verdict: 'unknown',
      reason: 'not-inductive',
      counterstep: { step: 'a trajectory' },
    });
    expect(results.box.trace).toBeUndefined();
  });

  test('an exploration that does not end proves nothing', async () => {
    const { verdicts } = await verify(
      `
      automaton A { output n: int = 0  output action a { eff n := n + 1 } }
      verify A { invariant deep: n != 1000000000  bounds all: n expect [0, 1000000] }`,
      { seconds: 1 },
    );
    expect(verdicts.deep).toMatch(/^unknown/);
    expect(verdicts.all).not.toBe('proved');
  });
});

test('a proof names the assumptions and lemmas that it used, and no others', async () => {
  const { results } = await verify(`
    param a, unused: real
    assume pushes: a > 0
    assume idle: unused > 0
    automaton A { output x, v: real = 0  flow x' = v, v' = a }
    verify A { invariant forward: v >= 0  invariant ahead: x >= 0 }`);
  const { assumptions, lemmas } = results.ahead.used;
  expect([assumptions, lemmas].map((list) => list.map(({ text }) => text))).toEqual([['pushes'], ['forward']]);
});

describe('`nonblocking`', () => {
  specs({
    'a periodic reset with a symbolic period': `
      param p: real assume p > 0
      automaton A { output c: real = 0  flow c' = 1  while c <= p  output action tick { pre c = p eff c := 0 } }
      verify A { nonblocking goesOn }`,
    'a period that may be zero': `
      param p: real assume p >= 0
      automaton A { output c: real = 0  flow c' = 1  while c <= p  output action tick { pre c = p eff c := 0 } }
      verify A { nonblocking goesOn expect violated }`,
    'a dead end that can be avoided still counts': `
      automaton A { initial mode free { edge goto trap }  mode trap { while false } }
      verify A { nonblocking goesOn expect violated }`,
    'a wall that a curve runs into': `
      automaton A { output x, v: real = 0  flow x' = v, v' = 2  while x <= 4 }
      verify A { nonblocking goesOn expect violated }`,
    'a dead end that is not reachable': `
      automaton A { output c: real = 0  flow c' = 1  initial mode free { edge when c < 0 goto trap }  mode trap { while false } }
      verify A { nonblocking goesOn }`,
  });

  test.each([
    [
      'ever shorter periods',
      "output c: real = 0  output p: real = 1  flow c' = 1  while c <= p  output action tick { pre c = p eff c := 0; p := p / 2 }",
    ],
    ['an open border', 'while now < 1'],
    ['a finite escape time', "output x: real = 1  flow x' = x^2"],
  ])('%s are never proved to let time diverge', async (_, members) => {
    const { verdicts } = await verify(`automaton A { ${members} } verify A { nonblocking goesOn }`, { seconds: 3 });
    expect(verdicts.goesOn).toMatch(/^(violated|unknown)/);
  });
});
