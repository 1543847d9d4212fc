// Opens the samples with the extension: in desktop VS Code if there is one, and else in code-server, behind a password.
import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findOnPath, installCodeServer, installExtension, startCodeServer } from './code-server.js';
import { root } from './root.js';

const samples = join(root, 'samples');
const hasDisplay = process.platform !== 'linux' || process.env.DISPLAY || process.env.WAYLAND_DISPLAY;
const desktop = hasDisplay && findOnPath(...(process.platform === 'win32' ? ['code.cmd'] : ['code', 'codium']));

if (desktop) {
  const args = [`--extensionDevelopmentPath=${root}`, samples];
  const shell = process.platform === 'win32';
  const [command, ...rest] = [desktop, ...args].map((each) => (shell ? `"${each}"` : each));
  process.exitCode = spawnSync(command, rest, { stdio: 'inherit', shell }).status ?? 1;
} else {
  await import('./package.js');
  installCodeServer();
  const profile = mkdtempSync(join(tmpdir(), 'hioa-profile-'));
  const password = randomBytes(12).toString('base64url');
  installExtension(profile, join(root, 'hioa.vsix'));
  const { host, stop } = await startCodeServer(profile, password);
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(signal, () => {
      stop();
      rmSync(profile, { recursive: true, force: true, maxRetries: 5 });
      process.exit();
    });
  }
  console.log(
    `\nOpen http://${host}/?${new URLSearchParams({ folder: samples })}\nThe password is ${password}\nCtrl-C ends the editor.`,
  );
}
