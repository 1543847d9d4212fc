import { expect, test } from 'vitest';
import { fixFor } from '../../language/hioa/services/fixes.ts';
import { offsetOf } from '../support/expectations.js';
import { audit, load } from '../support/specs.js';

test.each([
  ['name/unknown', 'param speed: real const c = sped', 'const c = speed'],
  [
    'axiom/D1',
    'automaton A { internal n: int = 0  input action go { pre n < 3 eff n := n + 1 } }',
    'eff if n < 3 { n := n + 1 }',
  ],
  ['axiom/D3', 'automaton A { input u: real  output action a { eff u := 1 } }', 'output u: real'],
  ['axiom/Init', 'automaton A { input u: real = 0 }', 'input u: real }'],
  ['axiom/Init', 'automaton A { mode a {} }', 'initial mode a'],
  [
    'axiom/T1',
    'automaton A { output a: real = 0  output b: bool = false  flow when b: a in [1, 2]  input action on { eff b := true } }',
    'b := true; if b { choose a in [1, 2] }',
  ],
  [
    'axiom/T1',
    'automaton A { output a: real = 0  initial mode m { edge goto n }  mode n { flow a in [1, 2] } }',
    'do { choose a in [1, 2] } goto n',
  ],
  [
    'compat/internal-variable',
    'automaton A { internal x: real } automaton B { input x: real } system S = A || B',
    'output x',
  ],
  [
    'mmt/bounds',
    'param p, q: real automaton A { output action a  task T = { a } within [p, q] }',
    'assume 0 <= p <= q',
  ],
  ['mmt/bounds', 'automaton A { output action a  task T = { a } within (0, 1) }', '[0, 1]'],
  ['mmt/input-action', 'automaton A { input action a  output action b  task T = { a, b } within [0, 1] }', '{ b }'],
  ['flow/strict-stop', "automaton A { output x: real = 0  flow x' = 1  stop when x > 1 }", 'x >= 1'],
])('the fix for %s mends %s', async (code, text, mended) => {
  const diagnostic = (await audit(text)).find((each) => each.code === code);
  const { site, text: replacement } = fixFor(diagnostic, load(text));
  const fixed = text.slice(0, offsetOf(text, site.start)) + replacement + text.slice(offsetOf(text, site.end));
  expect(fixed).toContain(mended);
  expect(await audit(fixed)).toEqual([]);
});
