import { isAbsolute, relative } from 'node:path';
import type { Diagnostic, Site } from '../../language/model/source.js';
import type { ClaimStatus } from '../jobs/verifier.js';

export type Decided = Required<ClaimStatus>;

/** Everything that one call of `hioa check` found. */
export interface Report {
  diagnostics: Diagnostic[];
  claims: Decided[];
  /** What scripts printed. */
  output: { text: string; site: Site }[];
}

/** Names files as the call did: by absolute paths if it used them, and otherwise from the current folder. */
export class Paths {
  private readonly given = new Map<string, string>();
  private isAbsolute = false;

  note(file: string, asGiven: string): void {
    this.given.set(file, asGiven);
    this.isAbsolute = isAbsolute(asGiven);
  }

  readonly show = (file: string): string =>
    this.given.get(file) ?? (this.isAbsolute || !isAbsolute(file) ? file : relative(process.cwd(), file));

  readonly place = ({ file, start }: Site): string => `${this.show(file)}:${start.line + 1}:${start.character + 1}`;
}
