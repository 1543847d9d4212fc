// Each operation on polyhedra, compared with Z3 on seeded random input.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { rational } from '../../language/model/rational.ts';
import { add, all, and, any, eq, ge, gt, le, lt, mul, not, num, variable } from '../../language/model/term.ts';
import { binding, holdsIn } from '../../language/model/traversal.ts';
import { Budget } from '../../server/engine/budget.ts';
import { Space } from '../../server/engine/polyhedra/space.ts';
import { coalesce, isCovered, subtract } from '../../server/engine/polyhedra/unions.ts';
import { solver } from '../support/rules.js';

const [x, y, z] = ['x', 'y', 'z'].map((name) => variable(name));
const space = new Space([x, y, z]);

const coefficient = fc.oneof(
  { weight: 30, arbitrary: fc.bigInt(-2n, 2n) },
  { weight: 1, arbitrary: fc.bigInt(-(2n ** 70n), 2n ** 70n) },
);
const sum = fc
  .tuple(coefficient, coefficient, coefficient, fc.bigInt(-3n, 3n))
  .map(([a, b, c, d]) => add(mul(num(a), x), mul(num(b), y), mul(num(c), z), num(d)));
const constraint = fc.tuple(fc.constantFrom(le, le, le, lt, lt, eq), sum).map(([relate, left]) => relate(left, num(0)));
const conjunction = fc.array(constraint, { maxLength: 5 }).map(all);
const polyhedron = conjunction.map((formula) => space.piecesOf(formula)[0]).filter((each) => each);

const formulaOf = (...pieces) => any(pieces.flatMap((piece) => (piece ? [space.formulaOf(piece)] : [])));
const old = binding(new Map([x, y, z].map(({ name }) => [name, variable(`${name}0`)])));

async function isSatisfiable(formula) {
  const { status } = await solver.run([formula], [], 'linear', 0, Budget.of(20_000));
  expect(status).not.toBe('unknown');
  return status === 'sat';
}

const entails = async (a, b) => !(await isSatisfiable(and(a, not(b))));

async function expectSame(a, b) {
  expect([await entails(a, b), await entails(b, a)]).toEqual([true, true]);
}

/** `result` is the set of values of x, y and z that `relation` allows for some values of its other variables. */
async function expectShadow(result, relation, hidden) {
  expect(await entails(relation, result)).toBe(true);
  expect((await solver.runExcluding([result], hidden, relation, Budget.of(20_000))).status).toBe('unsat');
}

const property = (name, arbitraries, check) =>
  test(name, () =>
    fc.assert(
      fc.asyncProperty(...arbitraries, async (...values) => void (await check(...values))),
      { seed: 1, numRuns: 60 },
    ),
  );

describe('as sets', () => {
  property('constraints', [conjunction], (formula) => expectSame(formulaOf(...space.piecesOf(formula)), formula));

  property('intersection', [polyhedron, polyhedron], (a, b) =>
    expectSame(formulaOf(a.intersect(b)), and(formulaOf(a), formulaOf(b))),
  );

  property('inclusion', [polyhedron, polyhedron], async (a, b) => {
    const inner = a.intersect(b) ?? b;
    expect(a.contains(inner)).toBe(await entails(formulaOf(inner), formulaOf(a)));
    expect(inner.contains(a)).toBe(await entails(formulaOf(a), formulaOf(inner)));
  });

  property('difference', [polyhedron, polyhedron], (a, b) =>
    expectSame(formulaOf(...subtract(a, b)), and(formulaOf(a), not(formulaOf(b)))),
  );

  property('covering and merging', [polyhedron, polyhedron, polyhedron], async (a, b, c) => {
    const pieces = [...subtract(a, b), c];
    expect(isCovered(a, pieces)).toBe(await entails(formulaOf(a), formulaOf(...pieces)));
    await expectSame(formulaOf(...coalesce(pieces)), formulaOf(...pieces));
  });

  property('forgetting', [polyhedron], (a) =>
    expectShadow(formulaOf(a.forget([2])), and(old(formulaOf(a)), eq(x, old(x)), eq(z, old(z))), [x, y, z].map(old)),
  );

  property('image', [polyhedron, sum, sum], (a, first, second) => {
    const image = a.image([first, second, z].map((term) => space.affine(term)));
    const relation = and(old(formulaOf(a)), eq(x, old(first)), eq(y, old(second)), eq(z, old(z)));
    return expectShadow(formulaOf(image), relation, [x, y, z].map(old));
  });

  property('letting positive time pass', [polyhedron, polyhedron], (a, rates) => {
    const time = variable('time');
    const gains = [x, y, z].map((each) => add(each, mul(num(-1), old(each))));
    const relation = and(old(formulaOf(a)), gt(time, num(0)), space.formulaOf(rates, gains, time));
    return expectShadow(formulaOf(a.elapse(rates, true)), relation, [time, ...[x, y, z].map(old)]);
  });

  property('ranges', [polyhedron, sum], async (a, value) => {
    const { max } = a.rangeOf(space.affine(value));
    const reaches = (formula) => isSatisfiable(and(formulaOf(a), formula));
    if (!max) return expect(await reaches(gt(value, num(10n ** 100n)))).toBe(true);
    const bound = num(max.value);
    const below = num(max.value.sub(rational(1, 10n ** 100n)));
    const answers = [await reaches(gt(value, bound)), await reaches(ge(value, bound)), await reaches(gt(value, below))];
    expect(answers).toEqual([false, max.attained, true]);
  });

  property('a point is inside', [polyhedron], async (a) => expect(holdsIn(formulaOf(a), space.pointIn(a))).toBe(true));
});
