// The `hioa` command.
import { Command, CommanderError, InvalidArgumentError } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { tuneRuntime } from '../jobs/children.js';
import { WorkerRunner } from '../jobs/runner.js';
import { check, type CheckOptions } from './check.js';
import { EXIT } from './exit-status.js';

tuneRuntime();

const DEFAULT_TIMEOUT = 60;

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

function seconds(text: string): number {
  const value = Number(text);
  if (!/^[\d.]/.test(text) || !Number.isFinite(value) || value <= 0)
    throw new InvalidArgumentError('It must be a positive number of seconds.');
  return value;
}

async function runCheck(paths: string[], options: CheckOptions): Promise<void> {
  const runner = new WorkerRunner();
  process.on('exit', () => runner.close());
  for (const [signal, status] of [
    ['SIGINT', 130],
    ['SIGTERM', 143],
    ['SIGHUP', 129],
  ] as const)
    process.on(signal, () => process.exit(status));

  try {
    process.exitCode = await check(paths, options, runner);
  } finally {
    runner.close();
  }
}

const program = new Command('hioa')
  .description('Verifies hybrid I/O automata.')
  .version(manifest.version)
  .exitOverride();

program
  .command('check')
  .description('check files, or all the .hioa files in folders, and verify their claims')
  .argument('<paths...>', '.hioa files or folders; or model.hy, model.pha query.cfg, or model.xml model.cfg')
  .option('--json', 'print the results as JSON')
  .option('--only <name>', 'verify only the claims of this name (may be repeated)', collect)
  .option('--set <p=value>', 'fix a parameter wherever a block leaves it open (may be repeated)', collect)
  .option('--timeout <seconds>', 'the time limit for each claim', seconds, DEFAULT_TIMEOUT)
  .option('--smt <folder>', 'write each proof obligation there as SMT-LIB')
  .option('--certificate <folder>', 'write what each proof rests on there as SMT-LIB, for another solver to check')
  .option('--verbose', 'also show expected counterexamples, and what each proof used')
  .addHelpText(
    'after',
    '\nExit status: 2 for an error in the input or the call, 1 if a claim fails,\n3 if one is unknown or not exact, else 0.',
  )
  .action(runCheck);

program
  .command('lsp')
  .description('start the language server')
  .option('--stdio', 'talk over standard input and output (the default)')
  .allowUnknownOption()
  .allowExcessArguments()
  .action(async () => (await import('../lsp/server.js')).serve());

// A reader that closes the pipe early, as `head` does, is no error.
process.stdout.on('error', (error: NodeJS.ErrnoException) => (error.code === 'EPIPE' ? process.exit() : undefined));

program.parseAsync().catch((error: unknown) => {
  if (!(error instanceof CommanderError))
    console.error(
      `hioa: internal error: ${process.env.HIOA_DEBUG ? (error as Error).stack : (error as Error).message}`,
    );
  process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? EXIT.ok : EXIT.error;
});
