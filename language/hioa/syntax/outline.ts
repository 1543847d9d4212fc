// Finds where declarations, members and claims begin from the tokens alone, so that it works on broken text.
import type { Token } from '../../text/grammar-parser.js';

const words = (list: string): ReadonlySet<string> => new Set(list.split(' '));

const DECLARATIONS = words('import type param const function automaton system verify');
const ITEMS = words(
  'input output internal initially flow while constraint task initial urgent edge ' +
    'assume given invariant eventually implements synthesize wellDefined guarantee port',
);
/** Keywords that begin a claim only when a name follows; otherwise they are names themselves. */
const SOFT_CLAIMS = words('reachable nonblocking bounds stable');
/** Their braces hold further items. */
const CONTAINERS = words('automaton verify initial mode for');
/** After one of these, a keyword is an attempt at a name. */
const BEFORE_A_NAME = words('input output internal action param const function type automaton goto . ,');
const AFTER_A_NAME = words(": , := ' = ) ] < <= > >= + * /");

const standsAsName = (tokens: readonly Token[], index: number): boolean =>
  AFTER_A_NAME.has(tokens[index + 1]?.kind) ||
  (BEFORE_A_NAME.has(tokens[index - 1]?.kind) && tokens[index - 1].start.line === tokens[index].start.line);

/** Splits before each top-level keyword, whatever brackets are still open. */
export function splitDeclarations(tokens: readonly Token[]): Token[][] {
  const chunks: Token[][] = [];
  tokens.forEach((token, index) => {
    if (index === 0 || (DECLARATIONS.has(token.kind) && !standsAsName(tokens, index))) chunks.push([]);
    chunks.at(-1)!.push(token);
  });
  return chunks;
}

export function beginsItem(tokens: readonly Token[], index: number): boolean {
  const [kind, next, afterNext] = [0, 1, 2].map((ahead) => tokens[index + ahead]?.kind);
  const previous = tokens[index - 1]?.kind;
  if (previous === 'initial' || previous === 'urgent' || standsAsName(tokens, index)) return false;
  if (kind === 'stop') return next === 'when' && previous !== 'edge';
  if (kind === 'mode') return afterNext === '{';
  return ITEMS.has(kind) || DECLARATIONS.has(kind) || (SOFT_CLAIMS.has(kind) && next === 'ID');
}

/** The stretch of tokens to leave out so that parsing can go on after an error at `at`. */
export function brokenStretch(tokens: readonly Token[], at: number): { from: number; to: number } {
  let item: number | undefined;
  /** The braces that the current item has opened. */
  let depth = 0;
  let containers = 0;
  const begins = (index: number): boolean => beginsItem(tokens, index) || (tokens[index].kind === 'for' && depth === 0);
  for (let index = 0; index < at; index++) {
    const { kind } = tokens[index];
    if (begins(index)) [item, depth] = [index, 0];
    else if (kind === '{' && depth === 0 && opensBody(tokens, item, index))
      [item, containers] = [undefined, containers + 1];
    else if (kind === '{') depth++;
    else if (kind === '}' && depth > 0) depth--;
    else if (kind === '}') [item, containers] = [undefined, containers - 1];
  }
  const from = item ?? at;
  const isContainer = CONTAINERS.has(tokens[from]?.kind);
  let to = Math.max(at, from + 1);
  if (to > at && tokens[at]?.kind === '{') depth++;
  for (; to < tokens.length; to++) {
    if (begins(to) && !(isContainer && depth > 0)) break;
    if (tokens[to].kind === '{') depth++;
    else if (tokens[to].kind === '}' && depth-- === 0 && containers > 0) break;
    depth = Math.max(depth, 0);
  }
  return { from, to };
}

function opensBody(tokens: readonly Token[], item: number | undefined, brace: number): boolean {
  return (
    item !== undefined && CONTAINERS.has(tokens[item].kind) && !/^(hide|rename|in|:)$/.test(tokens[brace - 1].kind)
  );
}

/** The innermost `{` that is still open at the end. */
export function unclosedBrace(tokens: readonly Token[]): Token | undefined {
  const open: Token[] = [];
  for (const token of tokens) {
    if (token.kind === '{') open.push(token);
    else if (token.kind === '}') open.pop();
  }
  return open.at(-1);
}
