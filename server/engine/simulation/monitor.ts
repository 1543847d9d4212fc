// Refuting a simulation. If the specification never has a choice, it has one way to follow an execution, and a
// simulation would keep the two related. So an execution on which they part shows that the relation is none.
import { groupBy, pairsOf } from '../../../language/model/collections.js';
import { definitionOf, finiteValues } from '../../../language/model/elimination.js';
import { allHold, mapTerms, type Component, type Condition, type Transition } from '../../../language/model/system.js';
import {
  and,
  any,
  conjunctsOf,
  eq,
  FALSE,
  gt,
  isFalse,
  not,
  num,
  or,
  rateOf,
  TRUE,
  variable,
  type Term,
  type Variable,
} from '../../../language/model/term.js';
import { binding, holdsIn, mentions } from '../../../language/model/traversal.js';
import type { Budget } from '../budget.js';
import type { Execution } from '../execution/replay.js';
import { describeEnd } from '../execution/trace.js';
import type { Method } from '../results.js';
import { rateDefinition, trackedValue } from '../semantics/dynamics.js';
import { Model } from '../semantics/model.js';
import type { Target } from '../semantics/targets.js';
import type { Prover } from '../smt/prover.js';
import { quote, type Finding } from '../verdicts.js';
import type { Pairing } from './pairing.js';

export interface Monitor {
  target: Target;
  refute(execution: Execution, method: Method): Finding;
}

async function hasNoChoice(
  { spec, isExternal }: Pick<Pairing, 'spec' | 'isExternal'>,
  prover: Prover,
  budget: Budget,
): Promise<boolean> {
  const startsAtOneValue = (each: Variable): boolean => {
    const value = each.sort === 'real' || each.sort === 'int' ? definitionOf(each, conjunctsOf(spec.start)) : undefined;
    return value
      ? !mentions(value, spec.isState)
      : finiteValues(each, spec.start)?.filter(
          (option) => !isFalse(binding(new Map([[each.name, option]]))(spec.start)),
        ).length === 1;
  };
  const flowsOneWay = (each: Variable): boolean =>
    spec.flowsOf(each).every((flow) => {
      const value = rateDefinition(each, flow) ?? trackedValue(each, flow);
      return value && flow.governs.length === 1 && !mentions(flow.when, spec.moves);
    });
  if (!spec.locals.every((each) => startsAtOneValue(each) && flowsOneWay(each))) return false;
  for (const { transitions } of spec.components) {
    if (transitions.some(({ label, choices }) => !isExternal(label) || choices.length > 0)) return false;
    for (const same of groupBy(transitions, ({ label }) => label).values()) {
      for (const [a, b] of pairsOf(same))
        if ((await prover.solve([a.guard, b.guard], budget.atMost(500))).status !== 'unsat') return false;
    }
  }
  return true;
}

/** The component as a passive observer: it never blocks a step or stops time, but notes when it would have. */
function observing(component: Component): { component: Component; refused: Variable; since: Variable } {
  const refused = variable(`spec.${component.name}~refused`, 'bool');
  const since = variable(`spec.${component.name}~since`);
  const { site } = component;
  const restart = { target: since, value: num(0) };
  const transitions = component.labels.flatMap((label): Transition[] => {
    const own = component.transitions.filter((each) => each.label === label);
    const refusal = {
      label,
      name: label,
      arguments: [],
      shared: own[0]?.shared ?? [],
      choices: [],
      signature: TRUE,
      outcome: TRUE,
      faults: [],
      site,
    };
    return [
      ...own.map((each): Transition => ({ ...each, role: 'bystander', updates: [...each.updates, restart] })),
      {
        ...refusal,
        role: 'bystander',
        guard: not(any(own.map(({ guard }) => guard))),
        updates: [{ target: refused, value: TRUE }],
      },
    ];
  });
  const start: Condition[] = [...component.start, { holds: and(not(refused), eq(since, num(0))), text: '', site }];
  const flows = [
    ...component.flows,
    {
      kind: 'rate' as const,
      when: TRUE,
      governs: [since],
      holds: eq(rateOf(since), num(1)),
      readsInput: false,
      text: '',
      site,
    },
  ];
  return {
    component: {
      ...component,
      locals: [...component.locals, refused, since],
      inputs: [],
      start,
      flows,
      transitions,
      constraints: [],
      whiles: [],
      stops: [],
    },
    refused,
    since,
  };
}

/** Nothing, if the specification has choices. */
export async function monitorFor(pairing: Pairing, prover: Prover, budget: Budget): Promise<Monitor | undefined> {
  const { model, spec, counterparts, claim } = pairing;
  if (!(await hasNoChoice({ spec, isExternal: (label) => pairing.isExternal(label) }, prover, budget)))
    return undefined;
  const tieInputs = binding(new Map(spec.open.map(({ name }) => [name, counterparts.get(name)!])));
  const observers = spec.components.map((original) => ({ original, ...observing(mapTerms(original, tieInputs)) }));
  const breach = (holds: Term, text: string): Condition => ({ holds, text, site: claim.site });
  const breaches: Condition[] = [
    ...observers.map(({ refused }) => breach(refused, 'The specification cannot take the same action')),
    ...observers.map(({ original, since }) => {
      const whiles = allHold(original.whiles.filter(({ holds }) => !mentions(holds, spec.isOpen)));
      return breach(
        or(not(tieInputs(allHold(original.constraints))), and(gt(since, num(0)), not(whiles))),
        'The specification cannot follow',
      );
    }),
    ...spec.locals.map((each) =>
      breach(
        counterparts.has(each.name) ? not(eq(each, counterparts.get(each.name)!)) : FALSE,
        `The output \`${each.name.replace('spec.', '')}\` differs from the specification's`,
      ),
    ),
    ...claim.relation.map(({ holds, text, site }) => ({
      holds: not(tieInputs(holds)),
      text: `\`${text}\` is false`,
      site,
    })),
  ];
  const joint = new Model(
    model.parameters,
    { ...model.system, components: [...model.components, ...observers.map(({ component }) => component)] },
    model.site,
    model.given,
  );
  return {
    target: { model: joint, states: any(breaches.map(({ holds }) => holds)), faults: false },
    refute: (execution, method) => {
      const found = breaches.find(({ holds }) => holdsIn(holds, execution.last))!;
      const conjunct = claim.relation.find(({ site }) => site === found.site);
      return {
        kind: 'executed',
        method,
        execution,
        refutes: true,
        message: `${found.text} ${describeEnd(execution)}.`,
        conjunct: conjunct && quote(conjunct),
      };
    },
  };
}
