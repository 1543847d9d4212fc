// An `avoidance` claim: the parts of the collision-avoidance pattern, by their labels.
import { groupBy, pairsOf } from '../../model/collections.js';
import { PHASES, type AvoidancePattern } from '../../model/problem.js';
import type { Site } from '../../model/source.js';
import type { Fault } from '../../model/system.js';
import { add, all, and, any, le, TRUE, type Term } from '../../model/term.js';
import type * as ast from '../generated/ast.js';
import { nameSiteOf, siteOf } from '../syntax/places.js';
import type { ClaimHeading } from './blocks.js';
import { lowerFormula, lowerNumber } from './expressions.js';
import type { Scope } from './scope.js';

const LABELS = [
  'envelope',
  'criticality',
  'level',
  ...PHASES,
  'warning',
  'activation',
  'speed',
  'acceleration',
  'deadline',
];

/** The pattern's conditions count as a claim of their own, at the label `criticality`. Not if a collision is expected. */
export function conditionsHeading(node: ast.Claim): ClaimHeading[] {
  const part =
    node.$type === 'AvoidanceClaim' && !node.expectation
      ? node.parts.find(({ name }) => name === 'criticality')
      : undefined;
  return part
    ? [
        {
          name: `${node.name}.conditions`,
          kind: 'avoidance',
          expectViolated: false,
          site: nameSiteOf(part),
          extent: siteOf(part),
        },
      ]
    : [];
}

export function lowerAvoidance(scope: Scope, node: ast.AvoidanceClaim, faults: Fault[]): AvoidancePattern {
  const { context } = scope.globals;
  const lowering =
    (lower: typeof lowerNumber | typeof lowerFormula) =>
    (expression: ast.Expression): Term => {
      const lowered = lower(scope, expression);
      faults.push(...lowered.faults);
      return lowered.term;
    };
  const [number, formula] = [lowering(lowerNumber), lowering(lowerFormula)];
  const complain = (where: Site | ast.AvoidancePart, message: string): void =>
    context.error(where, 'claim/pattern', message);
  const labelled = groupBy(node.parts, ({ name }) => name);
  for (const [name, [first]] of labelled)
    if (!LABELS.includes(name)) context.unknownName(nameSiteOf(first), name, 'part of the pattern', LABELS);
  const valuesOf = (label: string, isList = false): ast.Expression[] => {
    const [part, again] = labelled.get(label) ?? [];
    if (!part) complain(nameSiteOf(node), `The pattern needs a part \`${label}: ...\`.`);
    else if (again) complain(nameSiteOf(again), `\`${label}\` is given twice.`);
    else if (part.values.length === 0 || (part.values.length > 1 && !isList))
      complain(part, `\`${label}\` takes one expression.`);
    return part?.values ?? [];
  };
  const envelopes = (labelled.get('envelope') ?? []).map(({ sides, condition }) => ({
    exists: condition ? formula(condition) : TRUE,
    sides: sides.map(({ low, high }) => [number(low), number(high)]),
  }));
  if (
    envelopes.length < 2 ||
    envelopes.some(({ sides }) => sides.length === 0 || sides.length !== envelopes[0].sides.length)
  )
    complain(
      nameSiteOf(node),
      'The pattern needs two or more parts `envelope: [low, high]`, each with one interval for each direction.',
    );
  const overlaps = [...pairsOf(envelopes)].map(([a, b]) =>
    and(
      a.exists,
      b.exists,
      ...a.sides
        .slice(0, b.sides.length)
        .flatMap(([low, high], at) => [le(low, b.sides[at][1]), le(b.sides[at][0], high)]),
    ),
  );
  const condition = (label: string): Term => all(valuesOf(label).map(formula));
  const quantity = (label: string): Term => add(...valuesOf(label).map(number));
  return {
    collision: any(overlaps),
    phases: Object.fromEntries(PHASES.map((phase) => [phase, condition(phase)])) as AvoidancePattern['phases'],
    criticality: quantity('criticality'),
    level: quantity('level'),
    warning: condition('warning'),
    activation: condition('activation'),
    speeds: valuesOf('speed', true).map(number),
    accelerations: valuesOf('acceleration', true).map(number),
    deadline: quantity('deadline'),
  };
}
