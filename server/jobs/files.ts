// Reading specs from disk.
import { isUtf8 } from 'node:buffer';
import {
  accessSync,
  constants,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';

const LARGEST_FILE = 20 * 1024 * 1024;

const WINDOWS_SIGNS = '€\ufffd‚ƒ„…†‡ˆ‰Š‹Œ\ufffdŽ\ufffd\ufffd‘’“”•–—˜™š›œ\ufffdžŸ';

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  EACCES: 'permission to read it is denied',
  EPERM: 'permission to read it is denied',
  ELOOP: 'its links form a loop',
  ENAMETOOLONG: 'its name is too long',
};

export const reasonOf = (error: unknown): string =>
  REASONS[(error as NodeJS.ErrnoException).code ?? ''] ?? (error as Error).message;

/** UTF-8, or UTF-16 as Windows tools write it. Bytes that are neither are read as Latin-1, in its Windows form. */
function decode(bytes: Buffer): string {
  const isLittle = (bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] > 0 && bytes[1] === 0 && bytes[3] === 0);
  const isBig = (bytes[0] === 0xfe && bytes[1] === 0xff) || (bytes[0] === 0 && bytes[1] > 0 && bytes[2] === 0);
  if (isLittle || isBig) return new TextDecoder(isLittle ? 'utf-16le' : 'utf-16be').decode(bytes);
  if (isUtf8(bytes)) return bytes.toString('utf8').replace(/^\ufeff/, '');
  return bytes.toString('latin1').replace(/[\x80-\x9f]/g, (character) => WINDOWS_SIGNS[character.charCodeAt(0) - 0x80]);
}

/** Throws an error whose message completes "Cannot read it: ...". */
export function readSpec(file: string): string {
  try {
    const stats = statSync(file);
    if (!stats.isFile()) throw new Error(stats.isDirectory() ? 'it is a folder' : 'it is not a regular file');
    if (stats.size > LARGEST_FILE) throw new Error(`it is larger than ${LARGEST_FILE >> 20} MB`);
    return decode(readFileSync(file));
  } catch (error) {
    throw new Error(reasonOf(error), { cause: error });
  }
}

/** One name for all the paths of a file. */
export function identify(file: string): string {
  try {
    return realpathSync.native(file);
  } catch {
    return file;
  }
}

/** All `.hioa` files below a folder. */
export function specsIn(folder: string): string[] {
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

/** The old text stays whole if the new one cannot be written. */
export function replaceFile(file: string, text: string): void {
  const target = identify(file);
  const draft = `${target}.${process.pid}.tmp`;
  try {
    accessSync(target, constants.W_OK);
    writeFileSync(draft, text, { mode: statSync(target).mode });
    renameSync(draft, target);
  } finally {
    rmSync(draft, { force: true });
  }
}
