import { uniqueBy } from '../../../language/model/collections.js';
import { fingerprint } from '../../../language/model/fingerprint.js';
import { cached, memoized } from '../../../language/model/memo.js';
import {
  emptyComponent,
  mapTerms,
  type Component,
  type Condition,
  type Flow,
  type Transition,
} from '../../../language/model/system.js';
import {
  all,
  and,
  apply,
  conjunctsOf,
  FALSE,
  isFalse,
  ite,
  not,
  NOW,
  sortOf,
  TRUE,
  variable,
  type Constant,
  type Sort,
  type Term,
  type Variable,
} from '../../../language/model/term.js';
import {
  binding,
  mapLiterals,
  mentions,
  namesOf,
  substituting,
  variablesIn,
  variablesOf,
  type Substitution,
  type Valuation,
} from '../../../language/model/traversal.js';
import { Unsupported } from '../budget.js';
import { baseOf } from '../induction/motion.js';
import { Model } from '../model.js';
import { unitValues } from '../smt/prover.js';
import type { Step } from '../steps.js';
import { indicesOf, renumbered, sorted } from './indices.js';

// A slice keeps the variables with a few indices, and lets all others be anything. Every execution of the model is, seen
// from those variables, one of the slice. Its indices are renumbered, so slices that differ only in them are equal.

export interface Slice {
  key: string;
  model: Model;
  goals: Term[];
}

/** A step with the arguments that its guard defines put in. */
const plainStep = memoized((step: Step): Pick<Step, 'guard' | 'updates' | 'variables'> => {
  const values = new Map<string, Term>();
  const own = namesOf(step.variables);
  for (const part of conjunctsOf(step.guard)) {
    const [a, b] = part.op === 'eq' ? part.args : [];
    if (a?.op === 'var' && own.has(a.name) && !mentions(b, ({ name }) => own.has(name))) values.set(a.name, b);
  }
  const put = binding(values);
  return {
    guard: put(and(step.guard, step.outcome)),
    updates: new Map([...step.updates].map(([name, value]) => [name, put(value)])),
    variables: step.variables.filter(({ name }) => !values.has(name)),
  };
});

const partsOf = memoized((formula: Term): Term[] => conjunctsOf(formula));

export class Slicer {
  /** Puts in what holds in every state. */
  private readonly everywhere: Substitution;
  /** Values that the goals fix. They hold before each move, as long as no goal has failed. */
  private readonly before: Valuation;

  /** The model must have no faults and no open inputs. */
  constructor(
    private readonly model: Model,
    private readonly goals: readonly Term[],
  ) {
    const steady = (formulas: readonly Term[]): Valuation =>
      new Map(
        [...unitValues(formulas)].filter(([name]) => model.isState(variable(name)) && !model.moves(variable(name))),
      );
    this.everywhere = binding(steady([model.constraints]));
    this.before = steady(goals);
  }

  /** One slice for each largest set of indices that a goal reads. Each has all the goals within its set. */
  *slices(): Generator<Slice> {
    const groups = uniqueBy(this.goals.map(this.indicesIn), (indices) => indices.toSorted().join());
    for (const order of groups)
      if (!groups.some((other) => other.length > order.length && order.every((index) => other.includes(index))))
        yield this.sliceFor(order);
  }

  private readonly indicesIn = cached((term: Term): string[] => [
    ...new Set([...variablesOf(term).values()].filter(this.model.isState).flatMap(indicesOf)),
  ]);

  private sliceFor(order: readonly string[]): Slice {
    const { model } = this;
    const locals = model.locals.filter((each) => indicesOf(each).every((index) => order.includes(index)));
    const kept = namesOf(locals);
    const isForeign = (each: Variable): boolean => {
      const base = baseOf(each);
      return base.name !== NOW.name && model.isState(base) && !kept.has(base.name);
    };
    const isMixed = cached((term: Term): boolean => mentions(term, isForeign));
    const touches = (term: Term): boolean => mentions(term, ({ name }) => kept.has(name));
    const assumed = substituting((each) => (isForeign(each) ? this.before.get(each.name) : undefined));
    const known = (term: Term): Term => (isMixed(term) ? assumed(this.everywhere(term)) : term);
    const bounded =
      (truth: Constant) =>
      (formula: Term): Term =>
        mapLiterals(formula, (literal) => (isMixed(literal) ? truth : literal));
    const [weaker, stronger] = [bounded(TRUE), bounded(FALSE)];
    const isParameter = namesOf(model.parameters.variables);
    const rename = substituting((each) =>
      isParameter.has(each.name) ? undefined : { ...each, name: renumbered(each.name, order) },
    );
    const final = (term: Term): Term => sorted(rename(term));
    const conditionsOf = (formula: Term, prepare: Substitution): Condition[] => {
      const parts = partsOf(formula).filter((part) => touches(part) || !isMixed(part));
      return [
        {
          holds: final(all(parts.map((part) => (isMixed(part) ? weaker(prepare(part)) : part)))),
          text: '',
          site: model.site,
        },
      ];
    };

    const flows = model.components
      .flatMap((component) => component.flows)
      .filter(({ governs }) => governs.some(({ name }) => kept.has(name)));
    const slicedFlows = flows.flatMap((flow): Flow[] => {
      const [when, holds] = [known(flow.when), known(flow.holds)];
      const governs = flow.governs.filter(({ name }) => kept.has(name));
      const own = {
        ...flow,
        governs,
        when: stronger(when),
        holds: weaker(holds),
        tracks: flow.tracks?.some(isMixed) ? undefined : flow.tracks,
      };
      if (isMixed(when) && governs.some((each) => new Set(model.flowsOf(each).map(({ kind }) => kind)).size > 1))
        throw new Unsupported('a variable is a signal and an integral by turns');
      const free = isMixed(when) ? [{ ...own, when: weaker(when), holds: TRUE, tracks: undefined }] : [];
      return mapTerms(
        [own, ...free].filter((each) => !isFalse(each.when)),
        final,
      );
    });

    const transitions = model.steps.flatMap((step): Transition[] => {
      if (![...step.updates.keys()].some((name) => kept.has(name))) return [];
      const { guard, updates, variables } = plainStep(step);
      const choices: Variable[] = [];
      const blurred = (target: Variable, value: Term): Term => {
        const fresh = (sort: Sort): Variable =>
          choices[choices.push(variable(`${target.name}~free${choices.length}`, sort)) - 1];
        const isLost = (part: Term): boolean =>
          isMixed(part) && (part.op === 'and' || part.op === 'or' ? part.args.every(isLost) : true);
        const visit = (part: Term): Term => {
          if (!isMixed(part)) return part;
          if (part.op === 'ite') return ite(visit(part.args[0]), visit(part.args[1]), visit(part.args[2]));
          if ((part.op !== 'and' && part.op !== 'or') || isLost(part)) return fresh(sortOf(part));
          return apply(part.op, [
            ...part.args.filter((arg) => !isLost(arg)).map(visit),
            ...(part.args.some(isLost) ? [fresh('bool')] : []),
          ]);
        };
        return visit(value);
      };
      const own = locals
        .filter(({ name }) => updates.has(name))
        .map((target) => ({ target, value: blurred(target, known(updates.get(target.name)!)) }));
      const enabled = weaker(known(guard));
      const read = variablesIn([enabled, ...own.map(({ value }) => value)]);
      const transition: Transition = {
        name: step.name!,
        role: 'internal',
        arguments: [],
        shared: [],
        signature: TRUE,
        outcome: TRUE,
        faults: [],
        site: step.site!,
        choices: [...variables.filter(({ name }) => read.has(name)), ...choices],
        guard: enabled,
        updates: own,
      };
      return isFalse(enabled) ? [] : [mapTerms(transition, final)];
    });

    const component: Component = {
      ...emptyComponent('slice', locals.map(rename) as Variable[], model.site),
      start: conditionsOf(model.start, this.everywhere),
      constraints: conditionsOf(model.constraints, this.everywhere),
      whiles: conditionsOf(model.whiles, known),
      stops: conditionsOf(not(model.stop), known).map((each) => ({ ...each, holds: not(each.holds) })),
      flows: slicedFlows,
      transitions,
    };
    const goals = this.goals.filter((goal) => this.indicesIn(goal).every((index) => order.includes(index))).map(final);
    const unordered = [component.locals, slicedFlows, transitions, goals].map((list) =>
      list.map((each) => fingerprint([each]).key).sort(),
    );
    return {
      key: fingerprint([unordered, component.start, component.constraints, component.whiles, component.stops]).key,
      model: new Model(
        model.parameters,
        { components: [component], open: [], openTypes: TRUE, external: { labels: [], variables: [] } },
        model.site,
      ),
      goals,
    };
  }
}
