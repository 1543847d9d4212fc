// Gathers the licences of everything that is bundled.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './root.js';

function bundledPackages() {
  const maps = readdirSync(join(root, 'dist')).filter((name) => name.endsWith('.map'));
  const sources = maps.flatMap((name) => JSON.parse(readFileSync(join(root, 'dist', name), 'utf8')).sources);
  return [
    ...new Set(sources.flatMap((source) => /^\.\.\/(.*node_modules\/(?:@[^/]+\/)?[^/]+)\//.exec(source)?.[1] ?? [])),
  ].sort();
}

function noticeOf(folder) {
  if (!existsSync(join(root, folder, 'package.json'))) return [];
  const { name, version, license } = JSON.parse(readFileSync(join(root, folder, 'package.json'), 'utf8'));
  const file = readdirSync(join(root, folder)).find((each) => /^licen[cs]e/i.test(each));
  return `${name} ${version} (${license})\n\n${file ? readFileSync(join(root, folder, file), 'utf8').trim() : ''}`;
}

export const writeNotices = () =>
  writeFileSync(
    join(root, 'dist/THIRD-PARTY.txt'),
    bundledPackages()
      .flatMap(noticeOf)
      .join(`\n\n${'-'.repeat(80)}\n\n`),
  );
