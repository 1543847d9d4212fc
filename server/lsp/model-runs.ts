// Runs a PHAVer or SpaceEx model on request.
import { basename } from 'node:path';
import type { Connection } from 'vscode-languageserver';
import { groupBy } from '../../language/model/collections.js';
import type { Diagnostic } from '../../language/model/source.js';
import type { TextFile } from '../../language/text/source-text.js';
import { readSpec } from '../jobs/files.js';
import { runForeign } from '../jobs/foreign-runs.js';
import type { Limits } from '../jobs/messages.js';
import type { Runner } from '../jobs/runner.js';
import { fileOfUri, toLspDiagnostic, uriOfFile } from './conversions.js';
import { code, codeBlock, escaped, prose, resultMarkdown } from './markdown.js';

export class ModelRuns {
  private controller?: AbortController;
  /** The files that show diagnostics of the last run. */
  private marked: string[] = [];

  constructor(
    private readonly connection: Connection,
    private readonly runner: Runner,
    private readonly limits: () => Limits,
  ) {}

  stop(): void {
    this.controller?.abort();
  }

  /** For a file that has changed, or for all. */
  clear(uri?: string): void {
    if (uri && !this.marked.includes(uri)) return;
    for (const each of this.marked.splice(0)) void this.connection.sendDiagnostics({ uri: each, diagnostics: [] });
  }

  /** `uris` are the model and its configurations. Gives the output as Markdown. */
  async run(uris: readonly string[]): Promise<string> {
    this.stop();
    this.clear();
    const { signal } = (this.controller = new AbortController());
    const files = uris.map(fileOfUri);
    const parts = [`## ${files.map((file) => code(basename(file))).join(' with ')}`];
    const [lines, diagnostics]: [string[], Diagnostic[]] = [[], []];
    const sources: TextFile[] = [];
    try {
      for (const file of files) sources.push({ file, text: readSpec(file) });
    } catch (error) {
      return `${parts[0]}\n\nCannot read ${code(basename(files[sources.length]))}: ${escaped((error as Error).message)}.`;
    }
    await runForeign(sources, this.runner, this.limits(), signal, {
      onDiagnostics: (found) => diagnostics.push(...found),
      onOutput: (own) => lines.push(own.join('\n')),
      onClaim: ({ heading, result }) => parts.push(resultMarkdown(heading, result, false)),
    });
    for (const [file, own] of groupBy(diagnostics, ({ site }) => site.file)) {
      this.marked.push(uriOfFile(file));
      void this.connection.sendDiagnostics({ uri: uriOfFile(file), diagnostics: own.map(toLspDiagnostic) });
    }
    const remarks = diagnostics.map(
      ({ severity, site, message }) =>
        `- **${severity}** at ${code(`${basename(site.file)}:${site.start.line + 1}`)}: ${prose(message)}`,
    );
    return [
      ...parts,
      ...(lines.length > 0 ? [codeBlock(lines.join('\n'), 'text')] : []),
      remarks.join('\n'),
      signal.aborted ? '_Stopped._' : '',
    ].join('\n\n');
  }
}
