// A real VS Code workbench in a browser: code-server, driven by Playwright and the system's Chromium.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { findOnPath, installCodeServer, installExtension, startCodeServer } from './code-server.js';

export const findChromium = () => findOnPath('chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable');

const SETTINGS = {
  'workbench.startupEditor': 'none',
  'workbench.colorTheme': 'Default Light Modern',
  'files.autoSave': 'off',
  'editor.minimap.enabled': false,
  'git.enabled': false,
};

/** Installs the extension into a fresh profile. `open` loads the workbench; its payload maps keys to paths. */
export async function startWorkbench(vsix, settings = {}) {
  installCodeServer();
  const profile = mkdtempSync(join(tmpdir(), 'hioa-profile-'));
  mkdirSync(join(profile, 'data/User'), { recursive: true });
  writeFileSync(join(profile, 'data/User/settings.json'), JSON.stringify({ ...SETTINGS, ...settings }));
  installExtension(profile, vsix);
  const server = await startCodeServer(profile);
  const browser = await chromium.launch({
    executablePath: findChromium(),
    args: ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  });
  const page = await browser.newPage({ viewport: { width: 1400, height: 900 } });
  return {
    page,
    open(folder, paths) {
      const payload = Object.entries(paths).map(([key, path]) => [key, `vscode-remote://${server.host}${path}`]);
      return page.goto(`http://${server.host}/?${new URLSearchParams({ folder, payload: JSON.stringify(payload) })}`);
    },
    /** Runs a command of the palette by its title. */
    async command(title) {
      await page.locator('.statusbar').click({ position: { x: 700, y: 8 } });
      await page.keyboard.press('F1');
      await page.locator('.quick-input-box input').fill(`>${title}`);
      await page.locator('.quick-input-list .monaco-list-row', { hasText: title }).first().click();
    },
    /** Opens a file by its name, with the cursor in a line. */
    async goTo(name, line = 1, column = 1) {
      await page.locator('.statusbar').click({ position: { x: 700, y: 8 } });
      await page.keyboard.press('F1');
      await page.locator('.quick-input-box input').fill(`${name}:${line}:${column}`);
      await page.locator('.quick-input-list .monaco-list-row', { hasText: name }).first().click();
      await page.locator('.tab.active', { hasText: name }).first().waitFor();
    },
    async setTheme(name) {
      await this.command('Preferences: Color Theme');
      await page.locator('.quick-input-list .monaco-list-row', { hasText: name }).first().click();
    },
    lens: (title) => page.locator('.codelens-decoration a', { hasText: title }),
    /** The page in the panel that is in sight. */
    view: page.frameLocator('iframe.webview.ready:visible').frameLocator('#active-frame'),
    async close() {
      await browser.close();
      server.stop();
      rmSync(profile, { recursive: true, force: true, maxRetries: 5 });
    },
  };
}
