// Each rule of induction, with claims that it must prove and false ones that it must refuse.
import { describe, expect, test } from 'vitest';
import { byInduction, inductionSeparates, problemOf } from '../support/rules.js';

const specs = (cases, options) =>
  test.each(Object.entries(cases))('%s', (_, text) => inductionSeparates(text, options));

describe('starts and steps', () => {
  specs({
    'every start state counts, for all parameter values': `
      param p: real assume p > 0
      automaton A { output x: real in [0, p] }
      verify A { invariant within: x <= p  invariant below: x < p expect violated  invariant small: x <= 1000 expect violated }`,
    'every choice and argument counts': `
      automaton A { output x: real = 0  input action set(y: real in [0, 1]) { eff choose x in [y, 2 * y] } }
      verify A { invariant within: 0 <= x <= 2  invariant tight: x < 2 expect violated }`,
    'invariants support each other': `
      automaton A { output x, y: real = 1  output action a { eff x := y + 1 }  output action b { eff y := x * x } }
      verify A { invariant ofX: x >= 1  invariant ofY: y >= 1 }`,
    'a false invariant supports nothing': `
      automaton A { output x, y: real = 0  output action a { eff x := x + 1 }  output action b { eff y := x } }
      verify A { invariant ofY: y <= 5 expect violated  invariant ofX: x <= 5 expect violated }`,
    'two equal false invariants do not prove each other': `
      automaton A { output x: real = 0  output action a { eff x := x + 1 }  flow x' = x }
      verify A { invariant one: x <= 5 expect violated  invariant two: 2 * x <= 10 expect violated }`,
    'whole numbers are whole, and reals are not': `
      automaton A { output n: int = 0  output x: real = 0  output action a { eff choose n in [0, 1]; choose x in [0, 1] } }
      verify A { invariant whole: n * n = n  invariant real: x * x = x expect violated }`,
    'a divisor of unknown sign is not taken as positive': `
      param p: real assume p != 0
      automaton A { output x: real = 1 / p }
      verify A { invariant product: x * p = 1  invariant positive: x > 0 expect violated }`,
  });
});

describe('the endpoint rule', () => {
  specs({
    'closed forms': `
      param g: real assume g > 0
      automaton A { output x, v: real = 0  flow x' = v, v' = g }
      verify A { invariant exact: v = g * now and 2 * x = g * now^2  invariant wrong: x = g * now^2 expect violated }`,
    'the bounds of a signal, integrated twice': `
      automaton A { output x, v, a: real = 0  flow x' = v, v' = a, a in [-1, 1] }
      verify A {
        invariant speed: -now <= v <= now
        invariant place: 2 * x <= now^2
        invariant steady: 2 * x = v * now expect violated
        invariant half: 4 * x <= now^2 expect violated
      }`,
    'a signal has another value at the end': `
      automaton A { output a: real = 0  flow a in [0, 1] }
      verify A { invariant ranged: a <= 1  invariant constant: a = 0 expect violated }`,
    'an open input has another value at the end': `
      automaton A { input u: real  output x: real = 0  flow x' = u }
      verify A { invariant product: x = u * now expect violated }`,
    '`stop when` may hold at the last point': `
      automaton A { output x: real = 0  flow x' = 1  stop when x >= 3 }
      verify A { invariant closed: x <= 3  invariant open: x < 3 expect violated }`,
    'a continuous variable does not cross a gap, but a signal does': `
      automaton A { output x, s: real = 0  flow x' = 1, s in [0, 9]  stop when x = 3 or s = 3 }
      verify A { invariant held: x <= 3  invariant jumps: s <= 3 expect violated }`,
    'a `flow when` that changes on the way is not taken as fixed': `
      automaton A { output x: real = 0  flow when now >= 1: x' = 1 }
      verify A { invariant still: x = 0 expect violated  invariant slow: x <= now }`,
    "a signal's bound that moves is not taken as fixed": `
      automaton A { output x, a: real = 0  flow a in [0, now], x' = a }
      verify A { invariant still: x <= 0 expect violated  invariant rising: x >= 0 }`,
    '`while` does not bind the state after a step': `
      automaton A { output x: real = 0  flow x' = 1  while x <= 1  output action a { eff x := 5 } }
      verify A { invariant bounded: x <= 5  invariant asWhile: x <= 1 expect violated }`,
    'a tracked input may be stale after a step': `
      automaton A { input u: real  output y: real = 0  flow y = u }
      verify A { invariant same: now > 0 implies y = u expect violated }`,
  });
});

describe('the derivative rule', () => {
  specs({
    'a conserved quantity': `
      automaton A { output x: real = 1  output y: real = 0  flow x' = y, y' = -x }
      verify A { invariant circle: x^2 + y^2 = 1  invariant right: x >= 0 expect violated }`,
    'the claim is not assumed where it is tight': `
      automaton A { output x: real = 0  flow x' = 1 + x^2 }
      verify A { invariant square: x^2 <= 0 expect violated  invariant cube: x^3 <= 0 expect violated }`,
    'decay keeps a sign, but not a distance': `
      automaton A { output x: real = 1  flow x' = -x }
      verify A { invariant positive: x > 0  invariant below: x <= 1  invariant apart: x >= 1/100 expect violated }`,
    'a flow that is not Lipschitz may leave an equilibrium': `
      automaton A { output x, r: real = 0  flow r in [0, 100], x' = r  while r * r <= x }
      verify A { invariant rests: x <= 0 expect violated }`,
    'a rate that grows without bound reaches zero': `
      automaton A { output x: real = 1  output k: real = 0  flow k in [0, inf), x' = -k * x - k * k * x * x + (if x <= 0 then 0 else -1) }
      verify A { invariant positive: x > 0 expect violated }`,
    'a quantity that reads a signal can jump': `
      automaton A { output x: real = 1  output s: real = 0  flow x' = x, s in [0, 5] }
      verify A { invariant above: x - s >= 0 expect violated }`,
    'an `if` whose branches do not meet can jump': `
      automaton A { output x: real = 1  flow x' = x }
      verify A { invariant jumps: (if x < 2 then x else x - 9) >= 0 expect violated  invariant meets: min(x, 2) >= 1 }`,
    'a disjunction can be left between its parts': `
      automaton A { output x: real = 0  flow x' = 1 + x^2 }
      verify A { invariant gap: x <= 1 or x >= 2 expect violated  invariant point: x != 1 expect violated }`,
    'a quotient can pass through a pole': `
      automaton A { output x: real = 1  flow x' = -1 - x^2 }
      verify A { invariant pole: x = 0 or 1 / x >= 1 expect violated }`,
  });
});

describe('`eventually`', () => {
  specs({
    'a deadline must be met by every execution': `
      param d: real assume d > 0
      automaton A { internal done: bool = false  output action a { pre not done eff done := true }  task T = { a } within [0, d] }
      verify A {
        eventually inTime: done within d
        eventually early: done within d / 2 expect violated
        eventually negative: done within -1 expect violated
      }`,
    'a continuous variable passes through a value, and a signal need not': `
      automaton A { output x, s: real = 0  flow x' in [1, 2], s in [now, 2 * now] }
      verify A {
        invariant progress: x >= now
        eventually passes: x = 5 within 5
        eventually soon: x = 5 within 4 expect violated
        eventually skips: s = 5 within 5 expect violated
      }`,
    'a step may jump over the target': `
      automaton A { output x: real = 0  flow x' = 1  output action skip { eff x := x + 2 } }
      verify A { invariant progress: x >= now  eventually passes: x = 5 within 9 expect violated }`,
  });
});

describe('`wellDefined`', () => {
  specs({
    'a divisor is shown not to be zero': `
      automaton A { output x: real = 1  output y: real = 0  flow x' = x  output action a { eff y := 1 / x } }
      verify A { invariant positive: x >= 1 }`,
    'a fault in a step is not hidden': `
      param p: real assume p >= 0
      automaton A { output y: real = 0  output action a { eff y := 1 / p } }
      verify A { wellDefined expect violated }`,
    'a fault at the start is not hidden': `
      param p: real
      automaton A { output y: real in [0, 1] = p }
      verify A { wellDefined expect violated }`,
  });
});

describe('inferred lemmas', () => {
  const handshake = `
    param d, k: real assume d > 0 and k > 0
    automaton Sender {
      internal waiting: bool = false
      output action ask { pre not waiting eff waiting := true }
      input action answer { eff waiting := false }
    }
    automaton Tank {
      internal open: bool = false
      output level: real = 0
      input action ask { eff open := true }
      output action answer { pre open eff open := false; level := 0 }
      flow when open: level' = k
      task Answer = { answer } within [0, d]
    }`;

  test('the dull ones need not be stated', async () => {
    const problem = problemOf(`${handshake} verify Sender || Tank { invariant empty: not waiting implies level = 0 }`);
    expect((await byInduction(problem)).empty.kind).toBe('open');
    const { kind, used } = (await byInduction(problem, { guesses: true })).empty;
    expect(kind).toBe('holds');
    expect(used.inferred.length).toBeGreaterThan(0);
  });

  specs(
    {
      'a guess that random runs do not refute is still not trusted': `
        automaton A { output n: int = 0  output b: bool = false  output action a { eff n := n + 1; if n = 5000 { b := true } } }
        verify A { invariant never: not b expect violated }`,
    },
    { guesses: true },
  );
});
