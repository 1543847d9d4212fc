// The limits on input that all the readers share.
import type { Term } from '../model/term.js';

/** Keeps the recursive parsers and every later pass well within the stack. */
export const DEEPEST_NESTING = 100;
export const LARGEST_EXPONENT = 1000;

const LARGEST_NUMERAL = 10n ** 10_000n;
export const TOO_MANY_DIGITS = 'A number can have at most 10000 digits.';

/** Constants that build on each other can double in size at every step. In a sum or a product, the number is at one end. */
export const isHuge = (term: Term): boolean =>
  ('args' in term ? [term.args[0], term.args.at(-1)!] : [term]).some(
    (part) => part.op === 'num' && [part.n, -part.n, part.d].some((each) => each >= LARGEST_NUMERAL),
  );
