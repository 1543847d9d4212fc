// A key for a piece of the model that ignores where its text stands, so that results outlive edits to comments.
import { hash } from 'node:crypto';
import { siteKey, type Site } from './source.js';
import { keyOf, type Term } from './term.js';
import { variablesOf } from './traversal.js';

export interface Fingerprint {
  key: string;
  /** Every site in the data. Two fingerprints with one key list corresponding sites in the same order. */
  sites: Site[];
}

export function fingerprint(data: unknown): Fingerprint {
  const sites: Site[] = [];
  const sorts = new Map<string, unknown>();
  const text = JSON.stringify(data, (key, value: unknown) => {
    if (key === 'site') return void sites.push(value as Site);
    if (typeof value !== 'object' || value === null || !('op' in value)) return value;
    for (const { name, sort } of variablesOf(value as Term).values()) sorts.set(name, sort);
    return keyOf(value as Term);
  });
  return { key: hash('sha256', text + JSON.stringify([...sorts]), 'base64'), sites };
}

/** A user's variable may be called `site` too. */
const isSite = (value: unknown): value is Site => typeof (value as Site | undefined)?.start?.line === 'number';

/** Moves the sites in something that was derived from one text to their places in an equivalent text. */
export function relocate<T>(derived: T, from: readonly Site[], to: readonly Site[]): T {
  const moved = new Map(from.map((site, index) => [siteKey(site), to[index]]));
  const text = JSON.stringify(derived, (key, value: unknown) =>
    key === 'site' && isSite(value) ? (moved.get(siteKey(value)) ?? value) : value,
  );
  return JSON.parse(text) as T;
}
