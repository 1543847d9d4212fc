// Specs that differ from a sample in one operator, constant or guard.
import { KEYWORDS } from '../../language/hioa/syntax/parse.ts';
import { scan } from '../../language/hioa/syntax/scanner.ts';

const OTHER_OPERATORS = {
  '+': ['-'],
  '-': ['+'],
  '*': ['+'],
  '/': ['*'],
  '<': ['<=', '>'],
  '<=': ['<', '>='],
  '>': ['>=', '<'],
  '>=': ['>', '<='],
  '=': ['!='],
  '!=': ['='],
  and: ['or'],
  or: ['and'],
  true: ['false'],
  false: ['true'],
};

function replacementsOf({ kind, image }) {
  if (kind === 'NUMBER') return [`(${image} + 1)`, `(${image} / 2 - 1)`];
  if (kind === 'pre' || kind === 'when' || kind === 'while' || kind === 'constraint') return [`${kind} true or`];
  const opposite = image.replace(/min|max/, (word) => (word === 'min' ? 'max' : 'min'));
  return OTHER_OPERATORS[kind] ?? (opposite === image ? [] : [opposite]);
}

export function mutantsOf(text) {
  return scan(text, KEYWORDS).tokens.flatMap((token) =>
    replacementsOf(token).map((replacement) => ({
      change: `line ${token.start.line + 1}:${token.start.character + 1}: ${token.image} to ${replacement}`,
      text: text.slice(0, token.offset) + replacement + text.slice(token.offset + token.image.length),
    })),
  );
}
