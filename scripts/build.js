// Generates the parser and the highlighting, and bundles everything that runs into dist/.
import { execFileSync } from 'node:child_process';
import { chmodSync, copyFileSync, existsSync, mkdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { writeHighlighting } from './highlighting.js';
import { writeNotices } from './notices.js';
import { root } from './root.js';

const isNewer = (a, b) => !existsSync(b) || statSync(a).mtimeMs > statSync(b).mtimeMs;

function generateParser(language) {
  const folder = join(root, 'language', language);
  if (!isNewer(join(folder, `${language}.langium`), join(folder, 'generated/grammar.ts'))) return;
  const polyfill = pathToFileURL(join(root, 'language/text/group-by.js')).href;
  const generator = join(root, 'node_modules/langium-cli/bin/langium.js');
  execFileSync(process.execPath, ['--import', polyfill, generator, 'generate'], {
    cwd: folder,
    stdio: ['ignore', 'ignore', 'inherit'],
  });
}

/** Z3's loader finds its WebAssembly and its threads by its own path, so both stay unbundled, side by side. */
function copySolver() {
  mkdirSync(join(root, 'dist'), { recursive: true });
  for (const [name, copy] of [
    ['z3-built.js', 'z3-built.cjs'],
    ['z3-built.wasm', 'z3-built.wasm'],
  ]) {
    const [from, to] = [join(root, 'node_modules/z3-solver/build', name), join(root, 'dist', copy)];
    if (isNewer(from, to)) copyFileSync(from, to);
  }
}

['hioa', 'hytech'].forEach(generateParser);
copySolver();
writeHighlighting();
const common = {
  absWorkingDir: root,
  outdir: 'dist',
  outExtension: { '.js': '.cjs' },
  bundle: true,
  platform: 'node',
  format: 'cjs',
  target: 'node20',
  sourcemap: true,
  minifyWhitespace: !process.env.HIOA_DEBUG,
  external: ['vscode'],
  logLevel: 'warning',
};

/** These load Langium, which takes longer than many a run. The command gets each as a file of its own. */
const LATE = { specs: 'server/cli/spec-commands.ts', lsp: 'server/lsp/server.ts', hytech: 'language/hytech/read.ts' };

const loadingLate = {
  name: 'late',
  setup: (bundler) =>
    bundler.onResolve({ filter: /^\./ }, ({ kind, path, resolveDir }) => {
      const source = join(resolveDir, path).replace(/\.js$/, '.ts');
      const name = Object.keys(LATE).find((each) => join(root, LATE[each]) === source);
      return kind === 'dynamic-import' && name ? { path: `./${name}.cjs`, external: true } : undefined;
    }),
};

await Promise.all([
  build({
    absWorkingDir: root,
    outdir: 'dist',
    bundle: true,
    minify: true,
    sourcemap: 'external',
    logLevel: 'warning',
    target: 'es2023',
    entryPoints: [
      { in: 'client/views/panel.ts', out: 'panel' },
      { in: 'client/views/report.ts', out: 'report' },
      { in: 'client/views/view.css', out: 'view' },
    ],
  }),
  build({
    ...common,
    entryPoints: { hioa: 'server/cli/main.ts' },
    banner: { js: '#!/usr/bin/env node' },
    plugins: [loadingLate],
    supported: { 'dynamic-import': false },
  }),
  build({
    ...common,
    entryPoints: {
      ...LATE,
      worker: 'server/jobs/worker-process.ts',
      helper: 'server/jobs/helper-thread.ts',
      solver: 'server/jobs/solver-process.ts',
      extension: 'client/extension.ts',
    },
  }),
]);
writeNotices();
chmodSync(join(root, 'dist/hioa.cjs'), 0o755);
