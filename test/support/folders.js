import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

const base = realpathSync(mkdtempSync(join(tmpdir(), 'hioa-test-')));
export const removeFolders = () => rmSync(base, { recursive: true, force: true });
process.on('exit', removeFolders);

/** A new folder that holds these files. */
export function folderWith(files) {
  mkdirSync(base, { recursive: true });
  const folder = mkdtempSync(join(base, 'case-'));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}
