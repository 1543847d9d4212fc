// Installs the dependencies if one is missing or has another version. It uses nothing but Node.
import { execSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './root.js';

const read = (path) => JSON.parse(readFileSync(join(root, path), 'utf8'));

const isInstalled = ([name, version]) => {
  const manifest = `node_modules/${name}/package.json`;
  return existsSync(join(root, manifest)) && read(manifest).version === version;
};

if (!Object.entries(read('package.json').devDependencies).every(isInstalled)) {
  execSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error', {
    cwd: root,
    stdio: 'inherit',
  });
}
