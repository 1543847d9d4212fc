// The state variables of one automaton.
import type { AstNode } from 'langium';
import type * as ast from '../generated/ast.js';
import { nameSiteOf } from '../syntax/places.js';
import { expandStatically } from './binders.js';
import { createCell, simpleType, type Cell, type ValueType } from './cells.js';
import type { Definition } from './context.js';
import { ExpansionLimit } from './context.js';
import { declareOnce, reportDuplicate } from './environment.js';
import type { Placed } from './members.js';
import { familyOf, indexKey, type Direction, type Family, type FamilyMember, type Scope } from './scope.js';
import { lowerType } from './types.js';
import { indexedName, type Value } from './values.js';

export interface StateVariable extends FamilyMember {
  /** Without the indices. */
  name: string;
  cell: Cell;
  direction: Direction;
  node: AstNode;
  start?: Placed<ast.Expression>;
}

/** Until composition gives it its final name, a variable's name starts with a dot, which no parameter's does. */
export const localName = (name: string): string => `.${name}`;

const MOST_VARIABLES = 10_000;

export class Variables {
  readonly all: StateVariable[] = [];
  readonly families = new Map<string, Family<StateVariable>>();
  private readonly byModelName = new Map<string, StateVariable>();

  /** The variable that a model variable stores a part of. */
  owning(modelName: string): StateVariable | undefined {
    return this.byModelName.get(modelName);
  }

  get mode(): StateVariable | undefined {
    const family = this.families.get('mode');
    return family?.definition.kind === 'mode' ? family.members.get('') : undefined;
  }

  declare({ node, scope }: Placed<ast.VariableDeclaration>): void {
    const { context } = scope.globals;
    for (const declared of node.names) {
      const { name } = declared;
      const hidden = scope.names.find('value', name)?.definition;
      if (name === 'now')
        context.error(nameSiteOf(declared), 'name/duplicate', '`now` is built in and cannot be declared.');
      else if (hidden?.kind === 'binder') reportDuplicate(context, name, declared, hidden.node);
      else if (hidden?.kind === 'parameter' || hidden?.kind === 'constant') {
        const related = [{ message: `The ${hidden.kind}.`, site: nameSiteOf(hidden.node) }];
        context.warn(
          nameSiteOf(declared),
          'name/hidden',
          `This variable hides the ${hidden.kind} \`${name}\`, here and in claims.`,
          { related },
        );
      }
      const definition: Definition = { kind: 'variable', name, node: declared };
      const family = this.family(scope, definition, declared.indices?.items.length ?? 0);
      for (const { scope: inner, values } of family ? expandStatically(scope, declared.indices, true) : []) {
        const start = node.value && { node: node.value, scope: inner };
        this.add(scope, family!, values, lowerType(inner, node.type), {
          direction: node.direction,
          node: declared,
          start,
        });
      }
    }
  }

  declareModes(scope: Scope, modes: readonly ast.Mode[]): void {
    const { context } = scope.globals;
    const named = new Map<string, ast.Mode>();
    for (const mode of modes) declareOnce(context, named, mode);
    if (named.size === 0) return;
    const type = simpleType([...named.keys()], `{ ${[...named.keys()].join(', ')} }`);
    const family = this.family(scope, { kind: 'mode', name: 'mode', node: modes[0] }, 0);
    if (family) this.add(scope, family, [], type, { direction: 'internal', node: modes[0] });
  }

  private family(scope: Scope, definition: Definition, arity: number): Family<StateVariable> | undefined {
    const family = this.families.get(definition.name) ?? familyOf<StateVariable>(definition, arity, []);
    this.families.set(definition.name, family);
    if (family.arity === arity) return family;
    return void reportDuplicate(scope.globals.context, definition.name, definition.node, family.definition.node);
  }

  private add(
    scope: Scope,
    family: Family<StateVariable>,
    indices: Value[],
    type: ValueType,
    details: Pick<StateVariable, 'direction' | 'node' | 'start'>,
  ): void {
    const { name } = family.definition;
    const earlier = family.members.get(indexKey(indices));
    if (earlier) return reportDuplicate(scope.globals.context, indexedName(name, indices), details.node, earlier.node);
    if (this.all.length >= MOST_VARIABLES)
      throw new ExpansionLimit(details.node, `An automaton can have at most ${MOST_VARIABLES} variables.`);
    scope.globals.context.spend(details.node, 10);
    const cell = createCell(localName(indexedName(name, indices)), type);
    const variable: StateVariable = { name, indices, cell, value: cell.value, ...details };
    family.members.set(indexKey(indices), variable);
    this.all.push(variable);
    for (const part of cell.variables) this.byModelName.set(part.name, variable);
  }
}
