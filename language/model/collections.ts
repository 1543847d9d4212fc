/** Keeps the order in which keys first appear. */
export function groupBy<Key, T>(items: Iterable<T>, keyOf: (item: T) => Key): Map<Key, T[]> {
  const groups = new Map<Key, T[]>();
  for (const item of items) getOrCreate(groups, keyOf(item), () => []).push(item);
  return groups;
}

export function getOrCreate<Key, T>(map: Map<Key, T>, key: Key, create: () => T): T {
  let value = map.get(key);
  if (value === undefined) map.set(key, (value = create()));
  return value;
}

/** The first item for each key. */
export function uniqueBy<T>(items: Iterable<T>, keyOf: (item: T) => unknown): T[] {
  return [...groupBy(items, keyOf).values()].map(([first]) => first);
}

/** Each unordered pair once, the earlier item first. */
export function* pairsOf<T>(items: readonly T[]): Generator<[T, T]> {
  for (let later = 1; later < items.length; later++) {
    for (let earlier = 0; earlier < later; earlier++) yield [items[earlier], items[later]];
  }
}

/** Every way to pick one item from each list. */
export function product<T>(lists: readonly (readonly T[])[]): T[][] {
  return lists.reduce<T[][]>(
    (partials, list) => partials.flatMap((partial) => list.map((item) => [...partial, item])),
    [[]],
  );
}

/** Groups of items that share no key with any other group. */
export function connectedGroups<T, Key>(items: readonly T[], keysOf: (item: T) => Iterable<Key>): T[][] {
  const leaders = items.map((_, index) => index);
  const leaderOf = (index: number): number => {
    while (leaders[index] !== index) index = leaders[index] = leaders[leaders[index]];
    return index;
  };
  const lastWith = new Map<Key, number>();
  items.forEach((item, index) => {
    for (const key of keysOf(item)) {
      leaders[leaderOf(lastWith.get(key) ?? index)] = index;
      lastWith.set(key, index);
    }
  });
  return [...groupBy(items.keys(), leaderOf)]
    .sort(([a], [b]) => a - b)
    .map(([, members]) => members.map((index) => items[index]));
}
