// `hioa format`.
import { formatted } from '../../language/hioa/services/formatter.js';
import { parseFile } from '../../language/hioa/syntax/parse.js';
import { reasonOf, replaceFile } from '../jobs/files.js';
import { CheckRun } from './check-run.js';
import { EXIT, exitStatusOf } from './exit-status.js';
import { callError, findFiles } from './inputs.js';
import { printable } from './terminal.js';

/** Returns the exit status. A file with a syntax error is left alone. A changed one is written as UTF-8. */
export function formatFiles(given: readonly string[], onlyChecks: boolean): number {
  const run = new CheckRun({ timeout: 0 });
  const { specs, foreign, errors } = findFiles(given, run.paths);
  run.add([...errors, ...foreign.map(([file]) => callError(file, 'Only `.hioa` files can be formatted.'))]);
  let differs = false;
  for (const { file, text } of specs.flatMap((each) => run.read(each) ?? [])) {
    const parsed = parseFile(file, text);
    run.add(parsed.diagnostics);
    const tidy = parsed.diagnostics.length === 0 ? formatted(parsed) : text;
    if (tidy === text) continue;
    differs = true;
    try {
      if (!onlyChecks) replaceFile(file, tidy);
      run.print([`${printable(run.paths.show(file))}: ${onlyChecks ? 'not formatted' : 'formatted'}`]);
    } catch (error) {
      run.add([callError(file, `Cannot write it: ${reasonOf(error)}.`)]);
    }
  }
  run.progress.stop();
  return exitStatusOf(run.report) || (onlyChecks && differs ? EXIT.failed : EXIT.ok);
}
