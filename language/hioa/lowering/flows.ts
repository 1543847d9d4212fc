// Flow items: which variables each one governs, and how.
import { anyFault, type Fault, type Flow } from '../../model/system.js';
import { and, isRate, not, variable, type Term } from '../../model/term.js';
import { mentions, variablesOf } from '../../model/traversal.js';
import type * as ast from '../generated/ast.js';
import { siteOf, textOf } from '../syntax/places.js';
import { usualSpelling } from '../syntax/spellings.js';
import { expandBinders } from './binders.js';
import { convert, updatesFor } from './cells.js';
import { lenient, literalsOf, lowerExpression, lowerFormula, ungrouped } from './expressions.js';
import { connect, type Formula } from './operators.js';
import type { Scope } from './scope.js';
import { guarded } from './values.js';
import type { StateVariable, Variables } from './variables.js';

export interface Flows {
  flows: Flow[];
  faults: Fault[];
}

const HOW_TO_WRITE =
  "A flow item is a derivative (`x' = v`), a signal (`a in [lo, hi]`) or a tracked value (`gap = y - x`).";

/** The expressions that may name the variable which an item without a derivative governs, best first. */
function subjectsOf(item: ast.Expression): ast.Expression[] {
  if (item.$type === 'Membership') return [item.value];
  if (item.$type === 'Logical' && usualSpelling(item.operators[0]) === 'iff') return [item.operands[0]];
  if (item.$type !== 'Comparison') return [];
  if (item.operands.length === 3) return [item.operands[1]];
  return item.operands.length === 2 ? item.operands : [];
}

/** For `subject = other`: the other side. */
function definitionIn(item: ast.Expression, subject: ast.Expression): ast.Expression | undefined {
  if (item.$type !== 'Comparison' && item.$type !== 'Logical') return undefined;
  const isEquation = item.operands.length === 2 && /^(=|iff)$/.test(usualSpelling(item.operators[0]));
  return isEquation ? item.operands.find((operand) => operand !== subject) : undefined;
}

function lowerItem(scope: Scope, variables: Variables, item: ast.Expression, when: Term, into: Flows): void {
  const { context } = scope.globals;
  const { result: formula, failed } = context.attempt(() => lowerFormula({ ...scope, inFlow: true }, item));
  if (failed) return;
  const faults = guarded(when, formula.faults);
  if (faults.some((fault) => mentions(fault.when, ({ name }) => isRate(name)))) {
    return context.error(
      item,
      'flow/derivative',
      'A derivative cannot be a divisor, or decide whether a fault occurs.',
    );
  }
  into.faults.push(...faults);
  const common = { when, text: textOf(item), site: siteOf(item) };
  const refuseInput = ({ name }: StateVariable): void =>
    context.error(item, 'flow/input', `\`${name}\` is an input, so this automaton cannot say how it changes.`);

  const primed = [...variablesOf(formula.term).keys()].filter(isRate).map((name) => variable(name.slice(0, -1)));
  if (primed.length > 0) {
    const input = primed.map(({ name }) => variables.owning(name)).find((each) => each?.direction === 'input');
    if (input) return refuseInput(input);
    return void into.flows.push({ kind: 'rate', governs: primed, holds: formula.term, readsInput: false, ...common });
  }
  if (/['′’]/.test(common.text) && formula.term.op === 'bool' && formula.term.value) return;

  const candidates = subjectsOf(item).flatMap((node) => {
    const { term } = lowerExpression(scope, node);
    const isName = ['Reference', 'Indexed'].includes(ungrouped(node).$type);
    const subject = isName && term.op === 'var' ? variables.owning(term.name) : undefined;
    return subject ? [{ node, subject }] : [];
  });
  if (candidates.length === 0)
    return context.error(item, 'flow/item', `This does not say which variable it governs. ${HOW_TO_WRITE}`);
  const [{ node, subject }] = candidates;
  if (subject.direction === 'input') return refuseInput(subject);
  const definition = definitionIn(item, node);
  const tracked =
    definition && convert(subject.cell.type, lowerExpression(scope, definition, literalsOf(subject.value)));
  const tracks =
    tracked && formula.faults.length === 0 ? updatesFor(subject.cell, tracked).map(({ value }) => value) : undefined;
  const holds = lenient(formula);
  const readsInput = mentions(and(when, holds), ({ name }) => variables.owning(name)?.direction === 'input');
  const isPlain = subject.cell.variables.length === 1 && subject.cell.type.sort !== 'int';
  into.flows.push({
    kind: 'value',
    governs: subject.cell.variables,
    holds,
    tracks: isPlain ? tracks : undefined,
    readsInput,
    ...common,
  });
}

/** `and` and `forall` join several items. */
function lowerItems(scope: Scope, variables: Variables, written: ast.Expression, when: Formula, into: Flows): void {
  const item = ungrouped(written);
  if (item.$type === 'Logical' && usualSpelling(item.operators[0]) === 'and') {
    for (const operand of item.operands) lowerItems(scope, variables, operand, when, into);
  } else if (item.$type === 'Quantified' && usualSpelling(item.quantifier) === 'forall') {
    for (const expansion of expandBinders(scope, item.binders)) {
      into.faults.push(...guarded(when.term, expansion.where.faults));
      lowerItems(expansion.scope, variables, item.body, connect('and', [when, expansion.where]), into);
    }
  } else lowerItem(scope, variables, item, and(not(anyFault(when.faults)), when.term), into);
}

/** `inMode` is true for a flow outside the modes. */
export function lowerFlow(scope: Scope, variables: Variables, node: ast.Flow, inMode: Term, into: Flows): void {
  const conditions = [{ term: inMode, faults: [] }, ...(node.condition ? [lowerFormula(scope, node.condition)] : [])];
  const when = connect('and', conditions);
  into.faults.push(...when.faults);
  for (const item of node.items) lowerItems(scope, variables, item, when, into);
}
