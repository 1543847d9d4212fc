import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { root } from '../../scripts/root.js';
import { folderWith } from './folders.js';

export const BIN = join(root, 'dist/hioa.cjs');

/** Runs `hioa` in a new folder that holds the files. */
export function hioa(args, files = {}, env = {}) {
  const cwd = folderWith(files);
  return new Promise((resolve) => {
    execFile(
      process.execPath,
      [BIN, ...args],
      { cwd, env: { ...process.env, ...env }, maxBuffer: 1 << 28 },
      (error, stdout, stderr) => resolve({ status: error?.code ?? 0, stdout, stderr, cwd }),
    );
  });
}
