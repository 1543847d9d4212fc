// A file's text, for the readers that work with offsets.

import { cached } from '../model/memo.js';
import { isError, type Diagnostic, type Position, type Site } from '../model/source.js';
import type { Term } from '../model/term.js';

export interface TextFile {
  file: string;
  text: string;
}

/** Gives the place of a stretch of some text, by its offsets. */
export type Locate = (from: number, to: number) => Site;

/** Ends the reading of a file. */
export class ReadError extends Error {
  readonly diagnostic: Diagnostic;

  constructor(site: Site, message: string, code = 'syntax') {
    super(message);
    this.diagnostic = { severity: 'error', code, message, site };
  }
}

/** What a reader gives: its result, unless one of the diagnostics is an error. */
export interface Reading<T> {
  diagnostics: Diagnostic[];
  result?: T;
}

export function attemptReading<T>(read: (diagnostics: Diagnostic[]) => T): Reading<T> {
  const diagnostics: Diagnostic[] = [];
  try {
    const result = read(diagnostics);
    return diagnostics.some(isError) ? { diagnostics } : { diagnostics, result };
  } catch (error) {
    if (!(error instanceof ReadError)) throw error;
    return { diagnostics: [...diagnostics, error.diagnostic] };
  }
}

export function locatorOf({ file, text }: TextFile): Locate {
  const starts = [0];
  if (text.includes('\r'))
    for (const { index, 0: found } of text.matchAll(/\r\n?|\n/g)) starts.push(index + found.length);
  else for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) starts.push(at + 1);
  const positionOf = (offset: number): Position => {
    let low = 0;
    for (let high = starts.length - 1; low < high;) {
      const middle = (low + high + 1) >> 1;
      if (starts[middle] <= offset) low = middle;
      else high = middle - 1;
    }
    return { line: low, character: offset - starts[low] };
  };
  return (from, to) => ({ file, start: positionOf(from), end: positionOf(to) });
}

/** Signs that a PDF or a word processor puts for plain ones. Offsets stay as they are. */
export const withPlainSigns = (text: string): string =>
  text.replace(/[−“”′’\u200b\u2060]/g, (sign) =>
    sign === '−' ? '-' : /[“”]/.test(sign) ? '"' : /[′’]/.test(sign) ? "'" : ' ',
  );

/** Names the token at an offset for a message, with the likely cause if it has no place in any formula. */
export function describeFound(text: string, offset: number, atEnd = 'the end of the file'): string {
  const found = /^(?:[\p{L}\p{M}\p{N}_]+|\S)/u.exec(text.slice(offset, offset + 40))?.[0];
  if (!found) return `${atEnd}.`;
  const shown = /[\p{C}`]/u.test(found)
    ? `U+${found.codePointAt(0)!.toString(16).toUpperCase().padStart(4, '0')}`
    : `\`${found}\``;
  if (/^\d,\d/.test(text.slice(offset - 1, offset + 2))) return `${shown}. ${DECIMAL_COMMA}`;
  if (ENCODING_HINT[0].test(found)) return `${shown}. ${ENCODING_HINT[1]}`;
  if (/[–—‐‑]/.test(found)) return `${shown}. Write a minus sign as \`-\`.`;
  return /[≤≥]/.test(found) ? `${shown}. Write \`<=\` or \`>=\`.` : `${shown}.`;
}

/** Keeps the recursive parsers and every later pass well within the stack. */
export const DEEPEST_NESTING = 100;
export const LARGEST_EXPONENT = 1000;

const LARGEST_NUMERAL = 10n ** 10_000n;
export const TOO_MANY_DIGITS = 'A number can have at most 10000 digits.';

/** Constants that build on each other can double in size at every step. In a sum or a product, the number is at one end. */
export const isHuge = (term: Term): boolean =>
  ('args' in term ? [term.args[0], term.args.at(-1)!] : [term]).some(
    (part) => part.op === 'num' && [part.n, -part.n, part.d].some((each) => each >= LARGEST_NUMERAL),
  );

/** What a character suggests that Latin-1 has, but no formula. */
export const ENCODING_HINT = [/[\x80-\xbf\ufffd]/, 'If the file has another encoding, save it as UTF-8.'] as const;

const DECIMAL_COMMA = 'A decimal is written with a point.';

/** A comma between digits may part two numbers, so it is blamed only for an error right beside it. */
export function withCommaHint(files: readonly TextFile[]): (diagnostic: Diagnostic) => Diagnostic {
  const linesOf = cached((name: string) => files.find(({ file }) => file === name)?.text.split(/\r\n?|\n/) ?? []);
  return (diagnostic) => {
    const {
      site: { file, start, end },
      message,
    } = diagnostic;
    const line = isError(diagnostic) && !message.includes(DECIMAL_COMMA) ? (linesOf(file)[start.line] ?? '') : '';
    const near = line.slice(
      Math.max(0, start.character - 8),
      (end.line === start.line ? end.character : start.character) + 2,
    );
    return /\d,\d/.test(near) ? { ...diagnostic, message: `${message} ${DECIMAL_COMMA}` } : diagnostic;
  };
}
