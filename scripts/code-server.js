// Installs code-server, a real VS Code workbench that comes from npm, into the user's cache, and runs it.
import { execFileSync, spawn } from 'node:child_process';
import { existsSync, mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';

const version = '4.100.3';
const home = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'hioa', `code-server-${version}`);
const entry = join(home, 'out/node/entry.js');

export function findOnPath(...names) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find((path) => existsSync(path));
}

export function installCodeServer() {
  const marker = join(home, 'installed');
  if (existsSync(marker)) return;
  console.log(`Installing code-server ${version} into ${home}`);
  const npm = (cwd, args, env = {}) =>
    execFileSync('npm', args, { cwd, env: { ...process.env, ...env }, stdio: ['ignore', 'ignore', 'inherit'] });
  const staging = `${home}.download`;
  for (const folder of [home, staging]) rmSync(folder, { recursive: true, force: true });
  mkdirSync(staging, { recursive: true });
  npm(staging, ['pack', '--loglevel=error', `code-server@${version}`]);
  execFileSync('tar', ['xzf', `code-server-${version}.tgz`], { cwd: staging });
  renameSync(join(staging, 'package'), home);
  rmSync(staging, { recursive: true });

  // Its install scripts download binaries, so they are skipped and the parts that matter are supplied here.
  for (const folder of ['.', 'lib/vscode', 'lib/vscode/extensions']) {
    npm(join(home, folder), ['ci', '--omit=dev', '--ignore-scripts', '--legacy-peer-deps', '--loglevel=error']);
  }
  symlinkSync('node_modules', join(home, 'lib/vscode/node_modules.asar'));
  const ripgrep = findOnPath('rg');
  if (ripgrep) {
    const link = join(home, 'lib/vscode/node_modules/@vscode/ripgrep/bin/rg');
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(ripgrep, link);
  }
  npm(home, ['rebuild', 'argon2', '--loglevel=error'], { npm_config_build_from_source: 'true' });
  writeFileSync(marker, '');
}

function invocation(profile, args) {
  const folders = ['--user-data-dir', join(profile, 'data'), '--extensions-dir', join(profile, 'extensions')];
  const env = {
    ...process.env,
    EXTENSIONS_GALLERY: '{}',
    XDG_CONFIG_HOME: join(profile, 'config'),
    XDG_DATA_HOME: join(profile, 'share'),
  };
  // Inside a VS Code terminal this variable would hand the call to that editor.
  delete env.VSCODE_IPC_HOOK_CLI;
  return { args: [entry, ...folders, '--disable-telemetry', '--disable-update-check', ...args], env };
}

export function installExtension(profile, vsix) {
  const { args, env } = invocation(profile, ['--install-extension', vsix]);
  execFileSync(process.execPath, args, { env, stdio: 'pipe' });
}

/** Serves the workbench on a free loopback port. `stop` ends the server and all that it started. */
export function startCodeServer(profile, password) {
  const options = [
    '--bind-addr',
    '127.0.0.1:0',
    '--auth',
    password ? 'password' : 'none',
    '--disable-workspace-trust',
    '--disable-proxy',
  ];
  const { args, env } = invocation(profile, options);
  const server = spawn(process.execPath, args, {
    env: { ...env, PASSWORD: password, HASHED_PASSWORD: undefined },
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const stop = () => {
    process.off('exit', stop);
    if (server.exitCode === null) process.kill(-server.pid, 'SIGKILL');
  };
  process.on('exit', stop);
  return new Promise((resolve, reject) => {
    let log = '';
    const read = (chunk) => {
      log += chunk;
      const host = /listening on http:\/\/([\d.:]+)/.exec(log)?.[1];
      if (host) resolve({ host, stop });
    };
    server.stdout.on('data', read);
    server.stderr.on('data', read);
    server.on('exit', () => reject(new Error(`code-server ended:\n${log}`)));
  });
}
