// Random choices, repeatable from a seed, that favour the borders of what is allowed: that is where claims fail.
import { finiteValues } from '../../../language/model/elimination.js';
import { intervalContains, simplestIn, type Interval } from '../../../language/model/interval.js';
import { rational, type Rational } from '../../../language/model/rational.js';
import {
  all,
  conjunctsOf,
  isFalse,
  num,
  type Constant,
  type Term,
  type Variable,
} from '../../../language/model/term.js';
import { holdsIn, substitute, variablesOf, type Valuation } from '../../../language/model/traversal.js';
import { Space } from '../polyhedra/space.js';
import { isLinear } from '../smt/abstraction.js';

export class Dice {
  constructor(private state: number) {}

  /** In `[0, 1)`, by the Mulberry32 generator. */
  next(): number {
    this.state = (this.state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(this.state ^ (this.state >>> 15), 1 | this.state);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), 61 | mixed);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  }

  pick<T>(items: readonly T[]): T {
    return items[Math.floor(this.next() * items.length)];
  }

  shuffled<T>(items: Iterable<T>): T[] {
    return [...items]
      .map((item) => ({ item, rank: this.next() }))
      .sort((a, b) => a.rank - b.rank)
      .map(({ item }) => item);
  }

  /** An end of a non-empty interval, or a simple number somewhere in it. */
  numberIn(interval: Interval, endBias = 0.6): Rational {
    const { min, max } = interval;
    const ends = [min, max].flatMap((end) => (end?.attained ? [end.value] : []));
    if (ends.length > 0 && this.next() < endBias) return this.pick(ends);
    const reach = rational(this.pick([2, 4, 10, 10, 40, 200]));
    const low = min?.value ?? max?.value.sub(reach) ?? reach.neg();
    const width = (max?.value ?? low.add(min ? reach : reach.mul(2))).sub(low);
    const slot = Math.floor(this.next() * 8);
    const value = simplestIn({
      min: { value: low.add(width.mul(rational(slot, 8))), attained: true },
      max: { value: low.add(width.mul(rational(slot + 1, 8))), attained: true },
    });
    return intervalContains(interval, value) ? value : low.add(width.mul(rational(2 * slot + 1, 16)));
  }
}

/**
 * Picks the variables one at a time, within what the conjuncts that are linear by then allow. It may give nothing
 * although there is a solution.
 */
export function sample(
  formula: Term,
  variables: readonly Variable[],
  dice: Dice,
  endBias?: number,
): Valuation | undefined {
  const values = new Map<string, Constant>();
  let rest = formula;
  for (const [at, variable] of variables.entries()) {
    if (isFalse(rest)) return undefined;
    const listed = variable.sort === 'real' ? undefined : finiteValues(variable, rest);
    const value = listed
      ? dice.shuffled(listed).find((each) => !isFalse(substitute(rest, variable, each)))
      : pickNumber(rest, variable, variables.slice(at + 1), dice, endBias);
    if (!value) return undefined;
    values.set(variable.name, value);
    rest = substitute(rest, variable, value);
  }
  return variablesOf(rest).size === 0 && holdsIn(rest, values) ? values : undefined;
}

/** The corners of a polyhedron can double with each variable. */
const MOST_TIED = 10;

/** The conjuncts that bear on a variable, the nearest first, as far as they read few variables. */
function tiesOf({ name }: Variable, conjuncts: readonly Term[]): { ties: Term[]; names: Set<string> } {
  const [ties, names] = [new Set<Term>(), new Set([name])];
  for (const known of names)
    for (const conjunct of conjuncts) {
      const read = variablesOf(conjunct);
      if (!read.has(known) || new Set([...names, ...read.keys()]).size > MOST_TIED) continue;
      ties.add(conjunct);
      for (const each of read.keys()) names.add(each);
    }
  return { ties: conjuncts.filter((each) => ties.has(each)), names };
}

function pickNumber(
  formula: Term,
  variable: Variable,
  later: readonly Variable[],
  dice: Dice,
  endBias?: number,
): Constant | undefined {
  const { ties, names } = tiesOf(variable, conjunctsOf(formula).filter(isLinear));
  const space = new Space([
    variable,
    ...later.filter(({ name, sort }) => names.has(name) && (sort === 'real' || sort === 'int')),
  ]);
  const pieces = space.piecesOf(all(ties.filter((conjunct) => space.accepts(conjunct))));
  if (pieces.length === 0) return undefined;
  const value = dice.numberIn(dice.pick(pieces).rangeOf(space.affine(variable)), endBias);
  return num(variable.sort === 'int' ? value.round() : value);
}
