// Verifies the introductory samples and builds the extension.
import { spawnSync } from 'node:child_process';
import { root } from './root.js';

for (const args of [['dist/hioa.cjs', 'check', 'samples/introduction'], ['scripts/package.js']]) {
  const { status } = spawnSync(process.execPath, args, { cwd: root, stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}
console.log('\nTo install the extension: code --install-extension hioa.vsix');
