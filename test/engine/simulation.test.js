// `implements` and substitutivity. A claim named `wrong...` is false, and must not be proved.
import { describe, expect, test } from 'vitest';
import { verify } from '../support/specs.js';

async function separates(text) {
  const { errors, verdicts, results } = await verify(text, { seconds: 4 });
  expect(errors).toEqual([]);
  const byName = (pick) => Object.fromEntries(Object.keys(verdicts).map((name) => [name, pick(name)]));
  expect(byName((name) => verdicts[name] === 'proved')).toEqual(byName((name) => !name.startsWith('wrong')));
  return results;
}

const specs = (cases) => test.each(Object.entries(cases))('%s', (_, text) => separates(text));

const TIMERS = `
  param lo, hi: real assume 0 < lo < hi
  automaton Timer(earliest, latest: real) {
    internal rung: bool = false
    output action ring { pre not rung eff rung := true }
    task Ring = { ring } within [earliest, latest]
  }`;

describe('simulations', () => {
  specs({
    'tighter bounds implement looser ones, on both sides': `${TIMERS}
      verify Timer(lo, hi) {
        implements looser: Timer(0, 2 * hi) by spec.rung = rung and first(spec.Ring) <= first(Ring) and last(spec.Ring) >= last(Ring)
        implements wrongLate: Timer(lo, lo) by spec.rung = rung
        implements wrongEarly: Timer(hi, hi) by spec.rung = rung
      }`,
    'the start states must be related': `
      automaton A(n: int) { internal k: int = n }
      verify A(1) { implements shifted: A(2) by spec.k = k + 1  implements wrongStart: A(2) by spec.k = k  implements wrongEmpty: A(2) by false }`,
    'arguments are part of the trace': `
      automaton Sender(limit: real) { output action send(x: real) { pre 0 <= x <= limit } }
      verify Sender(2) { implements wider: Sender(3) by true  implements wrongNarrower: Sender(1) by true }`,
    'the specification may take internal steps of its own': `
      automaton Direct { output action go }
      automaton Staged(isReady: bool) {
        internal ready: bool = false
        internal action prepare { eff ready := isReady }
        output action go { pre ready eff ready := false }
      }
      verify Direct { implements staged: Staged(true) by not spec.ready  implements wrongStuck: Staged(false) by true }`,
    "the specification's choices are resolved": `
      automaton Impl { internal n: real = 0  output action pick { eff n := n + 1 }  output action tell(x: real) { pre x = n } }
      automaton Spec(step: real) { internal m: real = 0  output action pick { eff choose m in [m, m + step] }  output action tell(x: real) { pre x = m } }
      verify Impl { implements chosen: Spec(2) by spec.m = n  implements wrongRange: Spec(1/2) by spec.m = n }`,
    'the user may name a choice, but not a forbidden one': `
      automaton Impl { internal n: real = 1  output action pick { eff n := 2 * n } }
      automaton Spec { internal m: real in [1, inf)  output action pick { eff choose m in [1, inf) } }
      verify Impl {
        invariant large: n >= 1
        implements named: Spec by spec.m >= n choose initially spec.m = n choose when pick: spec.m = n
        implements wrongNamed: Spec by true choose when pick: spec.m = 0
      }`,
    'outputs must follow the same trajectories': `
      automaton Mover(slow, fast: real) { output x: real = 0  flow x' in [slow, fast] }
      verify Mover(1, 2) { implements wider: Mover(0, 3) by true  implements wrongSlower: Mover(0, 1) by true }`,
    'an output may not jump where the specification is continuous': `
      automaton Jumpy { output x: real = 0  flow x in [0, 1] }
      automaton Smooth { output x: real = 0  flow x' in (-inf, inf)  constraint 0 <= x <= 1 }
      verify Jumpy { implements wrongSmooth: Smooth by true }
      verify Smooth { implements jumpy: Jumpy by true }`,
    'an internal step may not change an output unnoticed': `
      automaton Still { output x: real = 0 }
      automaton Stepper { output x: real = 0  internal action step { eff x := x + 1 } }
      verify Stepper { implements wrongStill: Still by true }
      verify Still { implements stepper: Stepper by true }`,
    'time may not run through a point where the specification stops': `
      automaton Clock { internal c: real = 0  flow c' = 1 }
      automaton Halting { internal c: real = 0  flow c' = 1  stop when c = 1 }
      verify Clock { implements wrongHalting: Halting by spec.c = c }
      verify Halting { implements clock: Clock by spec.c = c }`,
    'an invariant that is not proved is not assumed': `
      automaton Counter { internal n: int = 0  internal action up { eff n := n + 1 }  output action late { pre n > 3 } }
      automaton Silent { output action late { pre now < 0 } }
      verify Counter { invariant wrongSmall: n <= 3  implements wrongSilent: Silent by true }`,
  });

  test('a specification without choices is refuted by an execution', async () => {
    const { results } = await verify(
      `${TIMERS} verify Timer(lo, hi) { implements early: Timer(hi, hi) by spec.rung = rung }`,
    );
    expect(results.early.verdict).toBe('violated');
    expect(results.early.trace.steps.at(-1).action).toBe('ring');
  });
});

describe('carrying results over', () => {
  // No rule proves `low` of a whole system directly: it needs the lemma `energy` of the first block.
  const PLANT = `
    param k: real assume k > 0
    automaton Spring {
      output x: real = 1
      output v: real = 0
      output kicked: bool = false
      input action kick(push: real) { eff if not kicked { kicked := true; x := 0; v := push } }
      flow x' = v, v' = -x
    }
    automaton Gentle(limit: real) { output action kick(push: real) { pre 0 <= push <= limit } }
    automaton Fixed(push: real) { output action kick(p: real) { pre p = push } }`;
  const ABSTRACT = 'verify Spring || Gentle(1) { invariant energy: x^2 + v^2 <= 1 }';
  const refines = (push, name) => `verify Fixed(${push}) { implements ${name}: Gentle(1) by true }`;

  test('a claim passes to an implementation', async () => {
    const results = await separates(`${PLANT} ${ABSTRACT} ${refines('1/2', 'gentle')}
      verify Spring || Fixed(1/2) { invariant low: x + v <= 2 }`);
    expect(results.low.method).toBe('substitutivity');
  });

  test("a component's invariant is reused", async () => {
    const results = await separates(`${PLANT} ${ABSTRACT} automaton Watcher { input x: real }
      verify Spring || Gentle(1) || Watcher { invariant low: x + v <= 2 }`);
    expect(results.low.used.lemmas.map(({ text }) => text).join()).toMatch(/energy/);
  });

  specs({
    'not through a simulation that fails': `${PLANT} ${ABSTRACT} ${refines(9, 'wrongGentle')}
      verify Spring || Fixed(9) { invariant wrongLow: x <= 2 }`,
    'not to another instance of the implementation': `${PLANT} ${ABSTRACT} ${refines('1/2', 'gentle')}
      verify Spring || Fixed(9) { invariant wrongLow: x <= 2 }`,
    "not without the other block's assumptions": `${PLANT}
      verify Spring || Gentle(k) { assume k <= 1  invariant energy: x^2 + v^2 <= 1 }
      verify Spring || Gentle(k) { invariant wrongLow: x <= 2 }`,
    "not without the other block's settings": `${PLANT}
      verify Spring || Gentle(k) with k = 1 { invariant energy: x^2 + v^2 <= 1 }
      verify Spring || Gentle(k) { invariant wrongLow: x <= 2 }`,
    "not without the other block's `given`": `${PLANT}
      verify Spring || Gentle(9) { given not kicked  invariant energy: x^2 + v^2 <= 1 }
      verify Spring || Gentle(9) { invariant wrongLow: x <= 2 }`,
    'not if the parts are wired differently': `${PLANT} ${ABSTRACT}
      verify Spring || rename { kick to other } in Gentle(1) { invariant wrongLow: x <= 2 }`,
    'not in a circle': `${PLANT}
      verify Spring || Gentle(9) { invariant wrongOne: x <= 2 }
      verify Spring || Gentle(9) { assume k > 0  invariant wrongTwo: x <= 2 }`,
  });
});
