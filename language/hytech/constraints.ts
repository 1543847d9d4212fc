// Linear expressions and the constraints over them.
import { parseRational } from '../model/rational.js';
import {
  add,
  all,
  and,
  any,
  bool,
  div,
  eq,
  ge,
  gt,
  le,
  lt,
  mul,
  num,
  rateOf,
  sameTerm,
  sub,
  TRUE,
  variable,
  type Term,
} from '../model/term.js';
import { DECIMAL_COMMA } from '../text/typography.js';
import type * as ast from './generated/ast.js';
import { Names } from './names.js';

/** What a name may be: a variable, a derivative (`dx`), or a variable that may have a prime. */
export type Setting = 'state' | 'rate' | 'update';

const RELATIONS: Partial<Record<string, (a: Term, b: Term) => Term>> = {
  '<': lt,
  '<=': le,
  '=': eq,
  '>=': ge,
  '>': gt,
};

export const isRelation = (node: ast.Expression): node is ast.Binary =>
  node.$type === 'Binary' && !!RELATIONS[node.operator];

/** The operands of a chain of one operator. A long chain leans left, so this does not recurse. */
export function operandsOf(node: ast.Expression, operator: string): ast.Expression[] {
  const operands: ast.Expression[] = [];
  let rest = node;
  for (; rest.$type === 'Binary' && rest.operator === operator; rest = rest.left) operands.push(rest.right);
  return [rest, ...operands.reverse()];
}

export class Constraints {
  constructor(
    private readonly names: Names,
    private readonly setting: Setting,
  ) {}

  formula(node: ast.Expression): Term {
    if (node.$type === 'Parenthesised') return this.formula(node.inner);
    if (node.$type === 'Word' && node.word !== 'asap') return bool(node.word === 'True');
    if (node.$type === 'Binary' && node.operator === '&')
      return all(operandsOf(node, '&').map((each) => this.formula(each)));
    if (node.$type === 'Binary' && node.operator === '|')
      return any(operandsOf(node, '|').map((each) => this.formula(each)));
    if (!isRelation(node))
      return this.names.error(
        node,
        'type',
        node.$type === 'Word' ? '`asap` can only be a conjunct of a guard.' : 'Expected a linear constraint here.',
        TRUE,
      );
    const compare = RELATIONS[node.operator]!;
    if (!isRelation(node.left)) return compare(this.number(node.left), this.number(node.right));
    return and(this.formula(node.left), compare(this.number(node.left.right), this.number(node.right)));
  }

  item({ value, low, high }: ast.Rate): Term {
    if (
      value.$type === 'Numeral' &&
      /\d\s*,$/.test(value.$cstNode!.root.fullText.slice(value.$cstNode!.offset - 2, value.$cstNode!.offset))
    )
      return this.names.error(value, 'syntax', `A number alone is no constraint. ${DECIMAL_COMMA}`, TRUE);
    if (!low || !high) return this.formula(value);
    const middle = this.number(value);
    return and(le(this.number(low), middle), le(middle, this.number(high)));
  }

  private number(node: ast.Expression): Term {
    if (node.$type === 'Numeral') return num(parseRational(node.text));
    if (node.$type === 'Parenthesised') return this.number(node.inner);
    if (node.$type === 'Reference') return this.reference(node);
    if (node.$type === 'Unary' && '+-'.includes(node.operator))
      return mul(num(node.operator === '-' ? -1 : 1), this.number(node.operand));
    if (node.$type !== 'Binary' || !'+-*/'.includes(node.operator))
      return this.names.error(node, 'type', 'Expected a linear expression here.', num(1));
    const [left, right] = [this.number(node.left), this.number(node.right)];
    if (node.operator === '+' || node.operator === '-') return (node.operator === '+' ? add : sub)(left, right);
    if (right.op !== 'num' && (node.operator === '/' || left.op !== 'num'))
      return this.names.error(node, 'type', 'This is not linear.', num(1));
    if (node.operator === '*') return mul(left, right);
    return sameTerm(right, num(0))
      ? this.names.error(node.right, 'type', 'This divides by zero.', num(1))
      : div(left, right);
  }

  private reference(node: ast.Reference): Term {
    const { names, setting } = this;
    const refuse = (message: string): Term => names.error(node, 'type', message, num(1));
    const isDerivative =
      setting === 'rate' && node.name.startsWith('d') && !!names.find('variable', node.name.slice(1));
    const declared = names.use('variable', node, 'a declared variable', isDerivative ? node.name.slice(1) : node.name);
    if (!declared) return num(1);
    const { name, kind } = declared;
    if (kind === 'region') return refuse(`\`${name}\` is a region, not a number.`);
    if (node.isPrimed && setting !== 'update') return refuse('A prime can only stand in `do`.');
    if (node.isPrimed && kind === 'parameter')
      this.names.warnOnce(
        node,
        `\`${name}\` is declared as a parameter but assigned, so it changes as a \`discrete\` variable does.`,
      );
    if (setting === 'rate' && !isDerivative)
      return refuse(`A rate condition can only read derivatives, such as \`d${name}\`.`);
    if (isDerivative && kind in FIXED_RATES)
      return refuse(`\`${name}\` is declared as \`${kind}\`, so its rate is always ${FIXED_RATES[kind]}.`);
    return isDerivative || node.isPrimed ? rateOf(variable(name)) : variable(name);
  }
}

export const FIXED_RATES: Record<string, number> = { clock: 1, discrete: 0, parameter: 0 };
