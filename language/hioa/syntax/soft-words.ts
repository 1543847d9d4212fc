import type { Token } from '../../text/grammar-parser.js';

// Words that are keywords only where no name could stand, so that every spec may use them as names.

const words = (list: string): ReadonlySet<string> => new Set(list.split(' '));

/** Each begins a member or a claim, and has a name after it. */
const OPENING = words('port guarantee');

/** Each follows a complete operand. */
const CLAUSES = words('on keeps from using replaces abstractly verySafe safe delaySafe');

const OTHERS = words('sample every combine');

export const SOFT_WORDS: ReadonlySet<string> = new Set([...OPENING, ...CLAUSES, ...OTHERS]);

const OPERAND_ENDS = words("ID NUMBER ) ] } ' true false none inf violated wellDefined abstractly");

/** Turns the soft words into keywords where they are meant as such. They arrive as names. */
export function promoteSoftWords(tokens: Token[]): void {
  const isName = (token?: Token): boolean => token?.kind === 'ID';
  let isInClaim = false;
  tokens.forEach((token, at) => {
    const [previous, next, afterNext] = [-1, 1, 2].map((ahead) => tokens.at(Math.max(0, at + ahead)));
    const followsOperand = OPERAND_ENDS.has(previous!.kind);
    if (/^(automaton|verify|system|function)$/.test(token.kind)) isInClaim = false;
    if (token.kind !== 'ID' || !SOFT_WORDS.has(token.image)) return;
    const opens =
      (followsOperand || /^[{;]$/.test(previous!.kind)) &&
      /^\p{L}/u.test(next?.image ?? '') &&
      /^[:(=[]$/.test(afterNext?.kind ?? '');
    const isKeyword = OPENING.has(token.image)
      ? opens && (isName(next) || afterNext!.kind === ':')
      : CLAUSES.has(token.image)
        ? isInClaim && followsOperand
        : token.image === 'sample'
          ? next?.image === 'every'
          : token.image === 'every'
            ? previous!.kind === 'sample'
            : isInClaim && previous!.kind === ':' && isName(next) && !/^(on|replaces)$/.test(next!.image);
    if (!isKeyword) return;
    token.kind = token.image;
    if (OPENING.has(token.image)) [isInClaim, next!.kind] = [token.image !== 'port', 'ID'];
  });
}
