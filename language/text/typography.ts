// Text as people paste and type it: what is read as its plain form, and what gets a hint.
import { cached } from '../model/memo.js';
import { isError, type Diagnostic } from '../model/source.js';
import type { TextFile } from './source-text.js';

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

/** What a character suggests that Latin-1 has, but no formula. */
export const ENCODING_HINT = [/[\x80-\xbf\ufffd]/, 'If the file has another encoding, save it as UTF-8.'] as const;

export const DECIMAL_COMMA = 'A decimal is written with a point.';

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
