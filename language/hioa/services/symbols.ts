// What each name in a text stands for, from the syntax alone, so that it also works where the spec has errors.
import { AstUtils, type AstNode } from 'langium';
import { groupBy } from '../../model/collections.js';
import { cached, memoized } from '../../model/memo.js';
import { siteContains, siteKey, type Position, type Site } from '../../model/source.js';
import type * as ast from '../generated/ast.js';
import type { Direction } from '../lowering/scope.js';
import type { ParsedFile } from '../syntax/parse.js';
import { nameSiteOf } from '../syntax/places.js';
import type { Spec } from '../workspace.js';
import { nodesAt } from './navigation.js';

export type SymbolKind =
  | 'parameter'
  | 'constant'
  | 'function'
  | 'type'
  | 'automaton'
  | 'system'
  | 'alias'
  | 'variable'
  | 'action'
  | 'task'
  | 'port'
  | 'literal'
  | 'claim'
  | 'binder';

export interface Declared {
  kind: SymbolKind;
  name: string;
  node: AstNode;
  /** The property of the node that holds the name. */
  property?: string;
  /** Equal for all declarations of one thing, such as a variable that several automata share. */
  identity: string;
  direction?: Direction;
  owner?: ast.Automaton;
}

export interface Occurrence {
  site: Site;
  declared: Declared;
  isDeclaration: boolean;
}

export const descendantsOf = memoized((node: AstNode): AstNode[] => AstUtils.streamAst(node).toArray());

export function containerOf<Type extends keyof ast.HioaAstType>(
  node: AstNode | undefined,
  type: Type,
): ast.HioaAstType[Type] | undefined {
  const isWanted = (each: AstNode): each is ast.HioaAstType[Type] & AstNode => each.$type === type;
  return AstUtils.getContainerOfType(node, isWanted);
}

export const siteOfDeclared = ({ node, property }: Declared): Site => nameSiteOf(node, property);

const local = (kind: SymbolKind, name: string, node: AstNode, property?: string): Declared => ({
  kind,
  name,
  node,
  property,
  identity: siteKey(nameSiteOf(node, property)),
});
const shared = (kind: SymbolKind, name: string, node: AstNode): Declared => ({
  kind,
  name,
  node,
  identity: `${kind} ${name}`,
});

/** What a node declares for a whole automaton or file. */
function declaredBy(written: AstNode): Declared | undefined {
  const node = written as ast.Declaration | ast.Member | ast.DeclaredName | ast.EnumLiteral | ast.Claim;
  const owned = (kind: SymbolKind, name: string, direction: Direction): Declared => {
    const owner = containerOf(node, 'Automaton')!;
    return {
      kind,
      name,
      node,
      direction,
      owner,
      identity: `${kind} ${direction === 'internal' ? `${owner.name}.` : ''}${name}`,
    };
  };
  switch (node.$type) {
    case 'DeclaredName':
      return node.$container.$type === 'VariableDeclaration'
        ? owned('variable', node.name, node.$container.direction)
        : shared('parameter', node.name, node);
    case 'Action':
      return owned('action', node.name, node.direction);
    case 'Task':
      return { ...owned('task', node.name, 'internal'), direction: undefined };
    case 'PortDeclaration':
      return { ...owned('port', node.name, 'input'), direction: undefined };
    case 'Mode':
    case 'EnumLiteral':
      return node.name === 'none'
        ? undefined
        : { ...shared('literal', node.name, node), owner: containerOf(node, 'Automaton') };
    default: {
      const kind = KINDS[node.$type];
      return kind && shared(kind, (node as ast.Automaton).name, node);
    }
  }
}

const KINDS: Partial<Record<string, SymbolKind>> = {
  ConstantDeclaration: 'constant',
  FunctionDeclaration: 'function',
  TypeAlias: 'type',
  Automaton: 'automaton',
  SystemDeclaration: 'system',
};

export const declarationsIn = memoized((node: AstNode): Declared[] =>
  descendantsOf(node).flatMap((each) => declaredBy(each) ?? []),
);

const nameOfBinder = ({ value }: ast.Binder): ast.Reference | undefined => {
  const named = value.$type === 'Indexed' ? value.family : value;
  return named.$type === 'Reference' ? named : undefined;
};

const bindersOf = (node: AstNode): ast.Binders | undefined => {
  const { binders, indices } = node as { binders?: ast.Binders; indices?: ast.Binders };
  const family = node.$type === 'Binder' && (node as ast.Binder).value;
  return (
    binders ??
    (node.$type === 'DeclaredName' || node.$type === 'Indexed'
      ? indices
      : family && family.$type === 'Indexed'
        ? family.indices
        : undefined)
  );
};

/** Those in scope at a node, innermost first. An untyped name that is bound further out only picks that value. */
export function bindersAt(node: AstNode | undefined): Declared[] {
  if (!node) return [];
  const outer = bindersAt(node.$container);
  const items = bindersOf(node)?.items ?? [];
  const own = items.flatMap((item, at) => {
    const named = nameOfBinder(item);
    const declares =
      named &&
      (item.type || (items.slice(at).some(({ type }) => type) && !outer.some(({ name }) => name === named.name)));
    const isSampled = node.$type === 'Action' && (node as ast.Action).name === 'snapshot';
    return declares
      ? [{ ...local('binder', named.name, named), ...(isSampled && { identity: `variable ${named.name}` }) }]
      : [];
  });
  const { time } = node as ast.GuaranteeClaim;
  return [...own, ...(node.$type === 'GuaranteeClaim' && time ? [local('binder', time, node, 'time')] : []), ...outer];
}

export class Symbols {
  readonly all: Declared[];
  private readonly byName: Map<string, Declared[]>;

  constructor(files: readonly ParsedFile[]) {
    this.all = files.flatMap(({ declarations }) => declarations.flatMap(declarationsIn));
    this.byName = groupBy(this.all, ({ name }) => name);
  }

  occurrencesIn({ declarations }: ParsedFile): Occurrence[] {
    return declarations.flatMap(descendantsOf).flatMap((node) => this.occurrencesOf(node));
  }

  occurrenceAt(file: ParsedFile, position: Position): Occurrence | undefined {
    return nodesAt(file, position)
      .flatMap((node) => this.occurrencesOf(node))
      .find(({ site }) => siteContains(site, position));
  }

  /** The automata whose members a name at the node can mean. */
  automataAt(node: AstNode): ast.Automaton[] {
    const own = containerOf(node, 'Automaton');
    return own ? [own] : this.automataIn(containerOf(node, 'VerifyBlock') ?? containerOf(node, 'SystemDeclaration'));
  }

  /** The automata that can stand before a dot under this name. */
  automataNamed(name: string, node: AstNode): ast.Automaton[] {
    const claim = containerOf(node, 'ImplementsClaim');
    if (name === 'spec') return claim ? this.automataIn(claim.spec) : this.automataAt(node);
    return this.automataIn(
      (this.aliasesAt(node).find((each) => each.name === name) ?? this.named(name, 'automaton', 'system'))?.node,
    );
  }

  aliasesAt(node: AstNode): Declared[] {
    return this.partsOf(containerOf(node, 'VerifyBlock')).flatMap((each) => {
      const { alias } = each as ast.Instance;
      return alias ? [local('alias', alias, each, 'alias')] : [];
    });
  }

  named(name: string, ...kinds: SymbolKind[]): Declared | undefined {
    return this.byName.get(name)?.find(({ kind }) => kinds.includes(kind));
  }

  /** The system expressions within a node, and within the systems that they name. */
  private partsOf(node: AstNode | undefined): AstNode[] {
    const parts = new Set(node ? descendantsOf(node) : []);
    for (const each of parts) {
      const system = each.$type === 'Instance' ? this.named((each as ast.Instance).name, 'system') : undefined;
      for (const inner of system ? descendantsOf(system.node) : []) parts.add(inner);
    }
    return [...parts].filter(({ $type }) => /^(Instance|GroupedSystem|Renaming)$/.test($type));
  }

  private readonly automataIn = cached((node: AstNode | undefined): ast.Automaton[] =>
    node?.$type === 'Automaton'
      ? [node as ast.Automaton]
      : [
          ...new Set(
            this.partsOf(node).flatMap((each) =>
              each.$type === 'Instance'
                ? ((this.named((each as ast.Instance).name, 'automaton')?.node as ast.Automaton | undefined) ?? [])
                : [],
            ),
          ),
        ],
  );

  /** The one that controls it goes before those that read it. */
  private member(name: string, automata: readonly ast.Automaton[], ...kinds: SymbolKind[]): Declared | undefined {
    const found = automata.flatMap((automaton) =>
      (this.byName.get(name) ?? []).filter(({ owner, kind }) => owner === automaton && kinds.includes(kind)),
    );
    return found.find(({ direction }) => direction !== 'input') ?? found[0];
  }

  private renamedAt(node: AstNode, name: string): Declared | undefined {
    const pairs = this.partsOf(containerOf(node, 'VerifyBlock') ?? containerOf(node, 'SystemDeclaration')).filter(
      ({ $type }) => $type === 'Renaming',
    ) as ast.Renaming[];
    const pair = pairs.find(({ to }) => to.name === name);
    return (
      pair &&
      shared(this.member(pair.from.name, this.automataAt(pair), 'action') ? 'action' : 'variable', name, pair.to)
    );
  }

  private value(node: AstNode, name: string): Declared | undefined {
    return (
      bindersAt(node).find((each) => each.name === name) ??
      this.member(name, this.automataAt(node), 'variable') ??
      this.named(name, 'parameter', 'constant') ??
      this.renamedAt(node, name) ??
      this.member(name, this.automataAt(node), 'literal') ??
      this.named(name, 'literal')
    );
  }

  private meaningOf(node: ast.Reference | ast.Qualified): Declared | undefined {
    const { name } = node;
    const indexed =
      node.$container.$type === 'Indexed' && node.$containerProperty === 'family' ? node.$container : node;
    const call = indexed.$container as ast.Call;
    const isCalled = call.$type === 'Call' && indexed.$containerProperty === 'callee';
    const isOwner = (isCalled ? call : node).$containerProperty === 'owner';
    const isTask =
      call.$type === 'Call' &&
      !isCalled &&
      call.callee.$type === 'Reference' &&
      /^(first|last)$/.test(call.callee.name);
    if (isOwner)
      return this.aliasesAt(node).find((each) => each.name === name) ?? this.named(name, 'automaton', 'system');
    if (node.$type === 'Reference' && !isTask) return isCalled ? this.named(name, 'function') : this.value(node, name);
    const owner =
      node.$type === 'Qualified' ? (node.owner.$type === 'Call' ? node.owner.callee : node.owner) : undefined;
    const automata = owner && 'name' in owner ? this.automataNamed(owner.name, node) : this.automataAt(node);
    return this.member(name, automata, isTask ? 'task' : 'variable') ?? this.renamedAt(node, name);
  }

  private targetOf(node: ast.Target): Declared | undefined {
    const { name, $container } = node;
    if ($container.$type === 'GuaranteeClaim') return this.named(name, 'port');
    if ($container.$type === 'Setting' || $container.$type === 'SynthesizeClaim')
      return this.named(name, 'parameter', 'constant');
    if ($container.$type !== 'Hide' && $container.$type !== 'Renaming') return this.value(node, name);
    const within = $container.$type === 'Hide' ? $container : $container.$container;
    return (
      (node.$containerProperty === 'to'
        ? undefined
        : this.member(name, this.automataIn(within), 'action', 'variable')) ?? this.renamedAt(node, name)
    );
  }

  private usesIn(written: AstNode): [Declared | undefined, property?: string][] {
    const node = written as ast.HioaAstType[keyof ast.HioaAstType];
    switch (node.$type) {
      case 'Reference':
      case 'Qualified':
        return [[this.meaningOf(node)]];
      case 'Target':
        return [[this.targetOf(node)]];
      case 'ActionReference': {
        const claim =
          node.$container.$type === 'GuaranteeClaim' &&
          containerOf(node, 'VerifyBlock')!.entries.find(
            (each) => each.$type === 'GuaranteeClaim' && each.name === node.name,
          );
        return [[claim ? local('claim', node.name, claim) : this.member(node.name, this.automataAt(node), 'action')]];
      }
      case 'Type':
      case 'NamedType':
        return [[node.name === undefined ? undefined : this.named(node.name, 'type')]];
      case 'Instance':
        return [
          [this.named(node.name, 'automaton', 'system')],
          [node.alias === undefined ? undefined : local('alias', node.alias, node, 'alias'), 'alias'],
        ];
      case 'GroupedSystem':
        return [[node.alias === undefined ? undefined : local('alias', node.alias, node, 'alias'), 'alias']];
      case 'Edge':
        return [[this.member(node.target, this.automataAt(node), 'literal'), 'target']];
      case 'NamedChoice':
        return [
          [node.action === undefined ? undefined : this.member(node.action, this.automataAt(node), 'action'), 'action'],
        ];
      case 'GuaranteeClaim':
        return [
          [local('claim', node.name, node)],
          [node.time === undefined ? undefined : local('binder', node.time, node, 'time'), 'time'],
        ];
      default:
        return [[declaredBy(node)]];
    }
  }

  private occurrencesOf(node: AstNode): Occurrence[] {
    return this.usesIn(node).flatMap(([declared, property]) =>
      declared
        ? [
            {
              declared,
              site: nameSiteOf(node, property),
              isDeclaration: declared.node === node && declared.property === property,
            },
          ]
        : [],
    );
  }
}

export const symbolsOf = memoized(({ files }: Spec): Symbols => new Symbols(files));
