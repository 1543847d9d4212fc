// A normal form for arithmetic. Whatever is not a sum or a product (a variable, a reciprocal, an `ite`) is one factor.
import { memoized } from './memo.js';
import { integerScale, ONE, signOf, ZERO, type Rational } from './rational.js';
import { add, keyOf, mul, num, sub, valueOf, type Application, type Term } from './term.js';

export interface Monomial {
  readonly coefficient: Rational;
  /** Sorted, and repeated for powers. */
  readonly factors: readonly Term[];
}

/** Keyed by the monomial's factors; no coefficient is zero. */
export type Polynomial = ReadonlyMap<string, Monomial>;

const MOST_PRODUCTS = 200_000;

export class TooLarge extends Error {}

function collect(monomials: Iterable<Monomial>): Polynomial {
  const sum = new Map<string, Monomial>();
  for (const monomial of monomials) {
    const key = monomial.factors.map(keyOf).join('*');
    const coefficient = sum.get(key)?.coefficient.add(monomial.coefficient) ?? monomial.coefficient;
    if (signOf(coefficient) === 0) sum.delete(key);
    else sum.set(key, { coefficient, factors: monomial.factors });
  }
  return sum;
}

const compareKeys = (a: string, b: string): number => (a < b ? -1 : a > b ? 1 : 0);

/** `x * (1/x)` cancels: where `x` is zero the model has a fault, and the value does not matter. */
function multiplyFactors(a: readonly Term[], b: readonly Term[]): Term[] {
  const factors = [...a];
  const cancels = (x: Term, y: Term): boolean => x.op === 'inv' && keyOf(x.args[0]) === keyOf(y);
  for (const factor of b) {
    const partner = factors.findIndex((other) => cancels(other, factor) || cancels(factor, other));
    if (partner >= 0) factors.splice(partner, 1);
    else factors.push(factor);
  }
  return factors.sort((x, y) => compareKeys(keyOf(x), keyOf(y)));
}

function multiply(a: Polynomial, b: Polynomial): Polynomial {
  if (a.size * b.size > MOST_PRODUCTS) throw new TooLarge('an expression expands into too many terms');
  return collect(
    [...a.values()].flatMap((x) =>
      [...b.values()].map((y) => ({
        coefficient: x.coefficient.mul(y.coefficient),
        factors: multiplyFactors(x.factors, y.factors),
      })),
    ),
  );
}

export const polynomialOf = memoized((term: Term): Polynomial => {
  if (term.op === 'num') return collect([{ coefficient: valueOf(term), factors: [] }]);
  if (term.op === 'add') return collect(term.args.flatMap((arg) => [...polynomialOf(arg).values()]));
  if (term.op === 'mul') return term.args.map(polynomialOf).reduce(multiply);
  return collect([{ coefficient: ONE, factors: [term] }]);
});

/** The left side of a comparison minus its right side. */
export const differenceOf = memoized((comparison: Term): Term => {
  const [left, right] = (comparison as Application).args;
  return sub(left, right);
});

export const monomialTerm = ({ coefficient, factors }: Monomial): Term => mul(num(coefficient), ...factors);

const sortedMonomials = (polynomial: Polynomial): Monomial[] =>
  [...polynomial].sort(([a], [b]) => compareKeys(a, b)).map(([, monomial]) => monomial);

/** Equal polynomials give the same term. */
export const normalize = memoized((term: Term): Term => add(...sortedMonomials(polynomialOf(term)).map(monomialTerm)));

/** Writes a term as `scale * primitive`, where multiples of one polynomial share the same `primitive`. */
export function splitScale(term: Term): { scale: Rational; primitive: Term } {
  const monomials = sortedMonomials(polynomialOf(term));
  if (monomials.length === 0) return { scale: ONE, primitive: num(0) };
  const factor = integerScale(monomials.map(({ coefficient }) => coefficient)).mul(monomials.at(-1)!.coefficient.s);
  return { scale: factor.inverse(), primitive: normalize(mul(num(factor), term)) };
}

/** Groups the monomials by their chosen factors: the sum of `coefficient * product(factors)` is the term. */
export function groupByFactors(
  term: Term,
  isChosen: (factor: Term) => boolean,
): { factors: Term[]; coefficient: Term }[] {
  const groups = new Map<string, { factors: Term[]; coefficient: Term }>();
  for (const { coefficient, factors: allFactors } of sortedMonomials(polynomialOf(term))) {
    const factors = allFactors.filter(isChosen);
    const rest = mul(num(coefficient), ...allFactors.filter((factor) => !isChosen(factor)));
    const key = factors.map(keyOf).join('*');
    groups.set(key, { factors, coefficient: add(groups.get(key)?.coefficient ?? num(0), rest) });
  }
  return [...groups.values()];
}

/** The coefficients of the powers of one factor, from the constant upwards. */
export function coefficientsIn(term: Term, factor: Term): Term[] {
  const groups = groupByFactors(term, (each) => keyOf(each) === keyOf(factor));
  const coefficients = Array<Term>(Math.max(0, ...groups.map(({ factors }) => factors.length)) + 1).fill(num(0));
  for (const { factors, coefficient } of groups) coefficients[factors.length] = coefficient;
  return coefficients;
}

export interface Linear {
  readonly coefficients: ReadonlyMap<string, Rational>;
  readonly constant: Rational;
}

export function linearOf(term: Term): Linear | undefined {
  const coefficients = new Map<string, Rational>();
  let constant = ZERO;
  for (const { coefficient, factors } of polynomialOf(term).values()) {
    if (factors.length === 0) constant = coefficient;
    else if (factors.length === 1 && factors[0].op === 'var') coefficients.set(factors[0].name, coefficient);
    else return undefined;
  }
  return { coefficients, constant };
}
