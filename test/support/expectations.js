// The two checks that most tests use. What is expected stands in the spec's own text.
import { expect } from 'vitest';
import { audit, MAIN, verify } from './specs.js';

const unmarked = (text) => text.replace(/[«»]/g, '');

export function offsetOf(text, { line, character }) {
  return text
    .split('\n')
    .slice(0, line)
    .reduce((offset, each) => offset + each.length + 1, character);
}

/** The spec has diagnostics of this code exactly at the ranges between `«` and `»`, and no other error. */
export async function reports(code, marked, message, options) {
  const text = unmarked(marked);
  const all = options?.verifies ? (await verify(text, options)).diagnostics : await audit(text, options);
  const found = all.filter((each) => each.code === code && each.site.file === MAIN);
  const remarked = found.reduceRight((rest, { site }) => {
    const [start, end] = [offsetOf(text, site.start), offsetOf(text, site.end)];
    return `${rest.slice(0, start)}«${rest.slice(start, end)}»${rest.slice(end)}`;
  }, text);
  expect(all.filter((each) => each.code !== code && each.severity === 'error').map((each) => each.message)).toEqual([]);
  expect(remarked).toBe(marked);
  if (message) expect(found[0].message).toMatch(message);
  return found;
}

/** Every claim is proved, or violated if it says `expect violated`. Returns the results. */
export async function holdsAsStated(text, options) {
  const { errors, claims, results } = await verify(text, options);
  expect(errors).toEqual([]);
  expect(claims.length).toBeGreaterThan(0);
  const wrong = claims.filter(
    ({ heading, result }) => result.verdict !== (heading.expectViolated ? 'violated' : 'proved'),
  );
  expect(wrong.map(({ heading, result }) => `${heading.name} is ${result.verdict}: ${result.message}`)).toEqual([]);
  return results;
}
