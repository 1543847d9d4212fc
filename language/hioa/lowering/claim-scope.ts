// The names under which a claim reads a system's state.
import { groupBy, uniqueBy } from '../../model/collections.js';
import type { Assembly } from './assembly.js';
import type { Definition } from './context.js';
import { qualifierText, type Part } from './parts.js';
import { familyOf, indexKey, type Family, type Meanings, type Names, type Owner } from './scope.js';
import { mapValue, type Value } from './values.js';

interface Entry<T> {
  part: Part;
  definition: Definition;
  member: T;
  /** The same for the members of different parts that are one thing. */
  identity: unknown;
}

function merge<T extends { indices: Value[] }>(name: string, entries: Entry<T>[]): Family<T> | undefined {
  if (entries.length === 0) return undefined;
  const [{ definition, member }] = entries;
  const rivals = [...groupBy(entries, (entry) => indexKey(entry.member.indices)).values()].find((same) =>
    same.some(({ identity }) => identity !== same[0].identity),
  );
  const mixesShapes = entries.some((entry) => entry.member.indices.length !== member.indices.length);
  const family = familyOf(
    definition,
    member.indices.length,
    entries.map((entry) => entry.member),
  );
  if (rivals || mixesShapes)
    family.ambiguous = uniqueBy(rivals ?? entries, ({ part }) => part).map(({ part }) => `${part.display}.${name}`);
  return family;
}

/** The variables, tasks and components within some parts of an assembly. */
export function namesOfParts(assembly: Assembly, parts: readonly Part[]): Names {
  const variable = (name: string): Meanings['value'] | undefined => {
    const sides = parts.flatMap((part) =>
      part.variables.filter((port) => port.name === name).map((port) => ({ ...port, part })),
    );
    const entries = sides
      .toSorted((a, b) => Number(a.item.direction === 'input') - Number(b.item.direction === 'input'))
      .map(({ part, item, privacy }) => ({
        part,
        definition: { ...part.instance.variables.families.get(item.name)!.definition, name },
        member: { indices: item.indices, value: mapValue(item.value, assembly.translations.get(part)!) },
        identity: privacy,
      }));
    return merge(name, entries);
  };
  const task = (name: string): Meanings['task'] | undefined => {
    const entries = parts.flatMap((part) => {
      const family = part.instance.tasks.get(name);
      const translate = (value: Value): Value => mapValue(value, assembly.translations.get(part)!);
      return [...(family?.members.values() ?? [])].map(({ indices, first, last }) => ({
        part,
        definition: family!.definition,
        member: { indices, first: translate(first), last: translate(last) },
        identity: part,
      }));
    });
    return merge(name, entries);
  };
  const owner = (name: string): Owner | undefined => {
    const uses = parts.flatMap((part) =>
      part.qualifiers.filter((each) => each.name === name).map((qualifier) => ({ part, qualifier })),
    );
    const options = [...groupBy(uses, ({ qualifier }) => qualifierText(qualifier)).values()];
    if (options.length === 0) return undefined;
    return options.map((same) => ({
      arguments: same[0].qualifier.arguments,
      names: namesOfParts(
        assembly,
        same.map(({ part }) => part),
      ),
    }));
  };
  const finders: { [Space in keyof Meanings]?: (name: string) => Meanings[Space] | undefined } = {
    value: variable,
    task,
    owner,
  };
  const found = new Map<string, unknown>();
  return {
    find: <Space extends keyof Meanings>(space: Space, name: string) => {
      const key = `${space} ${name}`;
      if (!found.has(key)) found.set(key, finders[space]?.(name));
      return found.get(key) as Meanings[Space] | undefined;
    },
    list: (space) =>
      parts.flatMap(({ variables, instance, qualifiers }) => {
        if (space === 'task') return [...instance.tasks.keys()];
        return (space === 'value' ? variables : space === 'owner' ? qualifiers : []).map(({ name }) => name);
      }),
  };
}

export const layered = (inner: Names, outer: Names): Names => ({
  find: (space, name) => inner.find(space, name) ?? outer.find(space, name),
  list: (space) => [...inner.list(space), ...outer.list(space)],
});
