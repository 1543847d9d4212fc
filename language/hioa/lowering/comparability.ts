// A simulation relates two systems with the same inputs and outputs.
import { groupBy } from '../../model/collections.js';
import type { PossibleClash } from '../../model/problem.js';
import type { Remark } from '../../model/source.js';
import { FALSE, iff, isFalse, isTrue, not, or, sameTerm, type Term } from '../../model/term.js';
import { nameSiteOf, siteOf } from '../syntax/places.js';
import { signaturesAgree } from './actions.js';
import type { Assembly } from './assembly.js';
import { sameType } from './cells.js';
import type { Context } from './context.js';
import { indexedName } from './values.js';

import type { AstNode } from 'langium';

function variablesOf({ variables }: Assembly): Map<string, Assembly['variables']> {
  return groupBy(
    variables.filter(({ privacy }) => !privacy),
    ({ name, item }) => indexedName(name, item.indices),
  );
}

function actionsOf({ actions }: Assembly): Map<string, Assembly['actions']> {
  return groupBy(
    actions.filter(({ privacy }) => !privacy),
    ({ name }) => name,
  );
}

/** Returns the differences that depend on values. */
export function checkComparable(
  context: Context,
  node: AstNode,
  implementation: Assembly,
  spec: Assembly,
): PossibleClash[] {
  const differences: Remark[] = [];
  function compare<Side extends { item: { node: Parameters<typeof nameSiteOf>[0] } }>(
    noun: string,
    [ours, theirs]: Map<string, Side[]>[],
    directionOf: (side: Side) => string,
    agree: (a: Side, b: Side) => boolean,
  ): void {
    const role = (sides: Side[]): string => (sides.some((side) => directionOf(side) === 'output') ? 'output' : 'input');
    for (const name of new Set([...ours.keys(), ...theirs.keys()])) {
      const [a, b] = [ours.get(name), theirs.get(name)];
      const site = nameSiteOf((a ?? b)![0].item.node);
      if (!a || !b)
        differences.push({
          site,
          message: `only the ${a ? 'implementation' : 'specification'} has the ${role((a ?? b)!)} ${noun} \`${name}\``,
        });
      else if (role(a) !== role(b))
        differences.push({
          site,
          message: `\`${name}\` is an ${role(a)} of the implementation and an ${role(b)} of the specification`,
        });
      else if (!a.every((x) => b.every((y) => agree(x, y))))
        differences.push({ site, message: `the ${noun} \`${name}\` has a different type in each` });
    }
  }
  const both = [implementation, spec];
  compare(
    'variable',
    both.map(variablesOf),
    ({ item }) => item.direction,
    (a, b) => sameType(a.item.cell.type, b.item.cell.type),
  );
  compare(
    'action',
    both.map(actionsOf),
    ({ item }) => item.node.direction,
    (a, b) => signaturesAgree(a.item, b.item),
  );
  const clashes: PossibleClash[] = [];
  for (const label of differences.length === 0
    ? new Set(both.flatMap(({ signatures }) => [...signatures.keys()]))
    : []) {
    const [ours, theirs] = both.map(({ signatures }) => signatures.get(label) ?? { all: FALSE, outputs: FALSE });
    const differs = (a: Term, b: Term): Term => (sameTerm(a, b) ? FALSE : not(iff(a, b)));
    const when = or(differs(ours.all, theirs.all), differs(ours.outputs, theirs.outputs));
    const difference = { site: siteOf(node), message: `they do not have the same instances of \`${label}\`` };
    const message = `A simulation needs the same inputs and outputs on both sides, but ${difference.message}.`;
    if (isTrue(when)) differences.push(difference);
    else if (!isFalse(when))
      clashes.push({
        when,
        arguments: [],
        code: 'compat/comparable',
        message,
        site: siteOf(node),
        other: { site: siteOf(node), message: 'The specification.' },
      });
  }
  if (differences.length === 0) return clashes;
  const listed = differences
    .slice(0, 4)
    .map(({ message }) => message)
    .join('; ');
  const related = differences.map(({ message, site }) => ({
    site,
    message: `${message[0].toUpperCase()}${message.slice(1)}.`,
  }));
  context.error(
    node,
    'compat/comparable',
    `A simulation needs the same inputs and outputs on both sides, but ${listed}.`,
    { related },
  );
  return [];
}
