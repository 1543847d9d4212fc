// The value of an expression: a term, whether it is `none` or `inf`, and when computing it is a fault.
import { printTerm } from '../../model/printing.js';
import type { Fault, Observable } from '../../model/system.js';
import {
  and,
  defaultValue,
  eq,
  FALSE,
  isConstant,
  isFalse,
  isTrue,
  ite,
  le,
  lt,
  not,
  num,
  or,
  sortOf,
  TRUE,
  type Term,
} from '../../model/term.js';
import { variablesIn } from '../../model/traversal.js';

/** `none` is the kind of the bare literal, and `broken` that of an expression with an error, which fits anywhere. */
export type Kind = 'bool' | 'number' | 'enum' | 'none' | 'broken';

export interface Value {
  kind: Kind;
  term: Term;
  none: Term;
  inf: Term;
  faults: readonly Fault[];
}

export function plain(term: Term, faults: readonly Fault[] = []): Value {
  const sort = sortOf(term);
  const kind = sort === 'bool' ? 'bool' : typeof sort === 'object' ? 'enum' : 'number';
  return { kind, term, none: FALSE, inf: FALSE, faults };
}

export const NONE: Value = { ...plain(num(0)), kind: 'none', none: TRUE };
export const INFINITY: Value = { ...plain(num(0)), inf: TRUE };
export const BROKEN: Value = { ...plain(num(0)), kind: 'broken' };

export const KIND_WORDS: Record<Kind, string> = {
  bool: 'a condition',
  number: 'a number',
  enum: 'an enumeration value',
  none: '`none`',
  broken: 'a value',
};

export const isOrdinary = (value: Value): Term => and(not(value.none), not(value.inf));

export const isFixed = ({ term, none, inf }: Value): boolean => isConstant(term) && isConstant(none) && isConstant(inf);

export const variablesOfValue = ({ term, none, inf }: Value): string[] => [...variablesIn([term, none, inf]).keys()];

export function mapValue(value: Value, change: (term: Term) => Term): Value {
  return { ...value, term: change(value.term), none: change(value.none), inf: change(value.inf) };
}

export const observe = (name: string, { term, none, inf }: Value): Observable => ({ name, value: term, none, inf });

/** As it would be written in a spec, if it is fixed. Equal values give equal text. */
export function valueText({ term, none, inf }: Value): string {
  if (isTrue(none)) return 'none';
  if (isTrue(inf)) return 'inf';
  return printTerm(term);
}

export const indexedName = (name: string, indices: readonly Value[]): string =>
  indices.length === 0 ? name : `${name}[${indices.map(valueText).join(', ')}]`;

/** The faults that remain when they count only under a condition. */
export function guarded(condition: Term, faults: readonly Fault[]): readonly Fault[] {
  if (faults.length === 0 || isTrue(condition)) return faults;
  return faults.map((fault) => ({ ...fault, when: and(condition, fault.when) })).filter(({ when }) => !isFalse(when));
}

export function faultsOf(...values: Pick<Value, 'faults'>[]): readonly Fault[] {
  const lists = values.map(({ faults }) => faults).filter((faults) => faults.length > 0);
  return lists.length === 1 ? lists[0] : [...new Set(lists.flat())];
}

export const areComparable = (a: Value, b: Value): boolean =>
  a.kind === b.kind || [a.kind, b.kind].some((kind) => kind === 'none' || kind === 'broken');

export function equal(a: Value, b: Value): Term {
  if (a.kind === 'broken' || b.kind === 'broken') return TRUE;
  const same = a.kind === b.kind ? and(isOrdinary(a), isOrdinary(b), eq(a.term, b.term)) : FALSE;
  return or(and(a.none, b.none), and(a.inf, b.inf), same);
}

/** `inf` is above every number. The caller records `none` as a fault. */
export function below(a: Value, b: Value, strictly: boolean): Term {
  return strictly ? and(not(a.inf), or(b.inf, lt(a.term, b.term))) : or(b.inf, and(not(a.inf), le(a.term, b.term)));
}

/** `if condition then a else b`, for comparable values. */
export function select(condition: Term, a: Value, b: Value): Value {
  if (a.kind === 'broken' || b.kind === 'broken') return BROKEN;
  const kind = a.kind === 'none' ? b.kind : a.kind;
  const filler = (other: Value): Term => defaultValue(sortOf(other.term));
  return {
    kind,
    term: ite(condition, a.kind === 'none' ? filler(b) : a.term, b.kind === 'none' ? filler(a) : b.term),
    none: ite(condition, a.none, b.none),
    inf: ite(condition, a.inf, b.inf),
    faults: [...guarded(condition, a.faults), ...guarded(not(condition), b.faults)],
  };
}
