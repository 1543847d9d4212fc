import { cached, memoized } from '../../../language/model/memo.js';
import { all, conjunctsOf, keyOf, type Term } from '../../../language/model/term.js';
import { namesOf, substituting, variablesOf } from '../../../language/model/traversal.js';
import { Budget } from '../budget.js';
import { allOf, plainly, type Attempt } from '../induction/proofs.js';
import { Prover } from '../smt/prover.js';
import { keyOfAll } from '../smt/solver.js';
import { indicesOf, renumbered, sorted } from './indices.js';

const sharedOutcomes = memoized<Prover, Map<string, Attempt>>(() => new Map());

/**
 * Shows `premises implies goals` in every state of the context. Each goal is first tried from the conjuncts within its own
 * indices, once for all goals that differ only in them.
 */
export function showSliced(
  prover: Prover,
  premises: Term,
  goals: Term,
  title: string,
  budget: Budget,
): Promise<Attempt> {
  const parameters = namesOf(prover.parameters.variables);
  const indicesIn = cached((term: Term): string[] => [
    ...new Set([...variablesOf(term).values()].filter(({ name }) => !parameters.has(name)).flatMap(indicesOf)),
  ]);
  const available = conjunctsOf(premises);
  const keys = new Set(available.map(keyOf));
  const prove = (goal: Term, hypotheses: readonly Term[]): Promise<Attempt> =>
    prover.prove({ title, isAttempt: true, facts: [], hypotheses: plainly(hypotheses), goal }, budget.share(0.3));
  return allOf(
    conjunctsOf(goals).filter((goal) => !keys.has(keyOf(goal))),
    async (goal) => {
      const order = indicesIn(goal);
      const rename = substituting((each) =>
        parameters.has(each.name) ? undefined : { ...each, name: renumbered(each.name, order) },
      );
      const [own, ...near] = [
        goal,
        ...available.filter((part) => indicesIn(part).every((index) => order.includes(index))),
      ].map((part) => sorted(rename(part)));
      const key = keyOfAll([own, sorted(all(near))]);
      if (!sharedOutcomes(prover).has(key)) sharedOutcomes(prover).set(key, await prove(own, near));
      const outcome = sharedOutcomes(prover).get(key)!;
      return outcome.status === 'valid' ? outcome : prove(goal, available);
    },
  );
}
