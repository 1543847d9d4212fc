// Flattens an automaton's body: `for` is expanded, and what stands in a mode is tagged with that mode.
import type * as ast from '../generated/ast.js';
import { nameSiteOf } from '../syntax/places.js';
import { expandStatically } from './binders.js';
import type { Scope } from './scope.js';

export interface Placed<Node> {
  node: Node;
  scope: Scope;
  mode?: string;
}

export type Members = { [Node in Exclude<ast.Member, ast.ForMembers> as Node['$type']]: Placed<Node>[] };

const OUTSIDE_MODES: Partial<Record<keyof Members, string>> = {
  Action: 'An action',
  VariableDeclaration: 'A variable',
  Initially: '`initially`',
  Task: 'A task',
  Mode: 'A mode',
  PortDeclaration: 'A port',
};

export function flattenMembers(scope: Scope, automaton: ast.Automaton): Members {
  const { context } = scope.globals;
  const members: Members = {
    Action: [],
    Constraint: [],
    Edge: [],
    Flow: [],
    Initially: [],
    Mode: [],
    PortDeclaration: [],
    StopWhen: [],
    Task: [],
    VariableDeclaration: [],
    While: [],
  };
  const visit = (nodes: readonly ast.Member[], inner: Scope, mode?: string): void => {
    for (const node of nodes) {
      context.spend(node);
      if (node.$type === 'ForMembers') {
        for (const expansion of expandStatically(inner, node.binders)) visit(node.members, expansion.scope, mode);
      } else if (mode !== undefined && node.$type in OUTSIDE_MODES) {
        context.error(
          nameSiteOf(node),
          'member/misplaced',
          `${OUTSIDE_MODES[node.$type]} is declared in the automaton, outside its modes.`,
        );
      } else if (mode === undefined && node.$type === 'Edge') {
        context.error(nameSiteOf(node), 'member/misplaced', 'An edge stands inside the mode that it leaves.');
      } else {
        (members[node.$type] as Placed<ast.Member>[]).push({ node, scope: inner, mode });
        if (node.$type === 'Mode') visit(node.members, inner, node.name);
      }
    }
  };
  visit(automaton.members, scope);
  return members;
}
