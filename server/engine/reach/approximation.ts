import { isTrue, or, TRUE, type Term } from '../../../language/model/term.js';
import { HULL_LEVELS, NEIGHBOURS_ONLY } from '../hulls.js';
import { linearisationsOf } from '../linearisation/linearise.js';
import type { Target } from '../targets.js';
import type { Sheet } from './exploration.js';
import { Exploration } from './exploration.js';
import { newExploration } from './explorer.js';
import { hitsIn, invariantOf, type Enclosure } from './safety.js';
import { widen } from './widening.js';

// Shows that a target is unreachable by looking at more states than are reachable: with hulls, and with linearised flows.

const STEPS_BEFORE_WIDENING = 3000;

/** `focus` holds in the states of the target that matter. */
function* attempt(target: Target, focus: Term, isLinearised: boolean): Generator<void, Enclosure | undefined> {
  const question = { model: target.model, focus, reads: [target.states] };
  const exploration = newExploration(question, true);
  const isBad = (sheet: Sheet): boolean => hitsIn(exploration, target, sheet).length > 0;
  const sheets = yield* isLinearised ? coverLinearised(exploration, isBad) : widen(exploration, isBad);
  return sheets && { target, invariant: () => invariantOf(exploration, sheets) };
}

/** Without a horizon, the sets of a linearised model may never stop growing unless they are widened. */
export function* coverLinearised(
  exploration: Exploration,
  isBad: (sheet: Sheet) => boolean,
): Generator<void, Sheet[] | undefined> {
  const close = widen(exploration, isBad, [NEIGHBOURS_ONLY], true);
  for (let count = 0; count < STEPS_BEFORE_WIDENING || !isTrue(exploration.horizon); count++) {
    const { done, value } = close.next();
    if (done) return value;
    yield;
  }
  return yield* widen(exploration, isBad, HULL_LEVELS.slice(0, 2), true);
}

/** Yields between steps. The start must have no faults. */
export function* approximate(target: Target): Generator<void, Enclosure | undefined> {
  const focus = target.faults ? TRUE : target.states;
  let isLinear = true;
  for (const { model, misfits } of linearisationsOf(target.model, [target.states])) {
    isLinear = false;
    const found = yield* attempt({ ...target, model, states: or(target.states, misfits) }, focus, true);
    if (found) return found;
  }
  return isLinear ? yield* attempt(target, focus, false) : undefined;
}
