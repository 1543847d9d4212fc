// A file's outline, and the stretches that can be folded.
import type { AstNode } from 'langium';
import { uniqueBy } from '../../model/collections.js';
import type { Site } from '../../model/source.js';
import { locatorOf } from '../../text/source-text.js';
import type * as ast from '../generated/ast.js';
import { outlineBlock } from '../lowering/blocks.js';
import { CLAIM_KINDS } from '../lowering/claims.js';
import type { ParsedFile } from '../syntax/parse.js';
import { nameSiteOf, siteOf, textOf } from '../syntax/places.js';
import { declarationsIn, descendantsOf, type SymbolKind } from './symbols.js';

export interface Entry {
  name: string;
  kind: SymbolKind | 'block' | 'mode';
  detail?: string;
  site: Site;
  extent: Site;
  children: Entry[];
}

function entriesOf(node: AstNode): Entry[] {
  const entry = (
    name: string,
    kind: Entry['kind'],
    detail?: string,
    children: Entry[] = [],
    site = nameSiteOf(node),
  ): Entry[] => [{ name, kind, detail, site, extent: siteOf(node), children }];
  const own = node as ast.Declaration | ast.Member | ast.BlockEntry | ast.DeclaredName;
  if (own.$type === 'VerifyBlock')
    return entry(
      `verify ${outlineBlock(own).title}`,
      'block',
      undefined,
      own.entries.flatMap(entriesOf),
      siteOf(own.system),
    );
  if (own.$type === 'ParameterDeclaration' || own.$type === 'VariableDeclaration') return own.names.flatMap(entriesOf);
  if (own.$type === 'ForMembers') return own.members.flatMap(entriesOf);
  if (own.$type === 'Mode') return entry(own.name, 'mode', own.initial ? 'initial mode' : 'mode');
  if (own.$type in CLAIM_KINDS) return entry((own as ast.Claim).name, 'claim', /^\w+/.exec(textOf(own))?.[0]);
  const declared = declarationsIn(node).find((each) => each.node === node);
  const type = own.$type === 'DeclaredName' ? textOf(own.$container.type) : undefined;
  const detail = [declared?.direction, type].filter((each) => each).join(' ');
  return declared
    ? entry(declared.name, declared.kind, detail, own.$type === 'Automaton' ? own.members.flatMap(entriesOf) : [])
    : [];
}

export const outlineOf = ({ declarations }: ParsedFile): Entry[] => declarations.flatMap(entriesOf);

export interface Fold {
  startLine: number;
  endLine: number;
  kind?: 'comment';
}

/** A closing brace stays visible. */
export function foldsOf({ text, declarations }: ParsedFile): Fold[] {
  const foldable = declarations
    .flatMap(descendantsOf)
    .filter(
      ({ $type, $containerProperty }) =>
        $type === 'Block' || /^(declarations|members|entries)$/.test($containerProperty ?? ''),
    );
  const folds: Fold[] = foldable.map((node) => ({
    startLine: siteOf(node).start.line,
    endLine: siteOf(node).end.line - Number(/\n\s*\}$/.test(node.$cstNode!.text)),
  }));
  const locate = locatorOf({ file: '', text });
  for (const { index, 0: comment } of text.matchAll(/^[ \t]*(?:\/\*[^]*?\*\/|\/\/.*(?:\r?\n[ \t]*\/\/.*)+)/gm)) {
    const { start, end } = locate(index, index + comment.length);
    folds.push({ startLine: start.line, endLine: end.line, kind: 'comment' });
  }
  return uniqueBy(
    folds.filter(({ startLine, endLine }) => endLine > startLine),
    ({ startLine }) => startLine,
  );
}
