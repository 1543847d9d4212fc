// The parts of a claim's formula, each with its text.
import { groupBy } from '../../model/collections.js';
import { siteKey } from '../../model/source.js';
import type { Condition, Fault } from '../../model/system.js';
import { and, any, implies, isTrue, TRUE, type Term } from '../../model/term.js';
import type * as ast from '../generated/ast.js';
import { siteOf, textOf } from '../syntax/places.js';
import { usualSpelling } from '../syntax/spellings.js';
import { expandBinders } from './binders.js';
import { conditionAt, lowerChain, lowerFormula, ungrouped } from './expressions.js';
import type { Scope } from './scope.js';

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
export function premisesIn(scope: Scope, written: ast.Expression): Condition[] {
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

export function conjunctsOfClaim(scope: Scope, node: ast.Expression, faults: Fault[]): Condition[] {
  const { result, failed } = scope.globals.context.attempt(() => lowerFormula(scope, node));
  faults.push(...result.faults);
  return failed ? [] : conjunctsIn(scope, node, TRUE, '').filter(({ holds }) => !isTrue(holds));
}
