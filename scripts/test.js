// Runs the linters, the unit tests and the editor suite. With HIOA_REQUIRE_EDITOR set, a skipped suite is a failure.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runEditorSuite } from '../test/editor/run.js';
import { folderWith } from '../test/support/folders.js';
import { root } from './root.js';

const succeeds = (command) => spawnSync(command, { cwd: root, shell: true, stdio: 'inherit' }).status === 0;
const counts = { passed: 0, failed: 0 };

counts[succeeds('npm run --silent lint') ? 'passed' : 'failed']++;

const report = join(folderWith({}), 'report.json');
const isGreen = succeeds(`npx vitest run --reporter=dot --reporter=json --outputFile.json="${report}"`);
const { numPassedTests, numFailedTests } = JSON.parse(readFileSync(report, 'utf8'));
counts.passed += numPassedTests;
counts.failed += Math.max(numFailedTests, isGreen ? 0 : 1);

const outcomes = await runEditorSuite();
for (const { name, error } of outcomes ?? []) {
  console.log(error ? `✗ editor: ${name}\n${error}` : `✓ editor: ${name}`);
  counts[error ? 'failed' : 'passed']++;
}
if (!outcomes) {
  console.log('The editor tests were skipped. They need a display and a download of VS Code, or else Chromium');
  console.log('on the PATH (on Debian: apt-get install chromium ripgrep).');
  if (process.env.HIOA_REQUIRE_EDITOR) counts.failed++;
}

console.log(`${counts.passed} passed, ${counts.failed} failed${outcomes ? '' : ', 1 skipped'}`);
process.exitCode = counts.failed > 0 ? 1 : 0;
