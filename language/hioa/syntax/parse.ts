// Text to syntax tree. Broken text gives the tree of everything around the errors.
import type { AstNode } from 'langium';
import { getOrCreate } from '../../model/collections.js';
import type { Diagnostic } from '../../model/source.js';
import { siteKey, type Site } from '../../model/source.js';
import { GrammarParser, type ParseFailure, type Token } from '../../text/grammar-parser.js';
import type { Declaration, Setting, SourceFile } from '../generated/ast.js';
import { HioaGeneratedModule, HioaGeneratedSharedModule } from '../generated/module.js';
import { brokenStretch, splitDeclarations, unclosedBrace } from './outline.js';
import { place } from './places.js';
import { scan } from './scanner.js';
import { explainFailure } from './syntax-messages.js';

const parser = new GrammarParser(HioaGeneratedSharedModule, HioaGeneratedModule);
export const KEYWORDS = parser.keywords;

export interface ParsedFile {
  file: string;
  text: string;
  declarations: Declaration[];
  diagnostics: Diagnostic[];
  /** The names in text that was left out. Their uses elsewhere are not reported as unknown. */
  skippedNames: Set<string>;
  documentation: ReadonlyMap<number, string>;
  /** The trees of the declarations without errors, by their column and text, for the next version to reuse. */
  trees: Map<string, SourceFile>;
}

const MOST_ERRORS_PER_DECLARATION = 20;
const MOST_ERRORS = 100;

const isFailure = (result: AstNode | ParseFailure): result is ParseFailure => !('$type' in result);

function report(parsed: ParsedFile, { token, message }: { token: Token; message: string }): void {
  if (parsed.diagnostics.length >= MOST_ERRORS) return;
  const end = { line: token.start.line, character: token.start.character + token.image.length };
  parsed.diagnostics.push({
    severity: 'error',
    code: 'syntax',
    message,
    site: { file: parsed.file, start: token.start, end },
  });
}

function parseWithRecovery(parsed: ParsedFile, chunk: Token[]): SourceFile | undefined {
  let tokens = chunk;
  const skip = (from: number, to: number): void => {
    for (const { image } of tokens.slice(from, to)) parsed.skippedNames.add(image.normalize('NFC'));
    tokens = tokens.toSpliced(from, to - from);
  };
  for (let errors = 0; errors < MOST_ERRORS_PER_DECLARATION && parsed.diagnostics.length < MOST_ERRORS; errors++) {
    const result = parser.parse<SourceFile>(parsed.text, tokens, chunk[0]);
    if (!isFailure(result)) return result;
    const brace = result.at === tokens.length && result.expected.join() === '}' ? unclosedBrace(tokens) : undefined;
    if (brace) {
      if (errors === 0) report(parsed, { token: brace, message: 'This `{` has no matching `}`.' });
      tokens = [...tokens, { ...tokens.at(-1)!, kind: '}' }];
      continue;
    }
    // The scanner has explained stray characters, and an earlier repair may have left a brace over.
    const isAftermath = errors > 0 && (tokens[result.at]?.kind ?? '}') === '}' && result.expected.length === 0;
    if (tokens[result.at]?.kind !== '?' && !isAftermath) report(parsed, explainFailure(result, tokens));
    const { from, to } = brokenStretch(tokens, result.at);
    skip(from, to);
  }
  skip(0, tokens.length);
  return undefined;
}

function scanFile(file: string, text: string): { parsed: ParsedFile; tokens: Token[] } {
  const { tokens, mistakes, documentation } = scan(text, KEYWORDS);
  const parsed: ParsedFile = {
    file,
    text,
    declarations: [],
    diagnostics: [],
    skippedNames: new Set(),
    documentation,
    trees: new Map(),
  };
  for (const mistake of mistakes) report(parsed, mistake);
  return { parsed, tokens };
}

/** Prefix operators and `if` nest without brackets, so the scanner's limit does not cover them. */
function parseUnlessTooDeep(parsed: ParsedFile, chunk: Token[]): SourceFile | undefined {
  try {
    return parseWithRecovery(parsed, chunk);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    report(parsed, { token: chunk[0], message: 'This declaration nests too deeply to be read.' });
    return undefined;
  }
}

/** `earlier` is the same file's last version, which gives up its trees. */
export function parseFile(file: string, text: string, earlier?: ParsedFile): ParsedFile {
  const { parsed, tokens } = scanFile(file, text);
  for (const chunk of splitDeclarations(tokens)) {
    const [{ offset, start }, last] = [chunk[0], chunk.at(-1)!];
    const key = `${start.character} ${text.slice(offset, last.offset + last.image.length)}`;
    const errors = parsed.diagnostics.length;
    const isClean = chunk.every(({ kind }) => kind !== '?');
    const known = isClean && !parsed.trees.has(key) ? earlier?.trees.get(key) : undefined;
    const root = known ?? parseUnlessTooDeep(parsed, chunk);
    if (!root) continue;
    if (isClean && parsed.diagnostics.length === errors) parsed.trees.set(key, root);
    place(root, { file, line: start.line, offset, documentation: parsed.documentation });
    parsed.declarations.push(...root.declarations);
  }
  return parsed;
}

const generatedTrees = new Map<string, SourceFile>();

/** One declaration that the language writes by itself. `origin` is the text that asks for it. */
export function parseGenerated(text: string, origin: Site): Declaration {
  if (generatedTrees.size > 200) generatedTrees.clear();
  const root = getOrCreate(
    generatedTrees,
    `${siteKey(origin)} ${text}`,
    () => [...parseFile(origin.file, text).trees.values()][0],
  );
  place(root, { file: origin.file, line: 0, offset: 0, documentation: new Map(), origin });
  return root.declarations[0];
}

/** Reads `p = value` as given on the command line. `file` names it in messages. */
export function parseSetting(file: string, text: string): Setting | Diagnostic {
  const { parsed, tokens } = scanFile(file, text);
  if (parsed.diagnostics.length > 0) return parsed.diagnostics[0];
  const result = parser.parse<Setting>(text, tokens, { offset: 0, start: { line: 0, character: 0 } }, 'Setting');
  if (isFailure(result)) {
    const start = tokens[result.at]?.start ?? { line: 0, character: text.length };
    return { severity: 'error', code: 'syntax', message: 'Expected `name=value`.', site: { file, start, end: start } };
  }
  place(result, { file, line: 0, offset: 0, documentation: parsed.documentation });
  return result;
}
