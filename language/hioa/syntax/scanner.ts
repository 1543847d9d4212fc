import type { Token } from '../../text/grammar-parser.js';
import { DEEPEST_NESTING, LARGEST_EXPONENT, TOO_MANY_DIGITS } from '../../text/limits.js';
import { ENCODING_HINT } from '../../text/typography.js';
import { promoteSoftWords, SOFT_WORDS } from './soft-words.js';
import { SPELLINGS } from './spellings.js';

export interface Scan {
  tokens: Token[];
  /** Text that is no token, or a token that cannot be right. */
  mistakes: { token: Token; message: string }[];
  /** Each documentation comment, by the offset of the token after it. */
  documentation: Map<number, string>;
}

const BLANK = /[^\S\r\n]+|[\u200b\u2060]+/y;
const LINE_BREAK = /\r\n?|\n/y;
const LINE_COMMENT = /\/\/[^\r\n]*/y;
const NAME = /[\p{L}_](?:[\p{L}\p{M}\p{Nd}_₀-₉]|\u200c|\u200d)*/uy;
const NUMBER = /(?:\d+(?:\.\d+)?|\.\d+)(?:[eE]([+-]?\d+))?/y;
const STRING = /"[^"\r\n]*"|[“”][^“”\r\n]*[“”]/y;
const OPERATOR = /<=>|:=|<=|>=|!=|==|=>|&&|\|\||[^]/uy;

const MOST_TOKENS = 250_000;

const HINTS: [RegExp, string][] = [
  [/[⁰¹²³⁴-⁹]/u, 'Write a power with `^`, as in `v^2`.'],
  [/[–—‐‑]/u, 'Write a minus sign as `-`.'],
  [/["“”]/u, 'This string has no closing quote on its line.'],
  [/&/, 'Write `and`.'],
  [/\|/, 'Write `or` between conditions, `||` between automata, and `abs(x)` for an absolute value.'],
  [/%/, 'Write `mod` for a remainder.'],
  [/#/, 'A comment starts with `//`.'],
  [/÷/, 'Write `/`.'],
  [...ENCODING_HINT],
];

function strayMessage(character: string): string {
  const code = `U+${character.codePointAt(0)!.toString(16).toUpperCase().padStart(4, '0')}`;
  const shown = /[\p{C}\p{Z}\p{M}`]/u.test(character) ? code : `\`${character}\``;
  const hint = HINTS.find(([pattern]) => pattern.test(character))?.[1];
  return `The character ${shown} has no meaning here.${hint ? ` ${hint}` : ''}`;
}

const documentationText = (comment: string): string =>
  comment
    .slice(3, -2)
    .replace(/^[ \t]*\*? ?/gm, '')
    .trim();

const LABELLED = new Set('invariant reachable eventually implements bounds synthesize stable assume'.split(' '));

/** Between a claim's keyword and its colon, any word is a name. */
function freeLabels(tokens: Token[]): void {
  tokens.forEach((token, at) => {
    const isLabel = LABELLED.has(tokens[at - 1]?.kind) && tokens[at + 1]?.kind === ':';
    if (isLabel && /^[a-zA-Z]+$/.test(token.image)) token.kind = 'ID';
  });
}

/** Splits a text into tokens. A stray character becomes a token of kind `?`, which no rule of the grammar accepts. */
export function scan(text: string, keywords: ReadonlySet<string>): Scan {
  const result: Scan = { tokens: [], mistakes: [], documentation: new Map() };
  let offset = 0;
  let line = 0;
  let lineStart = 0;
  let depth = 0;
  let pendingDocumentation: string | undefined;

  const match = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = offset;
    return pattern.exec(text);
  };
  const tokenHere = (kind: string, image: string): Token => ({
    kind,
    image,
    offset,
    start: { line, character: offset - lineStart },
  });
  const emit = (kind: string, image: string, mistake?: string): void => {
    const token = tokenHere(mistake ? '?' : kind, image);
    if (mistake) result.mistakes.push({ token, message: mistake });
    if (pendingDocumentation) result.documentation.set(offset, pendingDocumentation);
    pendingDocumentation = undefined;
    result.tokens.push(token);
    offset += image.length;
  };
  const skipBlockComment = (): void => {
    const close = text.indexOf('*/', offset + 2);
    if (close < 0) result.mistakes.push({ token: tokenHere('?', '/*'), message: 'This comment has no closing `*/`.' });
    const comment = text.slice(offset, close < 0 ? text.length : close + 2);
    if (comment.startsWith('/**') && comment.length > 4) pendingDocumentation = documentationText(comment);
    for (const lineBreak of comment.matchAll(/\r\n?|\n/g)) {
      line++;
      lineStart = offset + lineBreak.index + lineBreak[0].length;
    }
    offset += comment.length;
  };
  const emitNumber = ([image, exponent]: RegExpExecArray): void => {
    NAME.lastIndex = offset + image.length;
    const suffix = NAME.exec(text)?.[0];
    if (suffix && !keywords.has(suffix)) {
      emit('?', image + suffix, `A name cannot start with a digit. For a product, write \`${image} * ${suffix}\`.`);
    } else if (Math.abs(Number(exponent ?? 0)) > LARGEST_EXPONENT) {
      emit('?', image, `The exponent of a numeral can be at most ${LARGEST_EXPONENT}.`);
    } else emit('NUMBER', image, image.length > 10_000 ? TOO_MANY_DIGITS : undefined);
  };
  const emitOperator = (image: string): void => {
    const kind = SPELLINGS.get(image) ?? image;
    if ('([{'.includes(kind)) depth++;
    else if (')]}'.includes(kind)) depth = Math.max(0, depth - 1);
    if (!keywords.has(kind)) emit('?', image, strayMessage(image));
    else if (depth <= DEEPEST_NESTING || !'([{'.includes(kind)) emit(kind, image);
    else
      emit(
        '?',
        image,
        depth === DEEPEST_NESTING + 1 ? `Brackets can nest at most ${DEEPEST_NESTING} deep.` : undefined,
      );
  };

  while (offset < text.length) {
    if (result.tokens.length > MOST_TOKENS)
      return {
        ...result,
        tokens: [],
        mistakes: [
          {
            token: result.tokens.at(-1)!,
            message: `A file can have at most ${MOST_TOKENS} words and signs. Split it, and use \`import\`.`,
          },
        ],
      };
    let found: RegExpExecArray | null;
    if ((found = match(BLANK))) offset += found[0].length;
    else if ((found = match(NAME)))
      emit(keywords.has(found[0]) && !SOFT_WORDS.has(found[0]) ? found[0] : 'ID', found[0]);
    else if ((found = match(LINE_BREAK))) [line, lineStart] = [line + 1, (offset += found[0].length)];
    else if ((found = match(LINE_COMMENT))) offset += found[0].length;
    else if (text.startsWith('/*', offset)) skipBlockComment();
    else if ((found = match(NUMBER))) emitNumber(found);
    else if ((found = match(STRING))) emit('STRING', found[0]);
    else emitOperator(match(OPERATOR)![0]);
  }
  freeLabels(result.tokens);
  promoteSoftWords(result.tokens);
  return result;
}
