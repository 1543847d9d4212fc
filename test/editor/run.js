// Runs the extension suite on the packaged extension: in desktop VS Code where it can be downloaded, and otherwise in
// code-server with Chromium.
import { downloadAndUnzipVSCode, runTests } from '@vscode/test-electron';
import { execFileSync } from 'node:child_process';
import assert from 'node:assert/strict';
import { statSync, cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runViewTests } from './views.js';
import { root } from '../../scripts/root.js';
import { findChromium, startWorkbench } from '../../scripts/workbench.js';
import { folderWith } from '../support/folders.js';
import { TANK_HY, TANK_PHA } from '../support/foreign-models.js';

const extensionTestsPath = join(root, 'test/editor/suite.cjs');

async function desktopEditor() {
  const hasDisplay = process.platform !== 'linux' || process.env.DISPLAY || process.env.WAYLAND_DISPLAY;
  return hasDisplay ? downloadAndUnzipVSCode('1.100.3').catch(() => undefined) : undefined;
}

/** The suite's own folder is the extension under development, so that the one under test is the installed one. */
async function inBrowser(folder) {
  const workbench = await startWorkbench(join(root, 'hioa.vsix'), { 'hioa.timeout': 15 });
  try {
    const { page } = workbench;
    await page.exposeFunction('codeAutomationLog', () => {});
    await page.exposeFunction('codeAutomationExit', () => page.evaluate('window.hasEnded = true'));
    await workbench.open(folder, { extensionDevelopmentPath: join(root, 'test/editor'), extensionTestsPath });
    await page.waitForFunction('window.hasEnded', undefined, { timeout: 400_000 });
    return await runViewTests(workbench);
  } finally {
    await workbench.close();
  }
}

/** Each test's name and error. Nothing, if there is no editor to run them in. */
export async function runEditorSuite() {
  const vscodeExecutablePath = await desktopEditor();
  if (!vscodeExecutablePath && !findChromium()) return undefined;
  const folder = folderWith({
    'tank.hy': `${TANK_HY}print omit all locations hide non_parameters in reached & level > limit endhide;`,
    'tank.pha': TANK_PHA,
    'tank.cfg': 'r = tank.reachable; r.is_empty;',
  });
  cpSync(join(root, 'samples/introduction'), folder, { recursive: true });
  const ofViews = [];
  if (vscodeExecutablePath) {
    const launchArgs = [folder, '--disable-workspace-trust'];
    await runTests({ vscodeExecutablePath, extensionDevelopmentPath: root, extensionTestsPath, launchArgs });
  } else {
    execFileSync(process.execPath, [join(root, 'scripts/package.js')], { stdio: 'ignore' });
    assert.ok(statSync(join(root, 'hioa.vsix')).size < 15e6, 'The extension must stay under 15 MB.');
    ofViews.push(...(await inBrowser(folder)));
  }
  return [...JSON.parse(readFileSync(join(folder, 'outcomes.json'), 'utf8')), ...ofViews];
}
