// Remembering what was computed from immutable data.

/** A constructor that returns its argument lets a subclass add a private field to any object. */
class Carrier {
  constructor(data: object) {
    return data;
  }
}

/** The field is no property, so copies and messages leave it out. It is several times faster than a weak map. */
class Notes extends Carrier {
  readonly #results: unknown[] = [];

  static of(data: object): unknown[] {
    return (#results in data ? data : new Notes(data)).#results;
  }
}

let slots = 0;

/** For functions at the top level: each result lives as long as its argument. */
export function memoized<Data extends object, T>(compute: (data: Data) => T): (data: Data) => T {
  const slot = slots++;
  return (data) => {
    const results = Notes.of(data);
    return (results[slot] ??= compute(data)) as T;
  };
}

/** For functions made on the fly: the results live as long as the function. */
export function cached<Data, T>(compute: (data: Data) => T): (data: Data) => T {
  let known: Map<Data, T> | undefined;
  return (data) => {
    let result = (known ??= new Map()).get(data) as T | undefined;
    if (result === undefined) known.set(data, (result = compute(data)));
    return result;
  };
}
