// Runs a Langium grammar on tokens from a scanner of our own, and reports the first error as data.
import {
  createDefaultCoreModule,
  createDefaultSharedCoreModule,
  DefaultLexer,
  EmptyFileSystem,
  inject,
  type AstNode,
  type CstNodeBuilder,
  type LangiumCoreServices,
  type LangiumGeneratedCoreServices,
  type LangiumGeneratedSharedCoreServices,
  type LangiumSharedCoreServices,
  type LexerResult,
  type Module,
  type ParseResult,
  type PartialLangiumCoreServices,
} from 'langium';
import type { Position } from '../model/source.js';
import './group-by.js';

export interface Token {
  /** A keyword or operator in its usual spelling, or `ID`, `NUMBER` or `STRING`. */
  kind: string;
  image: string;
  offset: number;
  /** How much of the text it stands for, if that is not its image. */
  length?: number;
  start: Position;
}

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
let output: GrammarToken[] = [];
let expectedPaths: TokenType[][] = [];

class ScannedTokens extends DefaultLexer {
  override tokenize(): LexerResult {
    output = input.map(({ kind, image, offset, length = image.length, start }): GrammarToken => {
      const tokenType = Object.hasOwn(this.definition, kind) ? this.definition[kind] : this.definition.WS;
      return {
        image,
        startOffset: offset,
        endOffset: offset + length - 1,
        startLine: start.line + 1,
        endLine: start.line + 1,
        startColumn: start.character + 1,
        endColumn: start.character + length,
        tokenType,
        tokenTypeIdx: tokenType.tokenTypeIdx!,
      };
    });
    return { tokens: output, errors: [], hidden: [] };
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

export class GrammarParser {
  /** Every keyword and operator of the grammar. */
  readonly keywords: ReadonlySet<string>;
  private services: LangiumCoreServices;

  constructor(
    private readonly sharedModule: Module<LangiumSharedCoreServices, LangiumGeneratedSharedCoreServices>,
    private readonly module: Module<LangiumCoreServices, LangiumGeneratedCoreServices>,
  ) {
    this.services = this.createServices();
    this.keywords = new Set(
      Object.keys(this.services.parser.Lexer.definition).filter((name) => !/^[A-Z_]+$/.test(name)),
    );
  }

  /** The tree counts its offsets and lines from `origin`. */
  parse<T extends AstNode>(
    text: string,
    tokens: readonly Token[],
    origin: Pick<Token, 'offset' | 'start'>,
    rule?: string,
  ): T | ParseFailure {
    input = tokens.map(({ kind, image, offset, length, start: { line, character } }) => ({
      kind,
      image,
      length,
      offset: offset - origin.offset,
      start: { line: line - origin.start.line, character },
    }));
    const last = tokens.at(-1);
    const { value, parserErrors } = this.run<T>(
      text.slice(origin.offset, last && last.offset + (last.length ?? last.image.length)),
      rule,
    );
    if (parserErrors.length === 0) return value;

    const [{ token, context }] = parserErrors;
    const at = output.includes(token) ? output.indexOf(token) : tokens.length;
    const rules = context.ruleStack.map((name) => name.replace('\u200b', ''));
    // Where a choice looks two tokens ahead and the first one fits, the second is the offender.
    const begun = expectedPaths.filter((path) => path.length > 1 && path[0].name === tokens[at]?.kind);
    const expected = begun.length > 0 ? begun.map((path) => path[1].name) : expectedPaths.map((path) => path[0].name);
    return { at: begun.length > 0 ? at + 1 : at, expected: [...new Set(expected)], rules };
  }

  private createServices(): LangiumCoreServices {
    const shared = inject(createDefaultSharedCoreModule(EmptyFileSystem), this.sharedModule);
    const services = inject(createDefaultCoreModule({ shared }), this.module, overrides);
    // The scanners keep comments to themselves. Langium would look for their place at every token, in linear time.
    const { nodeBuilder } = services.parser.LangiumParser as unknown as { nodeBuilder: CstNodeBuilder };
    nodeBuilder.addHiddenNodes = () => {};
    return services;
  }

  private run<T extends AstNode>(text: string, rule?: string): ParseResult<T> {
    try {
      return this.services.parser.LangiumParser.parse<T>(text, { rule });
    } catch (error) {
      // A parser that ran out of stack is left half-way through a rule, and may fail in another way as it unwinds.
      this.services = this.createServices();
      throw new RangeError('the parser ran out of stack', { cause: error });
    }
  }
}
