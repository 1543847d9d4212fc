// Linear abstraction: each product and reciprocal becomes a variable of its own, tied to its factors only by sign.
// Every solution of a formula gives one of its abstraction, so an unsatisfiable abstraction settles the matter.
import { differenceOf, polynomialOf } from '../../../language/model/polynomial.js';
import {
  add,
  and,
  apply,
  eq,
  gt,
  iff,
  isComparison,
  keyOf,
  lt,
  memoized,
  mul,
  num,
  or,
  variable,
  type Term,
} from '../../../language/model/term.js';
import { rewriting, variablesIn, variablesOf } from '../../../language/model/traversal.js';

const ZERO = num(0);

export class Abstraction {
  /** For each new variable, what is known of its sign. */
  private readonly laws = new Map<string, Term>();

  readonly apply = rewriting((term) =>
    isComparison(term) ? apply(term.op, [this.linear(differenceOf(term)), ZERO]) : undefined,
  );

  private readonly linear = memoized((term): Term =>
    add(
      ...[...polynomialOf(term).values()].map(({ coefficient, factors }) =>
        mul(num(coefficient), this.monomial(factors)),
      ),
    ),
  );

  isLinear(formula: Term): boolean {
    return ![...variablesOf(this.apply(formula)).keys()].some((name) => this.laws.has(name));
  }

  /** The sign laws of the products in abstracted formulas. */
  lawsFor(formulas: readonly Term[]): Term[] {
    const found = new Map<string, Term>();
    const visit = (terms: readonly Term[]): void => {
      for (const name of variablesIn(terms).keys()) {
        const law = this.laws.get(name);
        if (!law || found.has(name)) continue;
        found.set(name, law);
        visit([law]);
      }
    };
    visit(formulas);
    return [...found.values()];
  }

  private named(original: Term, law: (stand: Term) => Term): Term {
    const stand = variable(`@${keyOf(original)}`);
    if (!this.laws.has(stand.name)) this.laws.set(stand.name, law(stand));
    return stand;
  }

  private monomial(factors: readonly Term[]): Term {
    if (factors.length <= 1) return factors.length === 0 ? num(1) : this.factor(factors[0]);
    const [a, b] = [this.factor(factors[0]), this.monomial(factors.slice(1))];
    return this.named(mul(...factors), (product) =>
      and(
        iff(gt(product, ZERO), or(and(gt(a, ZERO), gt(b, ZERO)), and(lt(a, ZERO), lt(b, ZERO)))),
        iff(eq(product, ZERO), or(eq(a, ZERO), eq(b, ZERO))),
      ),
    );
  }

  private factor(term: Term): Term {
    if (!('args' in term)) return term;
    const [first, ...rest] = term.args;
    if (term.op === 'ite') return apply('ite', [this.apply(first), ...rest.map(this.linear)]);
    if (term.op === 'floor') return apply('floor', [this.linear(first)]);
    if (term.op === 'mod' && rest[0].op === 'num') return apply('mod', [this.linear(first), rest[0]]);
    if (term.op === 'mod') return this.named(term, (remainder) => or(gt(remainder, ZERO), eq(remainder, ZERO)));
    const divisor = this.linear(first);
    return this.named(term, (reciprocal) =>
      and(iff(gt(reciprocal, ZERO), gt(divisor, ZERO)), iff(lt(reciprocal, ZERO), lt(divisor, ZERO))),
    );
  }
}
