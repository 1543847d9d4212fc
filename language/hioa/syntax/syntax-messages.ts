// Says in plain words what the parser expected.
import type { ParseFailure, Token } from '../../text/grammar-parser.js';
import { DECIMAL_COMMA } from '../../text/typography.js';
import { beginsItem } from './outline.js';

const MEMBER = 'a variable, an action, `flow`, `while`, `stop when`, `constraint`, `task`, `mode` or `}`';
const STATEMENT = 'a statement (`x := e`, `choose`, `if` or `for`)';

/** What may stand where a rule's closing brace was expected. */
const BODY_CONTENTS: Record<string, string> = {
  Automaton: MEMBER,
  ForMembers: MEMBER,
  Mode: '`flow`, `while`, `stop when`, `constraint`, `edge` or `}`',
  Action: '`pre`, `eff`, a statement after `eff`, or `}`',
  Block: `${STATEMENT} or \`}\``,
  VerifyBlock: 'a claim (such as `invariant name: ...`), `assume`, `given` or `}`',
};

const RULE_NAMES: Record<string, string> = {
  Type: 'a type',
  Collection: 'an interval or a set',
  Interval: 'an interval such as `[a, b]`',
  SystemOperand: 'an automaton or a system',
};

const listed = (items: string[]): string =>
  items.length <= 1 ? items.join('') : `${items.slice(0, -1).join(', ')} or ${items.at(-1)}`;

function describeExpected({ expected, rules }: ParseFailure): string {
  const rule = rules.at(-1) ?? '';
  if (expected.length === 0) {
    return 'a declaration (`import`, `type`, `param`, `assume`, `const`, `function`, `automaton`, `system` or `verify`)';
  }
  if (expected.includes('NUMBER')) return 'an expression';
  if (expected.includes('STRING')) return 'a file name in double quotes';
  if (expected.includes('action')) return 'a name or `action`';
  if (expected.join() === '}') return BODY_CONTENTS[rule] ?? '`,` or `}`';
  if (expected.length > 1 && rule in RULE_NAMES && !expected.includes(']')) return RULE_NAMES[rule];
  if (expected.includes('ID')) return 'a name';
  return listed(expected.map((kind) => `\`${kind}\``));
}

function hintFor({ at, expected, rules }: ParseFailure, tokens: readonly Token[]): string | undefined {
  const [before, previous, found, next] = [-2, -1, 0, 1].map((ahead): Token | undefined => tokens[at + ahead]);
  if (!found) return undefined;
  const touches = (a?: Token, b?: Token): boolean => !!a && !!b && a.offset + a.image.length === b.offset;
  const isWord = /^\p{L}+$/u.test(found.image) && found.kind !== 'ID';
  if (isWord && expected.includes('ID') && !beginsItem(tokens, at)) return `\`${found.image}\` is a reserved word.`;
  if (found.kind === '=' && expected.includes(':=')) return 'An assignment is written `x := e`.';
  if (found.kind === ':=') return 'Only an effect assigns with `:=`; elsewhere write `=`.';
  if (found.kind === ',' && previous?.kind === 'NUMBER' && next?.kind === 'NUMBER' && touches(found, next)) {
    return DECIMAL_COMMA;
  }
  if (found.kind === '*' && previous?.kind === '*') return 'A power is written `x^2`.';
  if (found.kind === '>' && previous?.kind === '-') return 'An implication is written `implies` or `=>`.';
  if (found.kind === 'action') return 'An action starts with `input`, `output` or `internal`.';
  if (expected.join() === ':' && /Claim$/.test(rules.at(-1) ?? ''))
    return 'A claim has a name, then `:`, then its formula.';
  if (expected.join() === ':' && before?.kind !== ':' && /Declaration$/.test(rules.at(-1) ?? '')) {
    return 'A type must follow, as in `x: real`.';
  }
  return undefined;
}

/** The message, and the token to show it at. */
export function explainFailure(failure: ParseFailure, tokens: readonly Token[]): { token: Token; message: string } {
  const expected = describeExpected(failure);
  const found: Token | undefined = tokens[failure.at];
  const previous: Token | undefined = tokens[failure.at - 1];
  const isCutShort =
    !found ||
    (previous &&
      found.start.line > previous.start.line &&
      failure.expected.length > 0 &&
      failure.expected.join() !== '}' &&
      (found.kind === '}' || beginsItem(tokens, failure.at)));
  if (isCutShort) return { token: previous, message: `Expected ${expected} after \`${previous.image}\`.` };
  const hint = hintFor(failure, tokens);
  return { token: found, message: `Expected ${expected}, but found \`${found.image}\`.${hint ? ` ${hint}` : ''}` };
}
