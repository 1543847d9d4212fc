import { describe, expect, test } from 'vitest';
import { holdsAsStated, reports } from '../support/expectations.js';
import { load, lowered, sample } from '../support/specs.js';

const facts = (...formulas) =>
  holdsAsStated(
    `automaton A {} verify A { ${formulas.map((formula, at) => `invariant fact${at}: ${formula}`).join('\n')} }`,
  );

describe('expressions', () => {
  test('operators bind in the documented order', () =>
    facts(
      '-2^2 = -4',
      '2 + 3 * 4 = 14',
      '8 / 4 / 2 = 1',
      '7 - 2 - 1 = 4',
      '-7 mod 3 = 2',
      'not 1 = 2',
      'true or false and false',
      'false implies false implies false',
      'not (false implies true iff false)',
      '(if true then 1 else 2 + 5) = 1',
      '2^3^2 = 512',
    ));

  test('comparisons chain, and `in` takes intervals and sets', () =>
    facts('0 <= 1 < 2', 'not (0 <= 2 < 2)', '2 in (1, 2]', 'not 1 in (1, 2]', '0 in (-inf, inf)', '3 in {1, 3}'));

  test('numerals are exact', () =>
    facts('0.1 + 0.2 = 0.3', '1e-3 = 1/1000', '9007199254740993 != 9007199254740992', '1.5e2 = 150'));

  test('the other spellings mean the same', () =>
    facts(
      '1 == 1 && !(1 ≠ 1) || false',
      '(1 ≤ 2 ∧ 2 ≥ 1) ⇔ ¬false',
      'true => 2 × 3 − 1 · 5 ∈ [1, ∞)',
      '∀ (b: bool) ∃ (c: bool) b <=> c',
    ));

  test('`min`, `max` and `abs`', () => facts('min(3, 1, 2) = 1', 'max(3, inf) = inf', 'abs(-3) = 3'));
});

describe('names', () => {
  test.each('on off open start stop next first last min max time rate state ẋ δ_max bounds to by'.split(' '))(
    '`%s` can be a variable',
    (name) =>
      holdsAsStated(`
        automaton A { output ${name}: real = 0  flow ${name}' = 1  stop when ${name} >= 2 }
        verify A { bounds range: ${name} expect [0, 2] }`),
  );

  test('a decomposed accent is the same name', () =>
    holdsAsStated('const café = 1 automaton A {} verify A { invariant same: cafe\u0301 = 1 }'));
});

describe('syntax errors', () => {
  test.each([
    ['automaton A { output x «=» 0 }', /A type must follow/],
    ['automaton A { output x: real  input action a { eff x «=» 1 } }', /An assignment is written/],
    ['automaton A { «action» a }', /starts with `input`, `output` or `internal`/],
    ['automaton A «{» output x: real', /no matching `}`/],
    ['const c = 1«,»5', /decimal is written with a point/],
    ['const c = «2x»', /`2 \* x`/],
    ['const c = 3«²»', /power with `\^`/],
    ['const c = 1 «/*» never closed', /no closing/],
    ['param «flow»: real', /reserved word/],
    ['automaton A {} verify A { invariant x «>» 0 }', /has a name, then `:`/],
    ['const c = 1 «+»\nconst d = 2', /Expected an expression after/],
  ])('%s', (text, message) => reports('syntax', text, message));

  test('one error does not hide those after it', () => {
    const { diagnostics } = lowered(`
      automaton A {
        output x: real = * 2
        output y: real = missing
        flow y' = = 1
      }
      verify A { invariant a: y > unknownToo }`);
    expect(diagnostics.map(({ code, site }) => `${site.start.line} ${code}`)).toEqual([
      '2 syntax',
      '3 name/unknown',
      '4 syntax',
      '6 name/unknown',
    ]);
  });

  test('no prefix of a spec makes the reader throw', () => {
    const text = sample('introduction/one-shot.hioa');
    for (let length = 0; length < text.length; length += 23)
      expect(lowered(text.slice(0, length)).blocks).toBeDefined();
  });

  test.each([
    ['brackets', `const c = ${'('.repeat(5000)}1${')'.repeat(5000)}`],
    ['prefixes', `const c = ${'not '.repeat(20_000)}true`],
  ])('deeply nested %s are refused in words', (_, text) => {
    expect(load(text).diagnostics[0].message).toMatch(/nest/);
  });
});
