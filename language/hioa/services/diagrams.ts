// A system's components with what joins them, and each component's modes and edges.
import { groupBy, pairsOf, product, uniqueBy } from '../../model/collections.js';
import { printTerm } from '../../model/printing.js';
import { siteKey, type Diagnostic, type Site } from '../../model/source.js';
import { allHold, type Component, type Transition } from '../../model/system.js';
import { all, conjunctsOf, eq, isFalse, isTrue, sameTerm, TRUE, valuesOf, type Term } from '../../model/term.js';
import { mentions, namesOf, substitute } from '../../model/traversal.js';
import type { Assembly } from '../lowering/assembly.js';
import { indexedName } from '../lowering/values.js';
import { nameSiteOf } from '../syntax/places.js';

export interface Graph {
  title: string;
  nodes: { id: string; lines: string[]; isInitial?: boolean; site?: Site }[];
  edges: {
    from: string;
    to: string;
    lines: string[];
    kind: 'step' | 'action' | 'variable';
    hasClash?: boolean;
    site?: Site;
  }[];
}

const ENVIRONMENT = '(environment)';
const LONGEST_LINE = 48;
const MOST_LINES = 8;
const MOST_COMPONENTS = 40;

function brief(lines: readonly string[]): string[] {
  const distinct = [...new Set(lines)].map((line) =>
    line.length > LONGEST_LINE ? `${line.slice(0, LONGEST_LINE - 1)}…` : line,
  );
  return distinct.length > MOST_LINES
    ? [...distinct.slice(0, MOST_LINES - 1), `… ${distinct.length - MOST_LINES + 1} more`]
    : distinct;
}

function systemGraph(
  title: string,
  { variables, actions, translations }: Assembly,
  diagnostics: readonly Diagnostic[],
): Graph {
  const clashes = new Set(
    diagnostics
      .filter(({ code, severity }) => code.startsWith('compat/') && severity === 'error')
      .flatMap((each) => [each, ...(each.related ?? [])])
      .map(({ site }) => siteKey(site)),
  );
  const sides = [
    ...variables.map(({ part, name, item, privacy }) => ({
      part,
      privacy,
      name: indexedName(name, item.indices),
      kind: 'variable' as const,
      direction: item.direction,
      site: nameSiteOf(item.node),
    })),
    ...actions.map(({ part, name, item, privacy }) => ({
      part,
      privacy,
      name,
      kind: 'action' as const,
      direction: item.node.direction,
      site: nameSiteOf(item.node),
    })),
  ];
  const links = [...groupBy(sides, ({ kind, name }) => `${kind} ${name}`).values()].flatMap((group) => {
    const isClashing = ({ site }: (typeof sides)[number]): boolean => clashes.has(siteKey(site));
    const [readers, owners] = [true, false].map((reads) =>
      group.filter(({ direction }) => (direction === 'input') === reads),
    );
    const pairs = [
      ...product([owners, readers]).filter(([a, b]) => a.privacy === b.privacy || isClashing(a)),
      ...[...pairsOf(owners)].filter((pair) => pair.every(isClashing)),
    ];
    return [
      ...pairs
        .filter(([a, b]) => a.part !== b.part)
        .map(([a, b]) => ({
          ...a,
          from: a.part.display,
          to: b.part.display,
          hasClash: isClashing(a) && isClashing(b),
        })),
      ...(owners.length === 0 ? readers : []).map((reader) => ({
        ...reader,
        from: ENVIRONMENT,
        to: reader.part.display,
        hasClash: false,
      })),
    ];
  });
  const edges = [
    ...groupBy(links, ({ from, to, kind, hasClash }) => JSON.stringify([from, to, kind, hasClash])).values(),
  ].map((same) => {
    const [{ from, to, kind, hasClash, site }] = same;
    return {
      from,
      to,
      kind,
      hasClash,
      site,
      lines: brief(same.map(({ name }) => (hasClash ? `clash: ${name}` : name))),
    };
  });
  const nodes = [...translations.keys()].map((part) => ({
    id: part.display,
    site: nameSiteOf(part.instance.node),
    lines: brief(
      part.variables
        .filter(({ item }) => item.direction !== 'input')
        .map(({ name, item }) => `${item.direction} ${name}`),
    ),
  }));
  return {
    title,
    nodes: edges.some(({ from }) => from === ENVIRONMENT) ? [{ id: ENVIRONMENT, lines: [] }, ...nodes] : nodes,
    edges,
  };
}

/** Its modes are the values of `mode`, or else of its first variable with a few values. */
function componentGraph({
  name: title,
  locals,
  start,
  flows,
  whiles,
  constraints,
  stops,
  transitions,
  tasks,
  site,
}: Component): Graph {
  const finite = locals.filter(({ sort, name }) => valuesOf(sort) && !name.includes('?'));
  const mode =
    finite.find(({ name }) => /(^|\.)mode$/.test(name)) ?? finite.find(({ sort }) => sort !== 'bool') ?? finite.at(0);
  const states = (mode ? valuesOf(mode.sort)! : [TRUE]).map((value) => ({
    value,
    id: !mode ? title : value.op === 'literal' ? value.name : printTerm(eq(mode, value)).replace(`${title}.`, ''),
    at: (term: Term): Term => (mode ? substitute(term, mode, value) : term),
  }));
  const clocks = namesOf(tasks.map(({ clock }) => clock));
  const isTimeless = (term: Term): boolean => !mentions(term, ({ name }) => clocks.has(name));
  const text = (term: Term): string => printTerm(term).replaceAll(`${title}.`, '');
  const nodes = states.map(({ id, at }) => ({
    id,
    site,
    isInitial: !!mode && !isFalse(at(allHold(start))),
    lines: brief([
      ...flows
        .filter(({ when, holds }) => !isFalse(at(when)) && isTimeless(holds))
        .map((flow) => `${flow.text}${isTrue(at(flow.when)) ? '' : ` when ${text(at(flow.when))}`}`),
      ...[...whiles, ...constraints].filter(({ holds }) => !isTrue(at(holds))).map((each) => each.text),
      ...stops.filter(({ holds }) => !isFalse(at(holds))).map(({ holds }) => `stop when ${text(at(holds))}`),
    ]),
  }));
  const edges = product<unknown>([states, transitions.filter(({ role }) => role !== 'bystander')]).flatMap((pair) => {
    const [{ id, at, value }, { name, label, role, guard, updates, site: own }] = pair as [
      (typeof states)[number],
      Transition,
    ];
    const next = at(updates.find(({ target }) => target.name === mode?.name)?.value ?? value);
    const effects = updates.filter(
      ({ target, value: assigned }) =>
        target.name !== mode?.name && !clocks.has(target.name) && !sameTerm(at(assigned), target),
    );
    const condition = all(conjunctsOf(at(guard)).filter(isTimeless));
    const lines = [
      ...(label === undefined && name.includes(' ')
        ? []
        : [`${name}${role === 'input' ? '?' : role === 'output' ? '!' : ''}`]),
      ...(isTrue(condition) ? [] : [text(condition)]),
      ...effects.map(({ target, value: assigned }) =>
        mentions(assigned, (each) => /[~#]/.test(each.name)) && assigned.op === 'var'
          ? `choose ${text(target)}`
          : `${text(target)} := ${text(at(assigned))}`,
      ),
    ];
    const targets = isFalse(at(guard)) ? [] : states.filter((other) => !isFalse(eq(next, other.value)));
    return targets
      .filter((to) => to.id !== id || effects.length > 0 || role !== 'input')
      .map((to) => ({ from: id, to: to.id, kind: 'step' as const, lines: brief(lines), site: own }));
  });
  return { title, nodes, edges: uniqueBy(edges, ({ from, to, site: own }) => `${from} ${to} ${siteKey(own)}`) };
}

/** The system first, if it has several components. */
export function graphsOf(title: string, assembly: Assembly, diagnostics: readonly Diagnostic[]): Graph[] {
  const { components } = assembly.system;
  return [
    ...(components.length > 1 && components.length <= MOST_COMPONENTS
      ? [systemGraph(title, assembly, diagnostics)]
      : []),
    ...components.slice(0, MOST_COMPONENTS).map(componentGraph),
  ];
}
