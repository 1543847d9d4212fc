/** Other ways to write an operator, each with the spelling that the grammar uses. */
export const SPELLINGS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    '=': ['=='],
    and: ['&&', '∧'],
    or: ['∨'],
    not: ['!', '¬'],
    implies: ['=>', '⇒'],
    iff: ['<=>', '⇔'],
    '<=': ['≤', '⩽'],
    '>=': ['≥', '⩾'],
    '!=': ['≠'],
    in: ['∈'],
    inf: ['∞'],
    forall: ['∀'],
    exists: ['∃'],
    '-': ['−'],
    '*': ['×', '·', '⋅'],
    '||': ['∥', '‖'],
    ':=': ['≔'],
    "'": ['′', '’'],
  }).flatMap(([usual, others]) => others.map((other): [string, string] => [other, usual])),
);

export const usualSpelling = (operator: string): string => SPELLINGS.get(operator) ?? operator;
