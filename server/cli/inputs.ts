// The files that a call names.
import { readdirSync, statSync } from 'node:fs';
import { extname, join, resolve } from 'node:path';
import type { Diagnostic } from '../../language/model/source.js';
import { identify, reasonOf } from '../jobs/files.js';
import type { Paths } from './report.js';

const START = { line: 0, character: 0 };

export const callError = (file: string, message: string): Diagnostic => ({
  severity: 'error',
  code: 'call',
  message,
  site: { file, start: START, end: START },
});

const OTHER_FORMATS: Record<string, string> = {
  '.hy': 'HyTech',
  '.pha': 'PHAVer',
  '.xml': 'SpaceEx',
  '.cfg': 'PHAVer or SpaceEx',
};

function specsIn(folder: string): string[] {
  const entries = readdirSync(folder, { withFileTypes: true }).filter(
    ({ name }) => !name.startsWith('.') && name !== 'node_modules',
  );
  return entries
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((entry) =>
      entry.isDirectory()
        ? specsIn(join(folder, entry.name))
        : /\.hioa$/i.test(entry.name)
          ? [join(folder, entry.name)]
          : [],
    );
}

/** Each file once, by its absolute path. */
export function findFiles(given: readonly string[], paths: Paths): { files: string[]; errors: Diagnostic[] } {
  const files = new Map<string, string>();
  const errors: Diagnostic[] = [];
  for (const path of given) {
    try {
      const found = statSync(path).isDirectory() ? specsIn(path) : [path];
      const format = found[0] === path ? OTHER_FORMATS[extname(path).toLowerCase()] : undefined;
      if (found.length === 0) errors.push(callError(path, 'This folder holds no `.hioa` file.'));
      if (format) errors.push(callError(path, `This version cannot read ${format} files.`));
      for (const file of format ? [] : found.filter((each) => !files.has(identify(each)))) {
        files.set(identify(file), resolve(file));
        paths.note(resolve(file), file);
      }
    } catch (error) {
      errors.push(callError(path, `Cannot read it: ${reasonOf(error)}.`));
    }
  }
  return { files: [...files.values()], errors };
}
