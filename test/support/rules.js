// Puts claims straight to the proof rules. In a whole run a search would refute a false claim first, and hide a rule
// that accepts it.
import { expect } from 'vitest';
import { mapTerms, termsOf } from '../../language/model/system.ts';
import { Budget } from '../../server/engine/budget.ts';
import { proveEventually } from '../../server/engine/induction/eventually.ts';
import { offerGuesses } from '../../server/engine/induction/inference.ts';
import { Invariants } from '../../server/engine/induction/invariants.ts';
import { Model } from '../../server/engine/semantics/model.ts';
import { Prover } from '../../server/engine/smt/prover.ts';
import { Solver } from '../../server/engine/smt/solver.ts';
import { SolverPool } from '../../server/jobs/solver-pool.ts';
import { lowered } from './specs.js';

export const pool = new SolverPool(1);
process.on('exit', () => pool.close());
export const solver = new Solver(pool);
const cache = new Map();

/** The engine's view of a block. */
export async function engineFor(written) {
  const prover = new Prover(written.parameters, { solver, cache });
  const simplify = await prover.learnSigns(termsOf(written), Budget.of(20_000));
  const problem = { ...mapTerms(written, simplify), parameters: written.parameters };
  return { problem, prover, model: Model.of(problem) };
}

export function problemOf(text, options) {
  const { diagnostics, blocks } = lowered(text, options);
  expect(diagnostics.filter(({ severity }) => severity === 'error').map(({ message }) => message)).toEqual([]);
  return blocks.at(-1).problem;
}

/** What induction alone finds for each `invariant` and `eventually` claim of the last block, by name. */
export async function byInduction(written, { guesses = false, milliseconds = 10_000, only } = {}) {
  const { problem, prover, model } = await engineFor(written);

  const invariants = new Invariants(model, prover);
  const claims = problem.claims.filter(({ kind }) => kind === 'invariant' || kind === 'wellDefined');
  const formulas = claims.flatMap((claim) => invariants.lemmasOf(claim).map(({ holds }) => holds));
  if (guesses) await offerGuesses(invariants.induction, formulas, Budget.of(milliseconds));
  invariants.offer(claims);
  const findings = {};
  const isAsked = ({ kind, name }) => kind === 'wellDefined' || (only?.includes(name) ?? true);
  for (const claim of claims.filter(isAsked))
    findings[claim.name] = await invariants.prove(claim, Budget.of(milliseconds));
  for (const claim of problem.claims.filter(({ kind }) => kind === 'eventually').filter(isAsked)) {
    findings[claim.name] = await proveEventually(invariants.induction, claim, guesses, Budget.of(milliseconds));
  }
  return findings;
}

/** Induction proves exactly the claims that do not say `expect violated`. */
export async function inductionSeparates(text, options) {
  const problem = problemOf(text);
  const findings = await byInduction(problem, options);
  const outcomes = (isProved) => Object.fromEntries(problem.claims.map((claim) => [claim.name, isProved(claim)]));
  expect(outcomes(({ name }) => findings[name].kind === 'holds')).toEqual(outcomes((claim) => !claim.expectViolated));
  return findings;
}
