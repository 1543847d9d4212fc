// Where a node stands. Each declaration is parsed as a text of its own, so that its tree outlives edits around it.
import { AstUtils, GrammarUtils, type AstNode, type CstNode } from 'langium';
import { getOrCreate } from '../../model/collections.js';
import { memoized } from '../../model/memo.js';
import type { Position, Site } from '../../model/source.js';

/** Where the text of a tree starts in its file. Its first line keeps its columns. */
export interface Placement {
  file: string;
  line: number;
  offset: number;
  /** Each documentation comment of the file, by the offset of the token after it. */
  documentation: ReadonlyMap<number, string>;
  /** For text that no user wrote: the place that stands for all of it. */
  origin?: Site;
}

const placements = new WeakMap<AstNode, Placement>();
const rootOf = memoized((node: AstNode) => AstUtils.findRootNode(node));

export const place = (root: AstNode, placement: Placement): void => void placements.set(root, placement);

const placementOf = (node: AstNode): Placement => placements.get(rootOf(node))!;

function siteIn(node: AstNode, { start, end }: { start: Position; end: Position }): Site {
  const { file, line, origin } = placementOf(node);
  if (origin) return origin;
  return {
    file,
    start: { line: line + start.line, character: start.character },
    end: { line: line + end.line, character: end.character },
  };
}

export const siteOf = (node: AstNode): Site => siteIn(node, node.$cstNode!.range);

export function keywordSiteOf(node: AstNode, keyword: string): Site | undefined {
  const found = GrammarUtils.findNodeForKeyword(node.$cstNode, keyword);
  return found && siteIn(node, found.range);
}

const propertiesOf = memoized<AstNode, Map<string, CstNode | null>>(() => new Map());

/** Where a node's name stands, or its first word if it has none. */
export function nameSiteOf(node: AstNode, property = 'name'): Site {
  const name = getOrCreate(
    propertiesOf(node),
    property,
    () => GrammarUtils.findNodeForProperty(node.$cstNode, property) ?? null,
  );
  if (name) return siteIn(node, name.range);
  const site = siteOf(node);
  const length = /^\S*/.exec(node.$cstNode!.text)![0].length;
  return { ...site, end: { line: site.start.line, character: site.start.character + length } };
}

/** A node's text on one line, without comments. */
export const textOf = memoized((node: AstNode): string =>
  node.$cstNode!.text.replace(/(?:\s|\/\/.*|\/\*[^]*?\*\/)+/g, ' '),
);

export function documentationOf(node: AstNode): string | undefined {
  const { documentation, offset } = placementOf(node);
  return documentation.get(offset + node.$cstNode!.offset);
}
