// From a position to the nodes there, and from a declaration to its description.
import { AstUtils, type AstNode } from 'langium';
import { siteContains, type Position } from '../../model/source.js';
import type * as ast from '../generated/ast.js';
import type { ParsedFile } from '../syntax/parse.js';
import { documentationOf, siteOf, textOf } from '../syntax/places.js';
import type { Declared } from './symbols.js';

/** The nodes around a position, innermost first. */
export function nodesAt({ declarations }: ParsedFile, position: Position): AstNode[] {
  const isAround = (node: AstNode): boolean => !!node.$cstNode && siteContains(siteOf(node), position);
  const within = (node: AstNode): AstNode[] => [
    ...AstUtils.streamContents(node).filter(isAround).toArray().reverse().flatMap(within),
    node,
  ];
  return declarations.filter(isAround).reverse().flatMap(within);
}

const LONGEST_DECLARATION = 400;

function declarationText({ node, kind, name }: Declared): string {
  const container = node.$container as ast.VariableDeclaration | ast.ParameterDeclaration;
  if (node.$type === 'DeclaredName') {
    const start = container.$type === 'VariableDeclaration' && container.value ? ` = ${textOf(container.value)}` : '';
    return `${container.$type === 'VariableDeclaration' ? container.direction : 'param'} ${textOf(node)}: ${textOf(container.type)}${start}`;
  }
  if (node.$type === 'Mode') return `mode ${name}`;
  if (node.$type === 'EnumLiteral') return `${name} in ${textOf(container)}`;
  if (kind === 'binder' || kind === 'claim')
    return node.$type === 'GuaranteeClaim'
      ? `${kind === 'claim' ? 'guarantee ' : ''}${name}`
      : textOf(container.$container);
  if (node.$type !== 'Automaton' && node.$type !== 'Action') return textOf(node);
  const { binders } = node as ast.Automaton;
  return `${node.$type === 'Action' ? `${(node as ast.Action).direction} action` : 'automaton'} ${name}${binders ? `(${textOf(binders)})` : ''}`;
}

export function describe(declared: Declared): { declaration: string; documentation?: string } {
  const { node } = declared;
  const text = declarationText(declared);
  return {
    declaration: text.length > LONGEST_DECLARATION ? `${text.slice(0, LONGEST_DECLARATION)} …` : text,
    documentation:
      documentationOf(node) ?? (node.$type === 'DeclaredName' ? documentationOf(node.$container!) : undefined),
  };
}
