// Words that are keywords only where no name could stand, so that every spec may use them as names.
import type { Token } from '../../text/grammar-parser.js';

const words = (list: string): ReadonlySet<string> => new Set(list.split(' '));

/** Each begins a member or a claim, and has a name after it. */
const OPENING = words('port guarantee barrier avoidance');

/** Each follows a complete operand. */
const CLAUSES = words('on keeps from using replaces abstractly verySafe safe delaySafe stabilizing');

const OTHERS = words('sample every combine');

export const SOFT_WORDS: ReadonlySet<string> = new Set([...OPENING, ...CLAUSES, ...OTHERS]);

const OPERAND_ENDS = words("ID NUMBER ) ] } ' true false none inf violated wellDefined abstractly");

/** The claims within which each clause is one. */
const claimsWith = (word: string): RegExp =>
  word === 'stabilizing' ? /^synthesize$/ : word === 'every' ? /^(stable|synthesize)$/ : /^guarantee$/;

/** Turns the soft words into keywords where they are meant as such. They arrive as names. */
export function promoteSoftWords(tokens: Token[]): void {
  const isName = (token?: Token): boolean => token?.kind === 'ID';
  let claim = '';
  tokens.forEach((token, at) => {
    const [previous, next, afterNext] = [-1, 1, 2].map((ahead) => tokens.at(Math.max(0, at + ahead)));
    const followsOperand = OPERAND_ENDS.has(previous!.kind);
    if (
      /^(automaton|verify|system|function|synthesize)$/.test(token.kind) ||
      (token.kind === 'stable' && afterNext?.kind === ':')
    )
      claim = token.kind;
    if (token.kind !== 'ID' || !SOFT_WORDS.has(token.image)) return;
    const opens =
      (followsOperand || /^[{;]$/.test(previous!.kind)) &&
      /^\p{L}/u.test(next?.image ?? '') &&
      (token.image === 'avoidance' ? /^[{]$/ : /^[:(=[]$/).test(afterNext?.kind ?? '');
    const isInClaim = claimsWith(token.image).test(claim);
    const isKeyword = OPENING.has(token.image)
      ? opens && (isName(next) || afterNext!.kind === ':') && (token.image === 'port') === (claim === 'automaton')
      : CLAUSES.has(token.image)
        ? isInClaim && followsOperand
        : token.image === 'sample'
          ? next?.image === 'every' && claim !== 'stable'
          : token.image === 'every'
            ? previous!.kind === 'sample' || (isInClaim && followsOperand)
            : isInClaim && previous!.kind === ':' && isName(next) && !/^(on|replaces)$/.test(next!.image);
    if (!isKeyword) return;
    token.kind = token.image;
    if (OPENING.has(token.image)) [claim, next!.kind] = [token.image === 'port' ? claim : token.image, 'ID'];
  });
}
