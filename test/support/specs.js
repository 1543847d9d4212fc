// Specs given as text, checked the way that the command line does it.
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { lower } from '../../language/hioa/lower.ts';
import { Workspace } from '../../language/hioa/workspace.ts';
import { root } from '../../scripts/root.js';
import { useBundlesIn } from '../../server/jobs/children.ts';
import { Plan } from '../../server/jobs/plan.ts';
import { WorkerRunner } from '../../server/jobs/runner.ts';
import { Verifier } from '../../server/jobs/verifier.ts';

useBundlesIn(join(root, 'dist'));
const runner = new WorkerRunner();
process.on('exit', () => runner.close());

export const MAIN = resolve('/specs/main.hioa');

export const sample = (path) => readFileSync(join(root, 'samples', path), 'utf8');

/** Replaces text that must occur, so that a test cannot pass on an unchanged spec. */
export function changed(text, from, to) {
  if (!text.includes(from)) throw new Error(`the spec has no ${from}`);
  return text.replace(from, () => to);
}

/** `files` are the other files by name. With `folder`, imports are read from that folder of the samples. */
export function load(text, { files = {}, folder } = {}) {
  const read = (file) => {
    const name = file.slice(MAIN.length - 'main.hioa'.length).replaceAll('\\', '/');
    if (file === MAIN || name in files) return files[name] ?? text;
    if (folder) return sample(join(folder, name));
    throw new Error('there is no such file');
  };
  return new Workspace(read).load(MAIN);
}

export const lowered = (text, options) => lower(load(text, options));

export const newVerifier = () => new Verifier(runner);

const requestFor = ({ seconds = 20, only }) => ({
  timeout: seconds * 1000,
  exportsObligations: false,
  signal: new AbortController().signal,
  isWanted: only && (({ name }) => only.includes(name)),
});

/** The diagnostics, also those that need the solver, without verifying any claim. */
export async function audit(text, options = {}) {
  const [plan, verifier] = [new Plan(lowered(text, options)), newVerifier()];
  await verifier.auditAll(plan, requestFor(options));
  return verifier.statusOf(plan).diagnostics;
}

/** `results` and `verdicts` go by the claim's name. An unknown verdict is given with its reason. */
export async function verify(text, options = {}) {
  const [plan, verifier] = [new Plan(lowered(text, options)), options.verifier ?? newVerifier()];
  await verifier.verify(plan, requestFor(options));
  const { diagnostics, claims } = verifier.statusOf(plan);
  const decided = claims.filter(({ result }) => result);
  const byName = (pick) => Object.fromEntries(decided.map(({ heading, result }) => [heading.name, pick(result)]));
  return {
    diagnostics,
    claims: decided,
    errors: diagnostics
      .filter(({ severity }) => severity === 'error')
      .map(({ code, message }) => `${code}: ${message}`),
    results: byName((result) => result),
    verdicts: byName(({ verdict, reason }) => (reason ? `${verdict} (${reason})` : verdict)),
  };
}
