import type { CodeLens } from 'vscode-languageserver';
import { viewOf, type OpenFile } from './open-file.js';
import { COMMANDS, SHOW_RESULT, type Selector } from './protocol.js';

/** The extension shows verdicts inline and has a view for results. Any other client reads them from the lens. */
export function lensesOf({ uri, claims }: OpenFile, hasReports: boolean): CodeLens[] {
  return claims.flatMap((claim) => {
    const { range, summary, state } = viewOf(claim);
    const selector: Selector = { uri, position: range.start };
    const lens = (title: string, command: string): CodeLens => ({
      range,
      command: { title, command, arguments: [selector] },
    });
    const verb =
      claim.heading.kind === 'synthesize' ? 'Synthesize' : claim.heading.kind === 'bounds' ? 'Compute' : 'Verify';
    const run =
      state === 'running'
        ? lens('Stop', COMMANDS.stop)
        : lens(hasReports ? verb : `${verb}: ${summary}`, COMMANDS.verify);
    const details = claim.result?.trace ? 'Show execution' : claim.result?.counterstep ? 'Show the step' : undefined;
    return hasReports && details ? [run, lens(details, SHOW_RESULT)] : [run];
  });
}
