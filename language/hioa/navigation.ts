// From a position to what the name there means.
import { AstUtils, type AstNode } from 'langium';
import { siteContains, type Position, type Site } from '../model/source.js';
import type * as ast from './generated/ast.js';
import type { Lowered } from './lower.js';
import type { Definition } from './lowering/context.js';
import { type ParsedFile } from './syntax/parse.js';
import { documentationOf, nameSiteOf, siteOf, textOf } from './syntax/places.js';

/** The nodes around a position, innermost first. */
export function nodesAt({ declarations }: ParsedFile, position: Position): AstNode[] {
  const isAround = (node: AstNode): boolean => !!node.$cstNode && siteContains(siteOf(node), position);
  const within = (node: AstNode): AstNode[] => [
    ...AstUtils.streamContents(node).filter(isAround).toArray().reverse().flatMap(within),
    node,
  ];
  return declarations.filter(isAround).reverse().flatMap(within);
}

const DECLARED: Partial<Record<string, Definition['kind']>> = {
  Automaton: 'automaton',
  SystemDeclaration: 'system',
  FunctionDeclaration: 'function',
  TypeAlias: 'type',
};

export function nameAt(
  file: ParsedFile,
  { references }: Lowered,
  position: Position,
): { definition: Definition; site: Site } | undefined {
  for (const node of nodesAt(file, position)) {
    const kind = DECLARED[node.$type];
    const definition = references.get(node) ?? (kind && { kind, name: (node as ast.Automaton).name, node });
    if (definition && siteContains(nameSiteOf(node), position)) return { definition, site: nameSiteOf(node) };
  }
  return undefined;
}

const LONGEST_DECLARATION = 400;

function declarationText({ kind, node }: Definition): string {
  const container = node.$container as ast.VariableDeclaration | ast.ParameterDeclaration;
  if (node.$type === 'DeclaredName') {
    const start = container.$type === 'VariableDeclaration' && container.value ? ` = ${textOf(container.value)}` : '';
    return `${container.$type === 'VariableDeclaration' ? container.direction : 'param'} ${textOf(node)}: ${textOf(container.type)}${start}`;
  }
  if (kind === 'mode')
    return `internal mode: { ${AstUtils.streamAllContents(AstUtils.findRootNode(node))
      .filter((each) => each.$type === 'Mode' && ownerOf(each) === ownerOf(node))
      .map((each) => (each as ast.Mode).name)
      .toArray()
      .join(', ')} }`;
  if (node.$type !== 'Automaton' && node.$type !== 'Action') return textOf(node);
  const { name, binders } = node as ast.Automaton;
  return `${node.$type === 'Action' ? `${(node as ast.Action).direction} action` : 'automaton'} ${name}${binders ? `(${textOf(binders)})` : ''}`;
}

const ownerOf = (node: AstNode): AstNode | undefined =>
  AstUtils.getContainerOfType(node, (each): each is ast.Automaton => each.$type === 'Automaton');

export function describe(definition: Definition): { declaration: string; documentation?: string } {
  const { node, kind } = definition;
  const text = declarationText(definition);
  const documentation =
    kind === 'mode'
      ? undefined
      : (documentationOf(node) ?? (node.$type === 'DeclaredName' ? documentationOf(node.$container!) : undefined));
  return {
    declaration: text.length > LONGEST_DECLARATION ? `${text.slice(0, LONGEST_DECLARATION)} …` : text,
    documentation,
  };
}
