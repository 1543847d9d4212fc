/** Both count from 0; `character` is in UTF-16 units. */
export interface Position {
  line: number;
  character: number;
}

/** A stretch of source text. In the model and in results it is always stored under the key `site`. */
export interface Site {
  file: string;
  start: Position;
  end: Position;
}

export interface Remark {
  message: string;
  site: Site;
}

export interface Diagnostic extends Remark {
  severity: 'error' | 'warning';
  code: string;
  /** The other side of a clash, or the steps that lead here. */
  related?: Remark[];
  fix?: Fix;
}

/** Replaces the text at `site`. */
export interface Fix {
  title: string;
  text: string;
  site: Site;
}

export const comparePositions = (a: Position, b: Position): number => a.line - b.line || a.character - b.character;

export function siteContains(site: Site, position: Position): boolean {
  return comparePositions(site.start, position) <= 0 && comparePositions(position, site.end) <= 0;
}

export function siteKey({ file, start, end }: Site): string {
  return `${file}:${start.line}:${start.character}:${end.line}:${end.character}`;
}

export const isError = (diagnostic: Diagnostic): boolean => diagnostic.severity === 'error';

/** In source order, with one report of each kind at each place. */
export function tidyDiagnostics(diagnostics: readonly Diagnostic[]): Diagnostic[] {
  const unique = new Map<string, Diagnostic>();
  for (const diagnostic of diagnostics) {
    const key = `${siteKey(diagnostic.site)} ${diagnostic.code} ${diagnostic.severity}`;
    if (!unique.has(key)) unique.set(key, diagnostic);
  }
  return [...unique.values()].sort(
    (a, b) => a.site.file.localeCompare(b.site.file) || comparePositions(a.site.start, b.site.start),
  );
}
