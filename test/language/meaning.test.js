// What each construct means, shown by claims that are true and by claims that are false.
import { describe, expect, test } from 'vitest';
import { holdsAsStated } from '../support/expectations.js';
import { verify } from '../support/specs.js';

const specs = (cases) => test.each(Object.entries(cases))('%s', (_, text) => holdsAsStated(text));

describe('effects', () => {
  specs({
    'statements run in order': `
      automaton A { output x: int = 1  output y: int = 2  output action a { pre x = 1 eff x := y; y := x + 1 } }
      verify A { reachable after: x = 2 and y = 3  reachable swapped: x = 2 and y = 2 expect violated }`,
    '`choose where` reads the chosen values': `
      automaton A { output x, y: real = 0  output action a { eff choose x, y where 0 <= x < y <= 2 } }
      verify A { bounds low: x expect [0, 2)  bounds high: y expect [0, 2] }`,
    'a bare `choose` takes any value of the type': `
      automaton A { output n: int in [2, 5] = 2  output action a { eff choose n } }
      verify A { bounds range: n expect [2, 5] }`,
    '`if`, `else if` and `for`': `
      type I = int in [1, 3]
      automaton A {
        output total: int = 0
        output action a { pre total = 0 eff for (i: I) { if i = 1 { total := total + 1 } else if i = 2 { total := total * 10 } else { total := total + i } } }
      }
      verify A { invariant sum: total in {0, 13}  reachable done: total = 13 }`,
    'every effect of a shared step reads its inputs from before it': `
      automaton A { output x: int = 0  output action go { pre x = 0 eff x := 5 } }
      automaton B { input x: int  output y: int = -1  input action go { eff y := x } }
      verify A || B { invariant old: x = 5 implies y = 0  reachable fired: x = 5 }`,
  });
});

describe('trajectories', () => {
  specs({
    'an ungoverned variable stays constant': `
      automaton A { output x, y: real = 1  flow x' = 1 }
      verify A { invariant still: y = 1  invariant clock: x = now + 1 }`,
    '`while` binds only trajectories that take time': `
      automaton A { output x: real = 0  flow x' = 1  while x <= 2  output action jump { pre x = 2 eff x := 7 } }
      verify A { bounds range: x expect [0, 7]  bounds clock: now expect [0, 2] }`,
    '`constraint` also blocks steps': `
      automaton A { output x: real = 0  flow x' = 1  constraint x <= 2  output action jump { eff x := x + 7 } }
      verify A { bounds range: x expect [0, 2] }`,
    '`stop when` holds at the last point only, and is not jumped over': `
      automaton A { output x: real = 0  flow x' in [1, 3]  stop when x = 2 }
      verify A { bounds range: x expect [0, 2] }`,
    'a strict `stop when` stops at its border': `
      automaton A { output x: real = 0  flow x' = 1  stop when x > 1 }
      verify A { bounds range: x expect [0, 1] }`,
    'a `while` with a gap is not crossed': `
      automaton A { output x: real = 0  flow x' = 1  while x <= 1 or x >= 2 }
      verify A { bounds range: x expect [0, 1] }`,
    'a `while` whose pieces touch is crossed': `
      automaton A { output x, y: real = 0  flow x' = 1, y' in [0, 1]  while (x < 1 and y <= 0) or (1 <= x <= 3) }
      verify A { bounds across: x expect [0, 3]  bounds up: y expect [0, 2] }`,
    'a strict rate allows no motion only in no time': `
      automaton A { output x: real = 0  flow x' > 0 }
      verify A { invariant moved: now > 0 iff x > 0 }`,
    'a derivative may be tied to another': `
      automaton A { output x, y: real = 0  flow y' = 2, 0 <= x' <= y' }
      verify A { bounds gap: y - x when now = 3 expect [0, 6] }`,
    'a signal changes at every instant': `
      automaton A { output a, v: real = 0  flow a in [-1, 2], v' = a }
      verify A { bounds speed: v when now = 2 expect [-2, 4]  reachable mixed: now = 2 and v = 4 and a = -1 }`,
    '`flow when` is evaluated at each instant': `
      automaton A { output x: real = 0  flow when now < 1: x' = 1  flow when now >= 1: x' = -1 }
      verify A { bounds range: x when now <= 3 expect [-1, 1] }`,
    'a tracked input is bound only after the first point': `
      automaton Source { output u: real = 0  output action step { pre u = 0 eff u := 1 } }
      automaton Copy { input u: real  output y: real = 0  flow y = u }
      verify Source || Copy { invariant same: y = u expect violated  invariant behind: y <= u }`,
    'an open input changes within its type': `
      automaton A { input u: real in [0, 2]  output x: real = 0  flow x' = u }
      verify A { bounds gain: x when now = 1 expect [0, 2]  invariant typed: u <= 2  invariant fixed: u = 0 expect violated }`,
    '`given` limits the executions': `
      automaton A { input u: real in [0, 2]  output x: real = 0  flow x' = u }
      verify A { given u <= 1  invariant slow: x <= now }`,
  });
});

describe('modes', () => {
  specs({
    'an urgent edge stops time': `
      automaton A { output x: real = 0  flow x' = 1  initial mode a { urgent edge when x >= 2 goto b }  mode b {} }
      verify A { bounds inA: x when mode = a expect [0, 2]  bounds inB: x when mode = b expect [2, inf) }`,
    'an output that an edge names occurs only through one': `
      automaton A { output n: int = 0  output action go { eff n := n + 1 }  initial mode a { edge go do { n := n * 10 } goto b }  mode b {} }
      verify A { invariant once: n in {0, 10}  reachable fired: n = 10 }`,
    'an input with no enabled edge only runs its effect': `
      automaton A { output seen: bool = false  input action go(k: int in [0, 1]) { eff seen := true }  initial mode a { edge go when k = 1 goto b }  mode b {} }
      verify A { reachable stays: seen and mode = a  invariant moved: mode = b implies seen }`,
  });
});

describe('tasks', () => {
  specs({
    'deadlines start when the task is enabled, and survive other steps': `
      automaton A {
        internal phase: { waiting, armed, fired } = waiting
        internal action arm { pre phase = waiting and now = 1 eff phase := armed }
        internal action idle
        output action fire { pre phase = armed eff phase := fired }
        task Fire = { fire } within [2, 5]
      }
      verify A {
        invariant set: phase = armed implies first(Fire) = 3 and last(Fire) = 6
        invariant unset: phase != armed implies first(Fire) = 0 and last(Fire) = inf
        bounds armedAt: now when phase = armed expect [1, 6]
        bounds firedAt: now when phase = fired expect [3, inf)
      }`,
    'firing restarts a task that stays enabled': `
      automaton A { internal n: int in [0, 3] = 0  output action tick { pre n < 3 eff n := n + 1 }  task T = { tick } within [1, 2] }
      verify A { bounds third: now when n = 2 expect [2, 6]  eventually done: n = 3 within 6  eventually early: n = 3 within 5 expect violated }`,
    'a task without an upper bound may never fire': `
      automaton A { internal done: bool = false  output action a { pre not done eff done := true }  task T = { a } within [1, inf] }
      verify A { eventually fires: done within 1000 expect violated  invariant notEarly: done implies now >= 1 }`,
  });
});

describe('systems', () => {
  specs({
    'a family, with indexed variables and actions': `
      param n: nat
      type Id = int in [1, n]
      automaton Cell(i: Id) { output full[i]: bool = false  input action fill(i) { eff full[i] := true } }
      automaton Filler {
        internal next: int = 1
        output action fill(k: Id) { pre k = next eff next := next + 1 }
      }
      verify compose (i: Id) Cell(i) || Filler with n = 3 {
        invariant ordered: forall (i: Id, k: Id where i < k) full[k] implies full[i]
        reachable all: forall (i: Id) full[i]
        invariant empty: not exists (i: Id) full[i] expect violated
      }`,
    'an action may carry a family': `
      type Id = int in [1, 2]
      automaton Sensor { output action snapshot(px[i: Id]: real) { pre forall (i: Id) px[i] = 10 * i } }
      automaton Log { output sum: real = 0  input action snapshot(px[i: Id]: real) { eff sum := px[1] + px[2] } }
      verify Sensor || Log { invariant values: sum in {0, 30}  reachable read: sum = 30 }`,
    'renaming connects, and aliases tell instances apart': `
      automaton Relay { internal has: bool = false  input action get { eff has := true }  output action put { pre has } }
      verify rename { put to pass } in Relay as a || rename { get to pass, put to out } in Relay as b {
        invariant chained: b.has implies a.has
        reachable passed: b.has
      }`,
    'a hidden action still joins the components inside': `
      automaton A { output sent: bool = false  output action go { eff sent := true } }
      automaton B { output got: bool = false  input action go { eff got := true } }
      verify hide { go } in (A || B) { invariant joined: sent = got  reachable fired: got }`,
    'an input that nobody outputs occurs with any arguments': `
      automaton A { output x: real = 0  input action set(y: real where y < 4) { eff x := y } }
      verify A { bounds range: x expect (-inf, 4) }`,
  });

  test('an import brings names and assumptions, also from its own imports', () =>
    holdsAsStated('import "./a.hioa" automaton A {} verify A { invariant positive: twice > 0 }', {
      files: {
        'a.hioa': 'import "./deep/b.hioa" const twice = 2 * p',
        'deep/b.hioa': 'param p: real assume p > 0',
      },
    }));
});

describe('faults', () => {
  test.each([
    ['a value outside its type', 'output n: int in [0, 2] = 0  output action a { eff n := n + 1 }', /outside the type/],
    ['a flow out of the type', "output x: real in [0, 1] = 0  flow x' = 1", /outside its type/],
    [
      'a division by zero',
      'output n: int = 1  output x: real = 0  output action a { pre n >= 0 eff x := 1 / n; n := n - 1 }',
      /zero/,
    ],
    [
      'an index out of range',
      'output b[i: int in [1, 2]]: bool  output n: int = 1  output action a { pre b[n] eff n := n + 1 }',
      /out of range/,
    ],
    ['ordering `none`', 'output x: real or none = none  output action a { pre x > 0 }', /`none`/],
    ['multiplying `inf`', 'output x: real or inf = inf  output action a { eff x := 2 * x }', /`inf`/],
  ])('%s is reached, and then nothing is proved', async (_, members, message) => {
    const { verdicts, results } = await verify(`automaton A { ${members} } verify A { invariant trivial: now >= 0 }`);
    expect(verdicts).toEqual({ wellDefined: 'violated', trivial: 'unknown (not-well-defined)' });
    expect(results.wellDefined.message).toMatch(message);
  });

  specs({
    'conditions guard from left to right': `
      automaton A {
        output x: real or none = none
        output action set { eff x := 2 }
        output action halve { pre x != none and x > 1 eff x := if x = 0 then 0 else 2 / x }
      }
      verify A { wellDefined  invariant positive: x = none or x > 0 }`,
    '`inf` stays `inf` under finite sums': `
      automaton A { output x: real or inf = inf  output action a { eff x := x + 1 - 5 } }
      verify A { invariant stays: x = inf  invariant above: x > 1e30 }`,
    'a fault in `given` counts too': `
      automaton A { output x: real = 0 }
      verify A { given 1 / x > 0  wellDefined expect violated }`,
  });
});
