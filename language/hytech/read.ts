// A HyTech file as a script, with what an editor needs to find its way around it.
import { cached } from '../model/memo.js';
import type { Script } from '../model/script.js';
import { isError, tidyDiagnostics } from '../model/source.js';
import { attemptReading, locatorOf, ReadError, type Reading, type TextFile } from '../text/source-text.js';
import { withCommaHint } from '../text/typography.js';
import { lowerNetwork } from './automata.js';
import { Commands } from './commands.js';
import { Names, type Declared, type Use } from './names.js';
import { parseHytech } from './parse.js';
import type { Macro } from './scanner.js';

export interface HytechReading extends Reading<Script> {
  uses: Use[];
}

export function readHytech(source: TextFile): HytechReading {
  let uses: Use[] = [];
  const beginning = locatorOf(source)(0, 0);
  const reading = attemptReading((diagnostics): Script | undefined => {
    try {
      const tree = parseHytech(source, diagnostics);
      // After a syntax error, names still resolve for navigation, but those that were lost are not reported.
      const names = new Names(source.file, diagnostics.some(isError) ? [] : diagnostics);
      const network = lowerNetwork(names, tree.parts, beginning);
      const statements = new Commands(names, network).statements(tree.parts.flatMap(({ commands }) => commands));
      const macros = cached(({ name, body, site }: Macro): Declared => ({
        name,
        kind: 'macro',
        text: `define(${name}, ${body})`,
        site,
      }));
      uses = [...tree.uses.map(({ site, macro }) => ({ site, declared: macros(macro) })), ...names.uses];
      if (network.automata.length === 0 && !diagnostics.some(isError))
        throw new ReadError(beginning, 'This file has no automaton.');
      return { dialect: 'hytech', networks: [network], statements };
    } catch (error) {
      throw error instanceof RangeError
        ? new ReadError(beginning, 'This file nests too deeply to be read.', 'limit')
        : error;
    }
  });
  return { ...reading, diagnostics: tidyDiagnostics(reading.diagnostics).map(withCommaHint([source])), uses };
}
