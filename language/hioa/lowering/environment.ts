// The top-level names of a spec, for one choice of the parameters that decide its shape.
import type { AstNode } from 'langium';
import type { Parameters } from '../../model/problem.js';
import type { Condition, Fault } from '../../model/system.js';
import { isTrue } from '../../model/term.js';
import type * as ast from '../generated/ast.js';
import { nameSiteOf, siteOf, textOf } from '../syntax/places.js';
import { expandStatically } from './binders.js';
import { anyValueIn, belongsTo, convert, createCell, type ValueType } from './cells.js';
import type { Cache, Context, Definition } from './context.js';
import { lenient, lowerExpression, lowerFormula, requireStatic } from './expressions.js';
import {
  familyOf,
  topScope,
  type Family,
  type FamilyMember,
  type Globals,
  type Meanings,
  type Names,
  type Scope,
} from './scope.js';
import { BROKEN_TYPE, isBuiltInType, lowerAs, lowerType } from './types.js';
import { BROKEN, indexedName, observe, plain, type Value } from './values.js';

export interface TopLevel {
  value: Map<string, ast.DeclaredName | ast.ConstantDeclaration>;
  function: Map<string, ast.FunctionDeclaration>;
  type: Map<string, ast.TypeAlias>;
  system: Map<string, ast.Automaton | ast.SystemDeclaration>;
  assumptions: ast.Assumption[];
}

export function declareOnce<T extends AstNode & { name: string }>(
  context: Context,
  table: Map<string, T>,
  node: T,
): boolean {
  const earlier = table.get(node.name);
  if (!earlier) table.set(node.name, node);
  else reportDuplicate(context, node.name, node, earlier);
  return !earlier;
}

export function reportDuplicate(context: Context, name: string, node: AstNode, earlier: AstNode): void {
  const related = earlier === node ? undefined : [{ message: 'The other declaration.', site: nameSiteOf(earlier) }];
  context.error(nameSiteOf(node), 'name/duplicate', `\`${name}\` is declared twice.`, { related });
}

export function collectTopLevel(context: Context, declarations: readonly ast.Declaration[]): TopLevel {
  const top: TopLevel = { value: new Map(), function: new Map(), type: new Map(), system: new Map(), assumptions: [] };
  for (const node of declarations) {
    if (node.$type === 'ParameterDeclaration') node.names.forEach((name) => declareOnce(context, top.value, name));
    else if (node.$type === 'ConstantDeclaration') declareOnce(context, top.value, node);
    else if (node.$type === 'FunctionDeclaration') declareOnce(context, top.function, node);
    else if (node.$type === 'TypeAlias') declareOnce(context, top.type, node);
    else if (node.$type === 'Automaton' || node.$type === 'SystemDeclaration') declareOnce(context, top.system, node);
    else if (node.$type === 'Assumption') top.assumptions.push(node);
  }
  for (const node of [top.value.get('now'), ...[...top.type.values()].filter(({ name }) => isBuiltInType(name))]) {
    if (node) context.error(nameSiteOf(node), 'name/duplicate', `\`${node.name}\` is built in and cannot be declared.`);
  }
  return top;
}

/** Adds assumptions. A fault in one counts only for values that the others allow. */
export function assume(scope: Scope, parameters: Parameters, nodes: readonly ast.Assumption[]): Parameters {
  if (nodes.length === 0) return parameters;
  const assumptions = [...parameters.assumptions];
  const faults = [...parameters.faults];
  for (const node of nodes) {
    const formula = lowerFormula(scope, node.condition);
    const value = requireStatic(scope, { value: plain(formula.term), node: node.condition }, 'An assumption');
    if (value.kind === 'broken') continue;
    faults.push(...formula.faults);
    assumptions.push({ holds: lenient(formula), text: node.name ?? textOf(node.condition), site: siteOf(node) });
  }
  return { ...parameters, assumptions, faults };
}

export class Environment implements Globals {
  readonly calls = new Set<ast.FunctionDeclaration>();
  readonly scope: Scope;
  readonly names: Names = {
    find: <Space extends keyof Meanings>(space: Space, name: string) =>
      this.find(space, name) as Meanings[Space] | undefined,
    list: (space) => (space === 'task' || space === 'owner' ? [] : [...this.top[space].keys()]),
  };
  private readonly parameterVariables = new Set<string>();
  private readonly values: Cache<string, Family> = new Map();
  private readonly types: Cache<string, ValueType> = new Map();
  private readonly assumed: Cache<'', Parameters> = new Map();
  private readonly underway = new Set<AstNode>();

  constructor(
    readonly context: Context,
    private readonly top: TopLevel,
    /** Values for single parameters that are not real. */
    private readonly fixed: ReadonlyMap<string, Value>,
    readonly trial?: { sampled: boolean },
  ) {
    this.scope = topScope(this);
  }

  readonly isParameter = (variableName: string): boolean => this.parameterVariables.has(variableName);

  /** Every parameter, with its type and the top-level assumptions. */
  parameters(): Parameters {
    return this.context.once(this.assumed, '', () => {
      const declared = [...this.top.value.values()].filter((node) => node.$type === 'DeclaredName');
      const members = declared.flatMap((node) =>
        [...this.names.find('value', node.name)!.members.values()].map((member) => ({ node, member })),
      );
      const typings: Condition[] = [];
      const faults: Fault[] = [];
      for (const { node, member } of members) {
        const given = this.fixed.get(node.name);
        const cell = member.cell;
        if (!cell) continue;
        const holds = given ? belongsTo(cell.type, given) : anyValueIn(cell);
        if (!isTrue(holds))
          typings.push({
            holds: lenient({ term: holds, faults: cell.type.faults }),
            text: `${node.name}: ${cell.type.text}`,
            site: siteOf(node),
          });
        faults.push(...cell.type.faults);
      }
      const variables = members.flatMap(({ node, member }) =>
        this.fixed.has(node.name) ? [] : (member.cell?.variables ?? []),
      );
      const observables = members.map(({ node, member }) =>
        observe(indexedName(node.name, member.indices), member.value),
      );
      return assume(this.scope, { variables, observables, assumptions: typings, faults }, this.top.assumptions);
    });
  }

  private find(space: keyof Meanings, name: string): Meanings[keyof Meanings] | undefined {
    if (space === 'function' || space === 'system') return this.top[space].get(name);
    if (space === 'type') {
      const node = this.top.type.get(name);
      if (!node) return undefined;
      const type = this.resolve(this.types, node, () => lowerType(this.scope, node.type)) ?? BROKEN_TYPE;
      return { type, definition: { kind: 'type', name, node } };
    }
    const node = space === 'value' ? this.top.value.get(name) : undefined;
    if (!node) return undefined;
    const definition: Definition = { kind: node.$type === 'DeclaredName' ? 'parameter' : 'constant', name, node };
    const lower = (): Family =>
      node.$type === 'DeclaredName' ? this.lowerParameter(definition, node) : this.lowerConstant(definition, node);
    return this.resolve(this.values, node, lower) ?? familyOf(definition, 0, [{ indices: [], value: BROKEN }]);
  }

  private resolve<T>(cache: Cache<string, T>, node: AstNode & { name: string }, lower: () => T): T | undefined {
    if (this.underway.has(node))
      return void this.context.error(nameSiteOf(node), 'name/cycle', `\`${node.name}\` is defined in terms of itself.`);
    return this.context.once(cache, node.name, () => {
      this.context.visited.add(node);
      this.underway.add(node);
      const result = lower();
      this.underway.delete(node);
      return result;
    });
  }

  private lowerConstant(definition: Definition, node: ast.ConstantDeclaration): Family {
    const value = node.type
      ? lowerAs(this.scope, node.value, lowerType(this.scope, node.type))
      : lowerExpression(this.scope, node.value);
    return familyOf(definition, 0, [
      { indices: [], value: requireStatic(this.scope, { value, node: node.value }, 'A constant') },
    ]);
  }

  private lowerParameter(definition: Definition, node: ast.DeclaredName): Family {
    const members = expandStatically(this.scope, node.indices, true).map(({ scope, values: indices }): FamilyMember => {
      const cell = createCell(indexedName(node.name, indices), lowerType(scope, node.$container.type));
      for (const { name } of cell.variables) this.parameterVariables.add(name);
      const given = this.fixed.get(node.name);
      return { indices, cell, value: given ? convert(cell.type, given) : cell.value };
    });
    return familyOf(definition, node.indices?.items.length ?? 0, members);
  }
}
