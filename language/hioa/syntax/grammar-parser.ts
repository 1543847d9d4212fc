// Runs the Langium grammar on tokens from our scanner, and reports the first error as data.
import {
  createDefaultCoreModule,
  createDefaultSharedCoreModule,
  DefaultLexer,
  EmptyFileSystem,
  inject,
  type AstNode,
  type LangiumCoreServices,
  type LexerResult,
  type Module,
  type ParseResult,
  type PartialLangiumCoreServices,
} from 'langium';
import { HioaGeneratedModule, HioaGeneratedSharedModule } from '../generated/module.js';
import './group-by.js';
import type { Token } from './scanner.js';

export interface ParseFailure {
  /** The index of the offending token; the number of tokens if they ended too soon. */
  at: number;
  /** The kinds of token that could stand there. */
  expected: string[];
  /** The grammar rules that were open, innermost last. */
  rules: string[];
}

type GrammarToken = LexerResult['tokens'][number];
type TokenType = GrammarToken['tokenType'];

let input: readonly Token[] = [];
let expectedPaths: TokenType[][] = [];

class ScannedTokens extends DefaultLexer {
  override tokenize(): LexerResult {
    const tokens = input.map(({ kind, image, offset, start }): GrammarToken => {
      const tokenType = this.definition[kind] ?? this.definition.WS;
      return {
        image,
        startOffset: offset,
        endOffset: offset + image.length - 1,
        startLine: start.line + 1,
        endLine: start.line + 1,
        startColumn: start.character + 1,
        endColumn: start.character + image.length,
        tokenType,
        tokenTypeIdx: tokenType.tokenTypeIdx!,
      };
    });
    return { tokens, errors: [], hidden: [] };
  }
}

function expecting(paths: TokenType[][]): string {
  expectedPaths = paths;
  return '';
}

const overrides: Module<LangiumCoreServices, PartialLangiumCoreServices> = {
  parser: {
    Lexer: (services) => new ScannedTokens(services),
    ValueConverter: () => ({
      convert: (text: string) => (/^["“”]/.test(text) ? text.slice(1, -1) : text.normalize('NFC')),
    }),
    ParserErrorMessageProvider: () => ({
      buildMismatchTokenMessage: ({ expected }) => expecting([[expected]]),
      buildNotAllInputParsedMessage: () => expecting([]),
      buildNoViableAltMessage: ({ expectedPathsPerAlt }) => expecting(expectedPathsPerAlt.flat()),
      buildEarlyExitMessage: ({ expectedIterationPaths }) => expecting(expectedIterationPaths),
    }),
  },
};

function createServices(): LangiumCoreServices {
  const shared = inject(createDefaultSharedCoreModule(EmptyFileSystem), HioaGeneratedSharedModule);
  return inject(createDefaultCoreModule({ shared }), HioaGeneratedModule, overrides);
}

let services = createServices();

function runParser<T extends AstNode>(text: string, rule?: string): ParseResult<T> {
  try {
    return services.parser.LangiumParser.parse<T>(text, { rule });
  } catch (error) {
    // A parser that ran out of stack is left half-way through a rule, and may fail in another way as it unwinds.
    services = createServices();
    throw new RangeError('the parser ran out of stack', { cause: error });
  }
}

/** Every keyword and operator of the grammar. */
export const KEYWORDS: ReadonlySet<string> = new Set(
  Object.keys(services.parser.Lexer.definition).filter((name) => !/^[A-Z_]+$/.test(name)),
);

/** The tree counts its offsets and lines from `origin`. */
export function parseTokens<T extends AstNode>(
  text: string,
  tokens: readonly Token[],
  origin: Pick<Token, 'offset' | 'start'>,
  rule?: string,
): T | ParseFailure {
  input = tokens.map(({ kind, image, offset, start: { line, character } }) => ({
    kind,
    image,
    offset: offset - origin.offset,
    start: { line: line - origin.start.line, character },
  }));
  const last = tokens.at(-1);
  const { value, parserErrors } = runParser<T>(
    text.slice(origin.offset, last && last.offset + last.image.length),
    rule,
  );
  if (parserErrors.length === 0) return value;
  const [{ token, context }] = parserErrors;
  const found = input.findIndex(({ offset }) => offset === token.startOffset);
  const at = found < 0 ? tokens.length : found;
  const rules = context.ruleStack.map((name) => name.replace('\u200b', ''));
  // Where a choice looks two tokens ahead and the first one fits, the second is the offender.
  const begun = expectedPaths.filter((path) => path.length > 1 && path[0].name === tokens[at]?.kind);
  const expected = begun.length > 0 ? begun.map((path) => path[1].name) : expectedPaths.map((path) => path[0].name);
  return { at: begun.length > 0 ? at + 1 : at, expected: [...new Set(expected)], rules };
}
