// An invariant found by reachability, as one SMT-LIB script that restates the model and needs none of our algorithms.

import { differenceOf, groupByFactors } from '../../../language/model/polynomial.js';
import { printTerm } from '../../../language/model/printing.js';
import { anyFault, noFault } from '../../../language/model/system.js';
import {
  add,
  all,
  and,
  any,
  apply,
  disjunctsOf,
  div,
  eq,
  ge,
  gt,
  isComparison,
  isRate,
  le,
  mul,
  not,
  num,
  or,
  rateOf,
  sub,
  variable,
  type Relation,
  type Term,
  type Variable,
} from '../../../language/model/term.js';
import {
  binding,
  copying,
  liftConditionals,
  mapLiterals,
  mentions,
  substituting,
  subtermsOf,
  type Substitution,
} from '../../../language/model/traversal.js';
import { Model } from '../model.js';
import { isFaultless } from '../steps.js';
import type { Target } from '../targets.js';
import { Script } from './encoding.js';

const DURATION = variable('@duration');

/**
 * One straight stretch of a trajectory, from the state to its copy `next`, within which no condition of the domain or
 * of a flow changes. A linear automaton reaches with a few of these whatever it reaches with any trajectory.
 */
function stretch(model: Model, next: Substitution): Term {
  const [entry, limit] = ['entry', 'limit'].map((tag) =>
    copying(tag, (each) => model.isState(each) && model.moves(each)),
  );
  const isCurve = (each: Variable): boolean => each.sort === 'real' && model.isState(each) && model.moves(each);
  const last = substituting((each) => (isCurve(each) ? limit(each) : entry(each)));
  const middle = substituting((each) => (isCurve(each) ? div(add(entry(each), limit(each)), num(2)) : entry(each)));
  const gains = binding(new Map(model.state.map((each) => [rateOf(each).name, sub(last(each), entry(each))])));
  const scaled = (part: Term): Term => {
    if (!mentions(part, ({ name }) => isRate(name))) return part;
    if (part.op === 'not') return not(scaled(part.args[0]));
    const groups = groupByFactors(differenceOf(part), (factor) => factor.op === 'var' && isRate(factor.name));
    return apply(part.op as Relation, [
      add(
        ...groups.map(({ factors, coefficient }) =>
          mul(coefficient, factors.length === 0 ? DURATION : mul(...factors)),
        ),
      ),
      num(0),
    ]);
  };
  const lifted = (law: Term): Term =>
    mapLiterals(law, (part) =>
      liftConditionals(
        part,
        () => true,
        (leaf) => leaf,
      ),
    );
  const borders = subtermsOf(
    and(model.domain('inner'), ...model.flows.flatMap(({ when }) => subtermsOf(when, isComparison))),
    isComparison,
  );
  const keepsSign = (border: Term): Term => {
    const [a, b] = [entry, last].map((at) => at(differenceOf(border)));
    return or(and(ge(a, num(0)), ge(b, num(0))), and(le(a, num(0)), le(b, num(0))));
  };
  return all([
    gt(DURATION, num(0)),
    model.domain('first'),
    middle(model.domain('inner')),
    next(model.domain('last')),
    ...borders.filter((border) => mentions(border, isCurve)).map(keepsSign),
    ...model.rateLaws(model.state).map((law) => gains(middle(mapLiterals(lifted(law), scaled)))),
    ...model.state.flatMap((each) => [
      or(eq(entry(each), each), middle(model.mayJump(each))),
      or(eq(next(each), last(each)), next(model.mayJump(each))),
    ]),
  ]);
}

export function certificateOf(title: string, { model, states, faults }: Target, invariant: Term): string {
  const next = copying('after', model.isState);
  const steps = model.steps.map((step) =>
    all([step.guard, step.outcome, isFaultless(step), ...model.state.map((each) => eq(next(each), step.after(each)))]),
  );
  const within = and(invariant, model.constraints);
  const failures = [
    and(
      or(next(model.start), and(within, noFault(model.faults), or(any(steps), stretch(model, next)))),
      next(model.constraints),
      not(next(invariant)),
    ),
    and(within, states),
    ...(faults
      ? [
          and(model.start, model.constraints, anyFault(model.startFaults)),
          and(within, any(model.steps.map((step) => and(step.guard, anyFault(step.faults))))),
        ]
      : []),
  ];
  const script = new Script();
  script.comment(title);
  script.comment('If this script is unsatisfiable, the invariant below holds at the start, is kept by every step and');
  script.comment('trajectory, and excludes the states that the claim forbids.');
  disjunctsOf(invariant).forEach((part, at) => script.comment(`${at === 0 ? '  ' : 'or'} ${printTerm(part)}`));
  script.command('(set-logic ALL)');
  script.command('(set-info :status unsat)');
  script.assert(model.assumptions);
  script.assert(any(failures));
  script.command('(check-sat)');
  return `${script.text}\n`;
}
