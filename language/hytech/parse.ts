// HyTech text to syntax trees. Each automaton is parsed on its own, so that an error in one hides none in the others.
import type { Diagnostic } from '../model/source.js';
import { GrammarParser, type ParseFailure, type Token } from '../text/grammar-parser.js';
import { locatorOf, type TextFile } from '../text/source-text.js';
import { describeFound } from '../text/typography.js';
import type * as ast from './generated/ast.js';
import { HytechGeneratedModule, HytechGeneratedSharedModule } from './generated/module.js';
import { scanHytech, type HytechTokens } from './scanner.js';

const parser = new GrammarParser(HytechGeneratedSharedModule, HytechGeneratedModule);

export interface HytechTree {
  parts: ast.HytechFile[];
  uses: HytechTokens['uses'];
}

const ORIGIN = { offset: 0, start: { line: 0, character: 0 } };

function expectedText({ expected }: ParseFailure): string {
  if (expected.length === 0) return '`var`, `automaton` or a command';
  if (expected.includes('NUMBER')) return 'an expression';
  const words = expected.map((kind) => ({ ID: 'a name', STRING: 'a text in double quotes' })[kind] ?? `\`${kind}\``);
  return expected.join() === 'end' ? '`when`, `loc` or `end`' : words.join(', ').replace(/, ([^,]+)$/, ' or $1');
}

export function parseHytech(source: TextFile, diagnostics: Diagnostic[]): HytechTree {
  const locate = locatorOf(source);
  const { tokens, uses } = scanHytech(source, parser.keywords, diagnostics);
  const chunks: Token[][] = [];
  tokens.forEach((token, at) => {
    if (at === 0 || token.kind === 'automaton' || (token.kind === 'var' && tokens[at - 1].kind === 'end'))
      chunks.push([]);
    chunks.at(-1)!.push(token);
  });
  const parts = chunks.flatMap((chunk) => {
    const result = parser.parse<ast.HytechFile>(source.text, chunk, ORIGIN);
    if ('$type' in result) return [result];
    const { offset, length = 1, image } = chunk[result.at] ?? chunk.at(-1)!;
    const isComma = chunk[result.at - 1]?.kind === ',' && /\d,\d/.test(source.text.slice(offset - 2, offset + 1));
    const found = source.text.startsWith(image, offset)
      ? describeFound(source.text, isComma ? offset - 1 : offset)
      : `\`${image}\`.`;
    const message = `Expected ${expectedText(result)}${result.at < chunk.length ? `, but found ${found}` : ` after \`${image}\`.`}`;
    diagnostics.push({ severity: 'error', code: 'syntax', message, site: locate(offset, offset + length) });
    return [];
  });
  return { parts, uses };
}
