import { groupBy, pairsOf, uniqueBy } from '../../../language/model/collections.js';
import {
  differenceOf,
  monomialTerm,
  normalize,
  polynomialOf,
  splitScale,
  type Monomial,
} from '../../../language/model/polynomial.js';
import { signOf } from '../../../language/model/rational.js';
import { unchanged } from '../../../language/model/system.js';
import {
  add,
  all,
  ge,
  gt,
  isComparison,
  keyOf,
  mul,
  neg,
  num,
  or,
  variable,
  type Term,
} from '../../../language/model/term.js';
import { liftConditionals, subtermsOf, variablesIn, variablesOf } from '../../../language/model/traversal.js';
import { isLinear } from './abstraction.js';

// Facts that spare a solver the same nonlinear argument in every case of a large formula. Where two comparisons differ
// only by terms in a few variables, as `x + f(v) < y` and `x + g(v) >= y` do, the order of those terms often decides.

interface Split {
  /** The part in the variables that occur only linearly, in its one form. */
  linear: string;
  /** What is left, scaled so that the comparison reads `sign * linear + rest <= 0`. */
  rest: Term;
  sign: number;
  isStrict: boolean;
}

const FEWEST_COMPARISONS = 4;
const MOST_COMPARISONS = 120;
const MOST_RESOLVENTS = 80;

const isHard = ({ factors }: Monomial): boolean =>
  factors.length > 1 || (factors.length === 1 && !isLinear(factors[0]));

/** Guesses that are worth trying to prove. None, unless several nonlinear comparisons stand in disjunctions. */
export function resolventsOf(formulas: readonly Term[], isParameter: (name: string) => boolean): Term[] {
  const inCases = subtermsOf(all(formulas.filter(({ op }) => op === 'or')), isComparison);
  const count = inCases.filter((each) => !isLinear(each)).length;
  if (count < FEWEST_COMPARISONS || count > MOST_COMPARISONS) return [];
  const lifted = (comparison: Term): Term => liftConditionals(comparison, isLinear, unchanged);
  const comparisons = subtermsOf(
    all(subtermsOf(all(formulas), isComparison).map((each) => or(variable('@keep', 'bool'), lifted(each)))),
    isComparison,
  );
  const monomialsOf = (comparison: Term): Monomial[] => [...polynomialOf(differenceOf(comparison)).values()];
  const hard = variablesIn(
    comparisons
      .flatMap(monomialsOf)
      .filter(isHard)
      .flatMap(({ factors }) => factors),
  );
  const isPlain = ({ factors }: Monomial): boolean =>
    factors.length === 1 && factors[0].op === 'var' && !hard.has(factors[0].name) && !isParameter(factors[0].name);
  const splits = comparisons.flatMap((comparison): Split[] => {
    const monomials = monomialsOf(comparison);
    const { scale, primitive } = splitScale(add(...monomials.filter(isPlain).map(monomialTerm)));
    const rest = normalize(
      mul(num(scale.abs().inverse()), add(...monomials.filter((each) => !isPlain(each)).map(monomialTerm))),
    );
    const own = { linear: keyOf(primitive), rest, sign: signOf(scale), isStrict: comparison.op === 'lt' };
    return comparison.op === 'eq' ? [own, { ...own, rest: normalize(neg(rest)), sign: -own.sign }] : [own];
  });
  const denial = (sum: Term, isStrict: boolean): Term[] =>
    isLinear(normalize(sum)) ? [] : [(isStrict ? ge : gt)(normalize(sum), num(0))];
  const guesses = [...groupBy(splits, ({ linear }) => linear)].flatMap(([linear, same]) =>
    linear === '0'
      ? same.flatMap(({ rest, isStrict }) => denial(rest, isStrict))
      : [...pairsOf(same)].flatMap(([a, b]) =>
          a.sign === b.sign ? [] : denial(add(a.rest, b.rest), a.isStrict || b.isStrict),
        ),
  );
  const width = (guess: Term): number => [...variablesOf(guess).keys()].filter((name) => !isParameter(name)).length;
  return uniqueBy(
    guesses.filter((guess) => width(guess) <= 3),
    keyOf,
  )
    .sort((a, b) => width(a) - width(b))
    .slice(0, MOST_RESOLVENTS);
}
