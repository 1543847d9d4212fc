// Completion, navigation, renaming, colours and formatting, for `.hioa` files.
import {
  CompletionItemKind,
  InsertTextFormat,
  SymbolKind as Kind,
  LSPErrorCodes,
  ResponseError,
  SemanticTokensBuilder,
  type Connection,
  type DocumentSymbol,
  type InitializeResult,
  type SymbolInformation,
  type TextDocumentPositionParams,
  type TextEdit,
} from 'vscode-languageserver';
import { proposalsAt } from '../../language/hioa/services/completion.js';
import { formatted } from '../../language/hioa/services/formatter.js';
import { occurrencesOf, renamingFault } from '../../language/hioa/services/references.js';
import { signatureAt } from '../../language/hioa/services/signatures.js';
import type { Entry } from '../../language/hioa/services/structure.js';
import { foldsOf, outlineOf } from '../../language/hioa/services/structure.js';
import { siteOfDeclared, symbolsOf, type Occurrence } from '../../language/hioa/services/symbols.js';
import type { Spec } from '../../language/hioa/workspace.js';
import { comparePositions } from '../../language/model/source.js';
import { locatorOf } from '../../language/text/source-text.js';
import { locationOf, rangeOf, uriOfFile } from './conversions.js';
import { Session } from './session.js';

const TOKEN_TYPES = [
  'hioaInput',
  'hioaOutput',
  'hioaInternal',
  'hioaParameter',
  'variable',
  'function',
  'type',
  'class',
  'enumMember',
];

const LOOKS: Record<Entry['kind'], [Kind, CompletionItemKind, token: string]> = {
  parameter: [Kind.TypeParameter, CompletionItemKind.TypeParameter, 'hioaParameter'],
  constant: [Kind.Constant, CompletionItemKind.Constant, 'hioaParameter'],
  function: [Kind.Function, CompletionItemKind.Function, 'function'],
  type: [Kind.Enum, CompletionItemKind.Enum, 'type'],
  automaton: [Kind.Class, CompletionItemKind.Class, 'class'],
  system: [Kind.Struct, CompletionItemKind.Struct, 'class'],
  alias: [Kind.Object, CompletionItemKind.Class, 'class'],
  variable: [Kind.Field, CompletionItemKind.Field, 'variable'],
  action: [Kind.Event, CompletionItemKind.Event, 'function'],
  task: [Kind.Method, CompletionItemKind.Method, 'function'],
  port: [Kind.Interface, CompletionItemKind.Interface, 'function'],
  literal: [Kind.EnumMember, CompletionItemKind.EnumMember, 'enumMember'],
  mode: [Kind.EnumMember, CompletionItemKind.EnumMember, 'enumMember'],
  claim: [Kind.Boolean, CompletionItemKind.Value, 'function'],
  binder: [Kind.Variable, CompletionItemKind.Variable, 'variable'],
  block: [Kind.Namespace, CompletionItemKind.Module, 'class'],
};

export const SERVICES: InitializeResult['capabilities'] = {
  completionProvider: { triggerCharacters: ['.'] },
  signatureHelpProvider: { triggerCharacters: ['(', ','] },
  definitionProvider: true,
  referencesProvider: true,
  documentHighlightProvider: true,
  renameProvider: { prepareProvider: true },
  documentSymbolProvider: true,
  workspaceSymbolProvider: true,
  foldingRangeProvider: true,
  documentFormattingProvider: true,
  semanticTokensProvider: { legend: { tokenTypes: TOKEN_TYPES, tokenModifiers: ['declaration'] }, full: true },
};

const MOST_SYMBOLS = 500;

const symbolOf = ({ name, kind, detail, site, extent, children }: Entry): DocumentSymbol => ({
  name,
  detail,
  kind: LOOKS[kind][0],
  range: rangeOf(extent),
  selectionRange: rangeOf(site),
  children: children.map(symbolOf),
});

export function serveLanguage(connection: Connection, session: Session): void {
  const specOf = ({ textDocument }: Pick<TextDocumentPositionParams, 'textDocument'>): Spec | undefined =>
    session.specOf(textDocument.uri);
  const offsetOf = ({ textDocument, position }: TextDocumentPositionParams): number =>
    session.documents.get(textDocument.uri)!.offsetAt(position);
  const nameAt = (parameters: TextDocumentPositionParams): (Occurrence & { spec: Spec }) | undefined => {
    const spec = specOf(parameters);
    const found = spec && symbolsOf(spec).occurrenceAt(spec.root, parameters.position);
    return found && { ...found, spec };
  };

  connection.onCompletion((parameters) => {
    const spec = specOf(parameters);
    return (spec ? proposalsAt(spec, offsetOf(parameters), parameters.position) : []).map(
      ({ label, kind, detail, documentation, snippet }, at) => ({
        label,
        detail,
        documentation,
        sortText: `${at}`.padStart(5, '0'),
        kind:
          kind === 'keyword'
            ? CompletionItemKind.Keyword
            : kind === 'snippet'
              ? CompletionItemKind.Snippet
              : LOOKS[kind][1],
        ...(snippet && { insertText: snippet, insertTextFormat: InsertTextFormat.Snippet }),
      }),
    );
  });
  connection.onSignatureHelp((parameters) => {
    const spec = specOf(parameters);
    const found = spec && signatureAt(spec, offsetOf(parameters));
    return (
      found && {
        signatures: [{ ...found, parameters: found.parameters.map((label) => ({ label })) }],
        activeSignature: 0,
        activeParameter: found.active,
      }
    );
  });
  connection.onDefinition((parameters) => {
    const use = session.scripts.useAt(parameters.textDocument.uri, parameters.position);
    if (use) return locationOf(use.declared.site);
    const found = nameAt(parameters);
    // From an input's own declaration, the way leads on to the output that controls it.
    const owners =
      found?.isDeclaration && found.declared.direction === 'input'
        ? symbolsOf(found.spec).all.filter(
            ({ identity, direction }) => identity === found.declared.identity && direction === 'output',
          )
        : [];
    return found && locationOf(siteOfDeclared(owners[0] ?? found.declared));
  });
  connection.onReferences((parameters) => {
    const found = nameAt(parameters);
    return (
      found &&
      occurrencesOf(found.declared, found.spec, session.allSpecs())
        .occurrences.filter(({ isDeclaration }) => parameters.context.includeDeclaration || !isDeclaration)
        .map(({ site }) => locationOf(site))
    );
  });
  connection.onDocumentHighlight((parameters) => {
    const found = nameAt(parameters);
    return (
      found &&
      symbolsOf(found.spec)
        .occurrencesIn(found.spec.root)
        .filter(({ declared }) => declared.identity === found.declared.identity)
        .map(({ site }) => ({ range: rangeOf(site) }))
    );
  });
  connection.onPrepareRename((parameters) => {
    const found = nameAt(parameters);
    return found && rangeOf(found.site);
  });
  connection.onRenameRequest((parameters) => {
    const found = nameAt(parameters);
    if (!found) return null;
    const uses = occurrencesOf(found.declared, found.spec, session.allSpecs());
    const fault = renamingFault(found.declared, parameters.newName, uses);
    if (fault) return new ResponseError(LSPErrorCodes.RequestFailed, fault);
    const changes: Record<string, TextEdit[]> = {};
    for (const { site } of uses.occurrences)
      (changes[uriOfFile(site.file)] ??= []).push({ range: rangeOf(site), newText: parameters.newName });
    return { changes };
  });
  connection.onDocumentSymbol((parameters) => {
    const spec = specOf(parameters);
    return spec && outlineOf(spec.root).map(symbolOf);
  });
  connection.onWorkspaceSymbol(({ query }) => {
    const letters = [...query.toLowerCase()];
    const matches = (name: string): boolean =>
      [...name.toLowerCase()].reduce((at, letter) => at + Number(letter === letters[at]), 0) === letters.length;
    const within = (entries: readonly Entry[], containerName?: string): SymbolInformation[] =>
      entries.flatMap(({ name, kind, site, children }) => [
        ...(matches(name) ? [{ name, kind: LOOKS[kind][0], location: locationOf(site), containerName }] : []),
        ...within(children, name),
      ]);
    return session
      .allSpecs()
      .flatMap(({ root }) => within(outlineOf(root)))
      .slice(0, MOST_SYMBOLS);
  });
  connection.onFoldingRanges((parameters) => {
    const spec = specOf(parameters);
    return spec && foldsOf(spec.root);
  });
  connection.onDocumentFormatting((parameters) => {
    const root = specOf(parameters)?.root;
    const newText = root?.diagnostics.length === 0 ? formatted(root) : undefined;
    return newText === undefined || newText === root!.text
      ? []
      : [{ range: rangeOf(locatorOf(root!)(0, root!.text.length)), newText }];
  });
  connection.languages.semanticTokens.on((parameters) => {
    const [spec, builder] = [specOf(parameters), new SemanticTokensBuilder()];
    const occurrences = spec ? symbolsOf(spec).occurrencesIn(spec.root) : [];
    for (const {
      site: { start, end },
      declared: { kind, direction },
      isDeclaration,
    } of occurrences.sort((a, b) => comparePositions(a.site.start, b.site.start))) {
      const type = direction ? `hioa${direction[0].toUpperCase()}${direction.slice(1)}` : LOOKS[kind][2];
      builder.push(
        start.line,
        start.character,
        end.character - start.character,
        TOKEN_TYPES.indexOf(type),
        Number(isDeclaration),
      );
    }
    return builder.build();
  });
}
