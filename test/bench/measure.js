import { resolve } from 'node:path';
import { root } from '../../scripts/root.js';
import { hioa } from '../support/command.js';

export async function timed(work) {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export async function medianOf(count, measure) {
  const values = [];
  for (let round = 0; round < count; round++) values.push(await measure(round));
  return median(values);
}

/** Prints a figure beside its target, and their ratio. */
export function report(what, value, target, unit = 'ms') {
  const ratio = target === undefined ? '' : `  target ${target} ${unit}, ratio ${(value / target).toFixed(2)}`;
  console.log(`${what.padEnd(64)} ${value.toFixed(0).padStart(6)} ${unit}${ratio}`);
}

/** The median time of `hioa check` as a new process. Its first argument is a path in the project, and all must hold. */
export const timeToCheck = ([path, ...options], count = 1) =>
  medianOf(count, () =>
    timed(async () => {
      const { status, stdout } = await hioa(['check', resolve(root, path), ...options]);
      if (status !== 0) throw new Error(stdout);
    }),
  );
