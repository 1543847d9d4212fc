// One claim of a `verify` block.
import { groupBy } from '../../model/collections.js';
import type { Claim, ClaimBody, ExpectedEnd, NamedChoice, PossibleClash } from '../../model/problem.js';
import { siteKey } from '../../model/source.js';
import type { Condition, Fault } from '../../model/system.js';
import { and, any, implies, isTrue, not, TRUE, type Term, type Variable } from '../../model/term.js';
import type * as ast from '../generated/ast.js';
import { nameSiteOf, siteOf, textOf } from '../syntax/places.js';
import { usualSpelling } from '../syntax/spellings.js';
import type { Assembly } from './assembly.js';
import { expandBinders } from './binders.js';
import { namesOfParts } from './claim-scope.js';
import { checkComparable } from './comparability.js';
import {
  conditionAt,
  isMinusInfinity,
  lowerChain,
  lowerFormula,
  lowerNumber,
  operandOf,
  requireStatic,
  ungrouped,
} from './expressions.js';
import { selectMembers } from './lookup.js';
import { asFinite, asOrdered } from './operators.js';
import { extend, topScope, type FamilyMember, type Scope } from './scope.js';
import { guarded, observe, plain } from './values.js';

export interface ClaimContext {
  scope: Scope;
  assembly: Assembly;
  /** Lowers the specification that an `implements` names. */
  assembleSpec(node: ast.SystemExpression): Assembly;
  /** Gathers what a solver must still rule out. */
  clashes: PossibleClash[];
}

export const CLAIM_KINDS = {
  InvariantClaim: 'invariant',
  ReachableClaim: 'reachable',
  EventuallyClaim: 'eventually',
  NonblockingClaim: 'nonblocking',
  ImplementsClaim: 'implements',
  BoundsClaim: 'bounds',
  SynthesizeClaim: 'synthesize',
  StableClaim: 'stable',
  WellDefinedClaim: 'wellDefined',
} as const;

/** Splits a formula at `and`, chains, `forall` and the right of `implies`, so that a failure can name its part. */
function conjunctsIn(scope: Scope, written: ast.Expression, premise: Term, suffix: string): Condition[] {
  const node = ungrouped(written);
  const operator = node.$type === 'Logical' ? usualSpelling(node.operators[0]) : undefined;
  if (node.$type === 'Logical' && operator === 'and')
    return node.operands.flatMap((operand) => conjunctsIn(scope, operand, premise, suffix));
  if (node.$type === 'Logical' && operator === 'implies') {
    const premises = node.operands.slice(0, -1).map((operand) => lowerFormula(scope, operand).term);
    return conjunctsIn(scope, node.operands.at(-1)!, and(premise, ...premises), suffix);
  }
  if (node.$type === 'Quantified' && usualSpelling(node.quantifier) === 'forall') {
    return expandBinders(scope, node.binders).flatMap(({ scope: inner, where, text }) =>
      conjunctsIn(inner, node.body, and(premise, where.term), `${suffix}${suffix ? ',' : ' for'} ${text}`),
    );
  }
  if (node.$type === 'Comparison' && node.operators.length > 1) {
    return lowerChain(scope, node).map(({ term }, at) => {
      const [left, right] = [node.operands[at], node.operands[at + 1]];
      const site = { ...siteOf(left), end: siteOf(right).end };
      return {
        holds: implies(premise, term),
        text: `${textOf(left)} ${node.operators[at]} ${textOf(right)}${suffix}`,
        site,
      };
    });
  }
  return [{ holds: implies(premise, lowerFormula(scope, node).term), text: textOf(node) + suffix, site: siteOf(node) }];
}

/** The left sides of the outermost implications. Under `forall`, a premise counts as met if it is for any values. */
function premisesIn(scope: Scope, written: ast.Expression): Condition[] {
  const node = ungrouped(written);
  if (node.$type === 'Quantified' && usualSpelling(node.quantifier) === 'forall') {
    const instances = expandBinders(scope, node.binders).flatMap((expansion) => premisesIn(expansion.scope, node.body));
    return [...groupBy(instances, ({ site }) => siteKey(site)).values()].map((same) => ({
      ...same[0],
      holds: any(same.map(({ holds }) => holds)),
    }));
  }
  if (node.$type !== 'Logical') return [];
  const operator = usualSpelling(node.operators[0]);
  if (operator === 'and') return node.operands.flatMap((operand) => premisesIn(scope, operand));
  return operator === 'implies' ? [conditionAt(node.operands[0], lowerFormula(scope, node.operands[0]).term)] : [];
}

export function parametersNamed(scope: Scope, target: ast.Target): FamilyMember[] {
  const { context, names } = scope.globals;
  const family = names.find('value', target.name);
  if (family?.definition.kind !== 'parameter') {
    const parameters = names.list('value').filter((name) => names.find('value', name)?.definition.kind === 'parameter');
    if (family)
      context.error(target, 'type/mismatch', `\`${target.name}\` is a constant. Declare it with \`param\` to vary it.`);
    else context.unknownName(nameSiteOf(target), target.name, 'parameter', parameters);
    return [];
  }
  context.references.set(target, family.definition);
  if (target.indices.length === 0) return [...family.members.values()];
  const { result, failed } = context.attempt(() =>
    selectMembers(topScope(scope.globals), target, family, target.indices),
  );
  if (result.options.length === 1 && isTrue(result.options[0].when)) return [result.options[0].item];
  if (!failed)
    context.error(
      target,
      'type/indices',
      `\`${textOf(target)}\` must name one member of the family by constant indices.`,
    );
  return [];
}

class ClaimLowering {
  readonly faults: Fault[] = [];

  constructor(private readonly block: ClaimContext) {}

  body(node: ast.Claim): ClaimBody {
    const { scope } = this.block;
    switch (node.$type) {
      case 'InvariantClaim': {
        const conjuncts = this.conjuncts(scope, node.condition, this.faults);
        return {
          kind: 'invariant',
          conjuncts,
          premises: conjuncts.length > 0 ? premisesIn(scope, node.condition) : [],
        };
      }
      case 'ReachableClaim':
        return { kind: 'reachable', target: this.condition(node.condition) };
      case 'EventuallyClaim':
        return {
          kind: 'eventually',
          target: this.condition(node.condition),
          deadline: this.fixedNumber(node.deadline, 'A deadline'),
        };
      case 'NonblockingClaim':
        return { kind: 'nonblocking' };
      case 'WellDefinedClaim':
        return { kind: 'wellDefined' };
      case 'StableClaim':
        return { kind: 'stable', expressions: node.values.map((value) => this.noting(lowerNumber(scope, value)).term) };
      case 'BoundsClaim':
        return this.bounds(node);
      case 'SynthesizeClaim':
        return this.synthesis(node);
      case 'ImplementsClaim':
        return this.simulation(node);
    }
  }

  private noting<T extends { faults: readonly Fault[] }>(lowered: T): T {
    this.faults.push(...lowered.faults);
    return lowered;
  }

  private condition(node: ast.Expression): Condition {
    return conditionAt(node, this.noting(lowerFormula(this.block.scope, node)).term);
  }

  private conjuncts(scope: Scope, node: ast.Expression, faults: Fault[]): Condition[] {
    const { result, failed } = scope.globals.context.attempt(() => lowerFormula(scope, node));
    faults.push(...result.faults);
    return failed ? [] : conjunctsIn(scope, node, TRUE, '').filter(({ holds }) => !isTrue(holds));
  }

  private fixedNumber(node: ast.Expression, what: string): Term {
    const { scope } = this.block;
    return this.noting(requireStatic(scope, { value: lowerNumber(scope, node), node }, what)).term;
  }

  private bounds(node: ast.BoundsClaim): ClaimBody {
    const { scope } = this.block;
    const { context } = scope.globals;
    const when = node.condition ? this.condition(node.condition).holds : TRUE;
    const value = asOrdered(context, operandOf(scope, node.value));
    this.faults.push(...guarded(when, value.faults));
    const end = (bound: ast.Expression, attained: boolean): ExpectedEnd => {
      if (isMinusInfinity(bound)) return { attained: false };
      const operand = operandOf(scope, bound);
      if (isTrue(operand.value.inf)) return { attained: false };
      return {
        value: this.noting(
          requireStatic(scope, { value: asFinite(context, operand), node: bound }, 'An expected bound'),
        ).term,
        attained,
      };
    };
    const range = node.expected;
    const expected = range && { min: end(range.low, range.left === '['), max: end(range.high, range.right === ']') };
    return { kind: 'bounds', value: observe(textOf(node.value), value), when, expected };
  }

  private synthesis(node: ast.SynthesizeClaim): ClaimBody {
    const { scope } = this.block;
    const parameters = node.parameters
      .flatMap((target) => parametersNamed(scope, target))
      .flatMap(({ cell }): Variable[] => cell!.variables);
    const property = this.condition(node.condition);
    const expected = node.expected && this.condition(node.expected).holds;
    if (expected && node.goal !== 'preserving')
      requireStatic(scope, { value: plain(expected), node: node.expected! }, 'An expected region');
    return { kind: 'synthesize', parameters, goal: node.goal, property, expected };
  }

  /** The relation's faults involve the specification's state, so they make the relation false instead. */
  private simulation(node: ast.ImplementsClaim): ClaimBody {
    const { context } = this.block.scope.globals;
    const { result: spec, failed } = context.attempt(() => this.block.assembleSpec(node.spec));
    if (!failed) this.block.clashes.push(...checkComparable(context, node, this.block.assembly, spec));
    const names = namesOfParts(spec, [...spec.translations.keys()]);
    const scope = extend(this.block.scope, { owner: new Map([['spec', [{ arguments: [], names }]]]) });
    const faults: Fault[] = [];
    const conjuncts = spec.translations.size > 0 ? this.conjuncts(scope, node.relation, faults) : [];
    const relation = [
      ...conjuncts,
      ...faults.map(({ when, message, site }) => ({ holds: not(when), text: `no fault: ${message}`, site })),
    ];
    const actions = this.block.assembly.actions.map(({ name }) => name);
    const choices = node.choices.map((choice): NamedChoice => {
      if (choice.action !== undefined && !actions.includes(choice.action))
        context.unknownName(nameSiteOf(choice, 'action'), choice.action, 'action', actions);
      return { action: choice.action, holds: lowerFormula(scope, choice.condition).term };
    });
    return { kind: 'implements', spec: spec.system, relation, choices };
  }
}

export function lowerClaim(block: ClaimContext, node: ast.Claim): Claim {
  const lowering = new ClaimLowering(block);
  const body = lowering.body(node);
  const needsValue = (node.$type === 'BoundsClaim' || node.$type === 'SynthesizeClaim') && !node.expected;
  if (needsValue && node.expectation) {
    block.scope.globals.context.error(
      node.expectation,
      'claim/expect',
      'This claim computes an answer, so it cannot be violated unless it expects one.',
    );
  }
  return {
    ...body,
    name: node.name,
    expectViolated: !!node.expectation,
    faults: lowering.faults,
    site: nameSiteOf(node),
  };
}
