// Between the model's places and diagnostics and the protocol's.
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { DiagnosticSeverity, type Location, type Diagnostic as LspDiagnostic, type Range } from 'vscode-languageserver';
import type { Diagnostic, Site } from '../../language/model/source.js';

const documentUris = new Map<string, string>();

/** A document that is no file, such as an untitled one, goes by its URI. */
export function fileOfUri(uri: string): string {
  let file = uri;
  try {
    if (uri.startsWith('file:')) file = fileURLToPath(uri);
  } catch {
    // A URI with a host is no path on this system.
  }
  documentUris.set(file, uri);
  return file;
}

/** Clients spell URIs in their own way, so the one that a client used is kept. */
export const uriOfFile = (file: string): string => documentUris.get(file) ?? pathToFileURL(file).href;

export const rangeOf = ({ start, end }: Site): Range => ({ start, end });

export const locationOf = (site: Site): Location => ({ uri: uriOfFile(site.file), range: rangeOf(site) });

const MANUAL = pathToFileURL(join(__dirname, '../docs/diagnostics.md')).href;

export function toLspDiagnostic({ site, severity, code, message, related }: Diagnostic): LspDiagnostic {
  return {
    range: rangeOf(site),
    severity: severity === 'error' ? DiagnosticSeverity.Error : DiagnosticSeverity.Warning,
    source: 'hioa',
    code,
    codeDescription: { href: `${MANUAL}#${code.replace(/[^\w-]/g, '').toLowerCase()}` },
    message,
    relatedInformation: related?.map((remark) => ({ location: locationOf(remark.site), message: remark.message })),
  };
}
