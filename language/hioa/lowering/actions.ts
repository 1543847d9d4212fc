// Action signatures, and how the actions of one name split into labels.
import { AstUtils, type AstNode } from 'langium';
import { memoized } from '../../model/memo.js';
import type { Fault, Observable } from '../../model/system.js';
import { all, and, isFalse, sortOf, TRUE, type Term, type Variable } from '../../model/term.js';
import * as ast from '../generated/ast.js';
import { nameSiteOf } from '../syntax/places.js';
import { expandStatically, readBinders } from './binders.js';
import {
  anyValueIn,
  createCell,
  kindOfType,
  sameType,
  simpleType,
  sizeOf,
  valuesOfType,
  type ValueType,
} from './cells.js';
import type { Definition } from './context.js';
import { lenient, lowerExpression, lowerFormula, requireStatic } from './expressions.js';
import type { Placed } from './members.js';
import { bind, familyOf, indexKey, single, type Scope } from './scope.js';
import { lowerType } from './types.js';
import {
  areComparable,
  BROKEN,
  equal,
  guarded,
  indexedName,
  isFixed,
  observe,
  valueText,
  variablesOfValue,
  type Value,
} from './values.js';

/** One position in an action's arguments. A family has a type for each of its members. */
export type Position =
  | { fixed: Value; node: AstNode }
  | { definition: Definition; arity: number; members: { indices: Value[]; type: ValueType }[] };

export interface ActionDeclaration extends Placed<ast.Action> {
  positions: Position[];
}

export function declareAction(placed: Placed<ast.Action>): ActionDeclaration {
  const { node, scope } = placed;
  const positions = readBinders(scope, node.binders, true).map((binder): Position => {
    if ('fixed' in binder) {
      const operand = { value: lowerExpression(scope, binder.fixed), node: binder.fixed };
      return { fixed: requireStatic(scope, operand, "An action's fixed argument"), node: binder.fixed };
    }
    const members = expandStatically(scope, binder.indices, true).map(({ scope: inner, values }) => ({
      indices: values,
      type: lowerType(inner, binder.type),
    }));
    return { definition: binder.definition, arity: binder.indices?.items.length ?? 0, members };
  });
  return { ...placed, positions };
}

function positionsAgree(a: Position, b: Position): boolean {
  if ('fixed' in a)
    return 'fixed' in b
      ? areComparable(a.fixed, b.fixed)
      : b.arity === 0 && areComparable(a.fixed, { ...BROKEN, kind: kindOfType(b.members[0].type) });
  if ('fixed' in b) return positionsAgree(b, a);
  const sameMember = (member: (typeof a.members)[number], at: number): boolean =>
    indexKey(member.indices) === indexKey(b.members[at].indices) && sameType(member.type, b.members[at].type);
  return a.arity === b.arity && a.members.length === b.members.length && a.members.every(sameMember);
}

export const signaturesAgree = (a: ActionDeclaration, b: ActionDeclaration): boolean =>
  a.positions.length === b.positions.length &&
  a.positions.every((position, at) => positionsAgree(position, b.positions[at]));

/** The instances of an action that synchronise as one: small finite arguments are fixed, and the others symbolic. */
export interface Label {
  /** Such as `send(1, _)`. */
  text: string;
  /** For each position, its value or its family's values. */
  arguments: { indices: Value[]; value: Value }[][];
  variables: Variable[];
  wellTyped: Term;
}

const MOST_LISTED_VALUES = 64;
const MOST_LABELS = 20_000;

function typeOfFixed(values: readonly Value[]): ValueType {
  const sorts = values.filter(({ kind }) => kind !== 'none').map(({ term }) => sortOf(term));
  const literals = [...new Set(sorts.filter((sort) => typeof sort === 'object').flat())];
  const sort = literals.length > 0 ? literals : sorts[0] === 'bool' ? 'bool' : 'real';
  return {
    ...simpleType(sort, 'real'),
    none: values.some(({ none }) => !isFalse(none)),
    inf: values.some(({ inf }) => !isFalse(inf)),
  };
}

const namesUsedAsIndex = memoized(
  (action: ast.Action): Set<string> =>
    new Set(
      AstUtils.streamAllContents(action)
        .filter(ast.isReference)
        .filter(
          ({ $container: parent }) => parent.$type === 'Target' || parent.$container.$container?.$type === 'Indexed',
        )
        .map(({ name }) => name),
    ),
);

/** An argument that picks a member of a family is always listed, so that each step touches only that member. */
function mostListed(declarations: readonly ActionDeclaration[], at: number): number {
  const picksMember = declarations.some(
    ({ node, positions }) =>
      positions[at] && 'definition' in positions[at] && namesUsedAsIndex(node).has(positions[at].definition.name),
  );
  const fixed = declarations.filter(({ positions }) => positions[at] && 'fixed' in positions[at]);
  return picksMember ? MOST_LABELS : Math.max(MOST_LISTED_VALUES, 2 * fixed.length);
}

/**
 * `declarations` are all that synchronise under one name, and their signatures agree. A specification splits into labels
 * as its implementation does, whose declarations are `pattern`.
 */
export function labelsOf(name: string, declarations: readonly ActionDeclaration[], pattern = declarations): Label[] {
  let labels: (Label & { shown: string[] })[] = [
    { text: name, arguments: [], variables: [], wellTyped: TRUE, shown: [] },
  ];
  declarations[0].positions.forEach((_, at) => {
    const positions = declarations.map((declaration) => declaration.positions[at]);
    const fixed = positions.flatMap((position) => ('fixed' in position ? [position.fixed] : []));
    const typed = positions.find((position) => 'members' in position);
    const members = typed?.members ?? [{ indices: [], type: typeOfFixed(fixed) }];
    let listed: Value[] | undefined;
    if (!typed && fixed.every(isFixed)) listed = [...new Map(fixed.map((value) => [valueText(value), value])).values()];
    else if (typed?.arity === 0) {
      const size = sizeOf(members[0].type) ?? Infinity;
      if (size <= mostListed(pattern, at) && size * labels.length <= MOST_LABELS)
        listed = valuesOfType(members[0].type);
    }
    const cells = listed
      ? []
      : members.map(({ indices, type }) => ({
          indices,
          cell: createCell(indexedName(`${name}#${at}`, indices), type),
        }));
    const options = listed?.map((value) => [{ indices: [], value: { ...value, faults: [] } }]) ?? [
      cells.map(({ indices, cell }) => ({ indices, value: cell.value })),
    ];
    labels = labels.flatMap((label) =>
      options.map((option) => {
        const shown = [...label.shown, listed ? valueText(option[0].value) : '_'];
        return {
          text: `${name}(${shown.join(', ')})`,
          shown,
          arguments: [...label.arguments, option],
          variables: [...label.variables, ...cells.flatMap(({ cell }) => cell.variables)],
          wellTyped: and(label.wellTyped, ...cells.map(({ cell }) => anyValueIn(cell))),
        };
      }),
    );
  });
  return labels;
}

/** A declaration with its binders set to a label's arguments. */
export interface BoundAction {
  declaration: ActionDeclaration;
  label: Label;
  /** Adds the binders to any scope of the automaton. */
  enter(scope: Scope): Scope;
  observables: Observable[];
  /** Which of the label's instances the declaration covers. */
  signature: Term;
  faults: readonly Fault[];
}

/** Nothing, if the declaration covers none of the label's instances. */
export function bindAction(declaration: ActionDeclaration, label: Label): BoundAction | undefined {
  const { positions, node } = declaration;
  const matches = all(
    positions.map((position, at) => ('fixed' in position ? equal(position.fixed, label.arguments[at][0].value) : TRUE)),
  );
  if (isFalse(matches)) return undefined;
  const families = positions.flatMap((position, at) => {
    if ('fixed' in position) return [];
    const members = label.arguments[at];
    return [
      position.arity === 0
        ? single(position.definition, members[0].value)
        : familyOf(position.definition, position.arity, members),
    ];
  });
  const enter = (scope: Scope): Scope => families.reduce(bind, scope);
  const observables = positions.flatMap((position, at) =>
    label.arguments[at].map(({ indices, value }) =>
      observe('fixed' in position ? '' : indexedName(position.definition.name, indices), value),
    ),
  );
  const typed = and(label.wellTyped, matches);
  const condition = node.binders?.condition;
  if (!condition) return { declaration, label, enter, observables, signature: typed, faults: [] };

  const where = lowerFormula(enter(declaration.scope), condition);
  const { globals } = declaration.scope;
  const isArgument = (name: string): boolean => label.variables.some((each) => each.name === name);
  if (
    !variablesOfValue({ ...BROKEN, term: where.term }).every((name) => globals.isParameter(name) || isArgument(name))
  ) {
    const message = `The \`where\` of \`${node.name}\` narrows its signature, so it cannot read the state. Use \`pre\` for that.`;
    globals.context.error(condition, 'type/reads-state', message, {
      related: [{ message: 'The action.', site: nameSiteOf(node) }],
    });
  }
  const signature = and(typed, lenient(where));
  return isFalse(signature)
    ? undefined
    : { declaration, label, enter, observables, signature, faults: guarded(typed, where.faults) };
}

/** The faults in what a signature fixes or bounds. They read parameters only. */
export const signatureFaults = ({ positions }: ActionDeclaration): Fault[] =>
  positions.flatMap((position) =>
    'fixed' in position ? position.fixed.faults : position.members.flatMap(({ type }) => type.faults),
  );

/**
 * Matches the arguments in `edge send(1, x)` or `task T = { send(i) }` against a label. An unknown name binds its
 * argument. Without arguments, every instance matches.
 */
export function matchReference(
  outer: Scope,
  reference: ast.ActionReference,
  action: BoundAction,
): { scope: Scope; matches: Term; faults: Fault[] } {
  const { context } = outer.globals;
  const { positions, node } = action.declaration;
  let scope = action.enter(outer);
  const matches: Term[] = [];
  const faults: Fault[] = [];
  if (reference.arguments.length > 0 && reference.arguments.length !== positions.length) {
    context.error(
      reference,
      'type/call',
      `\`${node.name}\` has ${positions.length} argument${positions.length === 1 ? '' : 's'}.`,
    );
    return { scope, matches: TRUE, faults };
  }
  reference.arguments.forEach((argument, at) => {
    const position = positions[at];
    const members = action.label.arguments[at];
    const arity = 'fixed' in position ? 0 : position.arity;
    const isOwnName =
      argument.$type === 'Reference' && 'definition' in position && position.definition.name === argument.name;
    const known =
      argument.$type === 'Reference' ? outer.names.find('value', argument.name)?.definition.kind : undefined;
    const isNew =
      argument.$type === 'Reference' &&
      (isOwnName ? known !== 'binder' : !known && argument.name !== 'now' && !context.literals.has(argument.name));
    if (isNew) {
      scope = bind(scope, familyOf({ kind: 'binder', name: argument.name, node: argument }, arity, members));
      return;
    }
    const value = lowerExpression(outer, argument);
    if (arity > 0 || !areComparable(value, members[0].value))
      return context.error(argument, 'type/mismatch', `This does not fit argument ${at + 1} of \`${node.name}\`.`);
    matches.push(equal(value, members[0].value));
    faults.push(...value.faults);
  });
  return { scope, matches: all(matches), faults };
}
