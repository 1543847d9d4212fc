import { describe, expect, test } from 'vitest';
import { reports } from '../support/expectations.js';
import { audit, verify } from '../support/specs.js';

const table = (cases) => test.each(cases)('%s: %s', (code, text, message) => reports(code, text, message));

describe('names and types', () => {
  table([
    ['import', 'import «"./gone.hioa"» const c = fromThere', /no such file/],
    ['name/unknown', 'param speed: real const c = «sped»', /Did you mean `speed`/],
    ['name/unknown', 'automaton A { initial mode a { edge goto «b» } }'],
    ['name/duplicate', 'param p: real const «p» = 1'],
    ['name/duplicate', 'automaton A { output «now»: real }', /built in/],
    ['name/duplicate', 'automaton A {} verify A { invariant a: true invariant «a»: true }'],
    ['name/cycle', 'const «a» = b const b = a'],
    ['name/cycle', 'function f(x: real): real = «f(x)»'],
    ['name/cycle', 'system S = «S» verify S {}'],
    ['name/hidden', 'param x: real automaton A { output «x»: real }'],
    [
      'name/ambiguous',
      'automaton A(i: int) { internal n: int = i } verify A(1) || A(2) { invariant a: «n» > 0 }',
      /A\(1\)\.n/,
    ],
    ['type/mismatch', 'const c = 1 + «true»'],
    ['type/mismatch', 'automaton A { output s: { a, b } = a  output t: { c } = c  while s = «c» }'],
    ['type/invalid', 'type T = «bool or inf»'],
    ['type/indices', 'automaton A { output x[i: bool]: real  while «x» > 0 }'],
    ['type/call', 'function f(x: real): real = x const c = «f(1, 2)»'],
    ['type/exponent', 'param p: real const c = 2^«p»'],
    ['type/not-finite', 'const c = forall (x: «real») x > 0'],
    ['type/reads-state', 'automaton A { output x: real  input action a(y: real where «y > x») }'],
    ['type/not-assignable', 'param p: real automaton A { input action a { eff «p» := 1 } }'],
    ['type/argument', 'automaton A(i: int in [1, 2]) {} verify A(«3») {}'],
    ['flow/derivative', "automaton A { output x: real  while «x'» > 0 }"],
    ['flow/input', "automaton A { input x: real  flow «x' = 1» }"],
    ['flow/item', 'automaton A { output x, y: real  flow «x + y <= 1» }'],
    ['flow/strict-stop', "automaton A { output x: real = 0  flow x' = 1  stop when «x > 1» }"],
    ['member/misplaced', 'automaton A { «edge» goto a }'],
    ['claim/expect', 'automaton A {} verify A { bounds b: now «expect violated» }'],
    ['limit', 'type T = int in [1, 2000] const c = forall (i: T, k: «T», m: T) i + k > m'],
  ]);
});

describe('compatibility', () => {
  table([
    ['compat/output-action', 'automaton A { output action «go» } automaton B { output action «go» } system S = A || B'],
    ['compat/output-variable', 'automaton A { output «x»: real } automaton B { output «x»: real } system S = A || B'],
    [
      'compat/internal-action',
      'automaton A { internal action «go» } automaton B { input action «go» } system S = A || B',
    ],
    [
      'compat/internal-variable',
      'automaton A { internal «x»: real } automaton B { input «x»: real } system S = A || B',
    ],
    ['compat/type', 'automaton A { output «x»: real } automaton B { input «x»: bool } system S = A || B'],
    ['compat/type', 'automaton A { output action «go»(x: real) } automaton B { input action «go» } system S = A || B'],
    [
      'compat/comparable',
      'automaton A { output x: real } automaton B {} verify A { implements i: «B» by true }',
      /only the implementation has the output variable `x`/,
    ],
    ['compat/hide', 'automaton A { input action go } system S = hide { «go» } in A'],
    [
      'compat/output-action',
      `param p: real
       automaton A { output action «go»(x: real where x <= p) }
       automaton B { output action «go»(x: real where x >= 1) }
       verify A || B {}`,
      /For example/,
    ],
  ]);

  test('a clash points at its other side', async () => {
    const text = 'automaton A { output «x»: real }\nautomaton B { output «x»: real } system S = A || B';
    const found = await reports('compat/output-variable', text);
    expect(found.map(({ related }) => related[0].site.start.line)).toEqual([1, 0]);
  });

  test('disjoint instances of an action may have different owners', async () => {
    const text = `
      type Id = int in [1, 2]
      automaton A(i: Id) { output action go(i) }
      automaton Low { output action set(x: real where x < 0) }
      automaton High { output action set(x: real where x >= 0) }
      verify compose (i: Id) A(i) || Low || High {}`;
    expect(await audit(text)).toEqual([]);
  });

  test('a shared internal name is a warning between automata, and nothing between instances', async () => {
    const two = await audit('automaton A { internal n: int } automaton B { internal n: int } verify A || B {}');
    expect(two.map(({ severity }) => severity)).toEqual(['warning', 'warning']);
    expect(await audit('automaton A(i: int) { internal n: int } verify A(1) || A(2) {}')).toEqual([]);
  });
});

describe('tasks', () => {
  table([
    ['mmt/overlap', 'automaton A { output action a  task S = { a } within [0, 1]  task T = { «a» } within [0, 1] }'],
    ['mmt/input-action', 'automaton A { input action a  task T = { «a» } within [0, 1] }'],
    ['mmt/bounds', 'automaton A { output action a  task T = { a } within «[2, 1]» }'],
    ['mmt/bounds', 'param p: real automaton A { output action a  task T = { a } within «[0, p]» }', /p = -1/],
    [
      'mmt/continuous',
      "automaton A { output x: real  flow x' = 1  output action a { pre x > 1 }  task «T» = { a } within [0, 1] }",
    ],
    ['mmt/continuous', 'automaton A { input x: bool  output action a { pre x }  task «T» = { a } within [0, 1] }'],
  ]);

  test("a block's own assumption can put the bounds in order", async () => {
    const text =
      'param p: real automaton A { output action a  task T = { a } within [0, p] } verify A { assume p > 0 }';
    expect(await audit(text)).toEqual([]);
  });
});

describe('axioms', () => {
  table([
    ['axiom/Init', 'automaton «A» { output x: real = 0  initially x > 1 }', /no start state/],
    ['axiom/Init', 'automaton A { input u: real = «0» }'],
    ['axiom/Init', 'automaton A { input u: real  initially «u > 0» }', /restrict an input/],
    ['axiom/Init', 'param p: real automaton «A» { output x: real in [0, p] }', /p = -1/],
    ['axiom/Init', 'automaton A { mode «a» {} }'],
    ['axiom/D1', 'automaton A { internal busy: bool = false  input action «go» { pre not busy } }', /busy = true/],
    [
      'axiom/D1',
      'automaton A { internal x: real = 0  input action «go»(y: real) { eff choose x in [0, y] } }',
      /nothing to choose/,
    ],
    [
      'axiom/D1',
      'automaton A { internal x: real = 0  constraint x <= 1  input action «go» { eff x := x + 1 } }',
      /constraint/,
    ],
    ['axiom/D2', 'automaton A { input u: real  output y: real  constraint «y = u» }'],
    ['axiom/D3', 'automaton A { input u: real  output action a { eff «u» := 1 } }'],
    ['axiom/D3', 'automaton A { input u: real  constraint «u > 0» }'],
    ['axiom/T1', 'automaton A { output a: real = «5»  flow a in [0, 1] }'],
    ['axiom/T1', 'automaton A { output a: real = 0  flow a in [0, 1]  output action «jump» { eff a := 2 } }', /a = 2/],
    ['axiom/D1', 'automaton A(i: int) { input action «go» { pre i > 1 } } verify A(1) {}'],
  ]);

  test.each([
    ['a tracked value that reads an input', 'automaton A { input u: real  output y: real = 0  flow y = u }'],
    ['a `pre` that the type makes true', 'automaton A { internal n: nat = 0  input action go { pre n >= 0 } }'],
    [
      'a `pre` that the assumptions make true',
      'param p: real assume p > 0 automaton A { input action go { pre p > 0 } }',
    ],
    ['an instance that no system names', 'automaton A(i: int) { input action go { pre i > 1 } } verify A(2) {}'],
  ])('%s is no error', async (_, text) => expect(await audit(text)).toEqual([]));
});

describe('vacuity', () => {
  table([
    [
      'vacuous/assumptions',
      'param p: real assume p > 0 automaton A {} verify «A» with p = -1 {}',
      /`p > 0`, `p = -1`|`p > 0`/,
    ],
    ['vacuous/assumptions', 'param p: real automaton A {} verify «A» { assume p * p < 0 }'],
    ['vacuous/action', 'automaton A { internal n: nat = 0  output action «a» { pre n < 0 } }'],
    ['flow/contradiction', "automaton A { output x: real  flow «x' >= 2», x' <= 1 }"],
  ]);

  test.each([
    [
      'vacuous/action',
      'automaton A { internal n: int = 0  output action «a» { pre n = 1 } } verify A { invariant i: n = 0 }',
    ],
    ['vacuous/premise', 'automaton A { internal n: int = 0 } verify A { invariant i: «n = 1» implies false }'],
    ['vacuous/given', 'automaton A { internal n: int = 0 } verify A { given «n = 1» invariant i: false }'],
    [
      'vacuous/time-stops',
      "automaton A { output x: real = 0  flow x' = 1  while x <= 3 } verify A { invariant «i»: x <= 5 }",
    ],
  ])('%s: %s', (code, text) => reports(code, text, undefined, { verifies: true }));
});

describe('nothing is proved of a system that an error touches', () => {
  test.each([
    ['contradictory assumptions', 'param p: real assume p > 0 and p < 0 automaton A {}'],
    ['task bounds out of order', 'automaton A { output action a  task T = { a } within [2, 1] }'],
    ['a disabled input', 'automaton A { input action go { pre false } }'],
    ['a syntax error in a member', 'automaton A { output x: real = 0  flow x = = 1 }'],
    ['a broken import', 'import "./gone.hioa" automaton A {}'],
  ])('%s', async (_, text) => {
    expect((await verify(`${text} verify A { invariant i: true }`)).verdicts).toEqual({ i: 'unknown (spec-error)' });
  });

  test('another system in the same file is still verified', async () => {
    const { verdicts } = await verify(`
      automaton Broken { input action go { pre false } }
      automaton Fine {}
      verify Broken { invariant a: true }
      verify Fine { invariant b: true  invariant c: misspelt }`);
    expect(verdicts).toEqual({ a: 'unknown (spec-error)', b: 'proved', c: 'unknown (spec-error)' });
  });
});
