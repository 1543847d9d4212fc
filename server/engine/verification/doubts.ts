// Warnings about a block whose claims may hold for the wrong reason. Random runs raise or dispel each doubt, and only a
// proof makes it a warning.
import { groupBy } from '../../../language/model/collections.js';
import { eliminate } from '../../../language/model/elimination.js';
import { printTerm } from '../../../language/model/printing.js';
import type { ClaimOf } from '../../../language/model/problem.js';
import type { Diagnostic } from '../../../language/model/source.js';
import { allHold, type Condition } from '../../../language/model/system.js';
import { any, conjunctsOf, not, NOW, type Term } from '../../../language/model/term.js';
import { binding, holdsIn, type Valuation } from '../../../language/model/traversal.js';
import { unlessTimedOut, Unsupported, type Budget } from '../budget.js';
import { stateOf, stateText } from '../execution/trace.js';
import { isTrap, movesUntilLastTime } from '../progress/traps.js';
import { Finder } from '../search/finder.js';
import { ParameterSamples } from '../search/parameter-samples.js';
import { Dice } from '../search/sampling.js';
import { randomRuns } from '../search/search.js';
import { Simulator, type Run } from '../search/simulator.js';
import { Model } from '../semantics/model.js';
import type { Block } from './block.js';

const RUNS = 12;
const FEWEST_RUNS = 3;
const FEW_NODES = 200;

class Doubts {
  readonly warnings: Diagnostic[] = [];
  private readonly runs: Run[] = [];
  private readonly proved: ClaimOf<'invariant'>[];

  constructor(
    private readonly block: Block,
    private readonly budget: Budget,
  ) {
    this.proved = block.problem.claims
      .filter((claim) => claim.kind === 'invariant')
      .filter((claim) => block.ledger.holds(claim));
  }

  async raise(): Promise<void> {
    const { model, prover, ledger } = this.block;
    if (!ledger.isWellDefined) return;
    const narrowing = model.given.at(0) ?? model.components.find(({ name }) => name === 'initially')?.start[0];
    if (
      narrowing &&
      (await prover.solve([model.start, model.constraints], this.budget.share(0.3))).status === 'unsat'
    ) {
      return this.warn(
        'vacuous/given',
        narrowing,
        'No start state meets this, so there are no executions, and every invariant holds.',
      );
    }
    if (this.proved.length === 0) return;
    await unlessTimedOut(this.simulate());
    await this.timeStops();
    await this.premisesNeverHold();
    await this.actionsNeverFire();
  }

  private warn(
    code: string,
    { site }: Pick<Condition, 'site'>,
    message: string,
    related?: Diagnostic['related'],
  ): void {
    this.warnings.push({ severity: 'warning', code, site, message, related });
  }

  private async simulate(): Promise<void> {
    const { model, prover } = this.block;
    const [dice, enough] = [new Dice(4), this.budget.atMost(120)];
    for await (const run of randomRuns(model, new ParameterSamples(prover, dice), dice, this.budget.atMost(400)))
      if (this.runs.push(run) >= RUNS || (this.runs.length >= FEWEST_RUNS && enough.remaining === 0)) return;
  }

  private async isUnreachable(states: Term): Promise<boolean> {
    const { model, prover, explorer } = this.block;
    if (this.runs.some((run) => run.states.some((state) => holdsIn(states, state)))) return false;
    const finder = new Finder(explorer, prover, { model, states, faults: false });
    const found = await finder.byPolyhedra(this.budget.share(0.3), FEW_NODES);
    if (found) return !found.execution;
    const { induction } = this.block.invariants;
    const lemmas = conjunctsOf(not(states)).map((holds) => ({ holds, origin: { text: 'a doubt', site: model.site } }));
    induction.add(lemmas);
    await induction.establish(lemmas, this.budget.share(0.3));
    return lemmas.every((lemma) => induction.isProved(lemma));
  }

  private async premisesNeverHold(): Promise<void> {
    for (const claim of this.proved) {
      for (const premise of claim.premises) {
        if (await this.isUnreachable(premise.holds))
          this.warn(
            'vacuous/premise',
            premise,
            `\`${premise.text}\` is never true in this system, so this part of \`${claim.name}\` says nothing.`,
          );
      }
    }
  }

  /** Where parameters are fixed or executions limited, an idle action is likely to be meant. */
  private async actionsNeverFire(): Promise<void> {
    const { model } = this.block;
    if (model.given.length > 0 || model.parameters.observables.some(({ value }) => value.op !== 'var')) return;
    const controlled = model.steps.filter(
      ({ label, shares }) =>
        label !== undefined && shares.some(({ transition: { role } }) => role === 'output' || role === 'internal'),
    );
    for (const [name, steps] of groupBy(controlled, (step) => step.name)) {
      if (this.runs.some((run) => run.steps.some((step) => step.name === name))) continue;
      const enabled = steps.map(({ variables, guard }) => eliminate(variables, guard));
      if (
        enabled.some(({ remaining }) => remaining.length > 0) ||
        !(await this.isUnreachable(any(enabled.map(({ result }) => result))))
      )
        continue;
      this.warn(
        'vacuous/action',
        { site: steps[0].site! },
        `The action \`${name}\` never fires: no reachable state enables it.`,
        [{ message: 'In this system.', site: model.site }],
      );
    }
  }

  private async timeStops(): Promise<void> {
    const { model, prover } = this.block;
    const hasStopped = (run: Run): boolean => run.ending === 'stuck' || run.moves.length - movesUntilLastTime(run) > 8;
    for (const run of model.given.length > 0 ? [] : this.runs.filter(hasStopped).slice(0, 3)) {
      const state = run.states.at(-1)!;
      const broken = this.brokenIfTimeWentOn(state);
      if (broken.length === 0 || !(await isTrap(model, state, prover.options, this.budget.share(0.5)))) continue;
      const where = stateText({
        ...stateOf(model.observables.filter(({ name }) => !/^(first|last)\(/.test(name)).slice(0, 8), state),
        ...stateOf(model.parameters.observables.slice(0, 8), state),
      });
      for (const claim of broken) {
        const message = `\`${claim.name}\` holds only because time stops. At time ${printTerm(state.get(NOW.name)!)}, with ${where}, nothing lets time go on; if it did, the claim would fail.`;
        this.warn('vacuous/time-stops', claim, message);
      }
      return;
    }
  }

  /** The invariants that fail if the flows simply continue from the state. */
  private brokenIfTimeWentOn(state: Valuation): ClaimOf<'invariant'>[] {
    const { model } = this.block;
    const components = model.components.map((component) => ({
      ...component,
      constraints: [],
      whiles: [],
      stops: [],
      labels: [],
      transitions: [],
      typeFaults: [],
    }));
    const unstopped = new Model(model.parameters, { ...model.system, components }, model.site).from(state);
    const fix = binding(new Map(model.parameters.variables.map(({ name }) => [name, state.get(name)!])));
    const simulator = new Simulator(unstopped, new Dice(5));
    const fails = (claim: ClaimOf<'invariant'>): boolean =>
      /hit|near/.test(
        simulator.run(state, 4, this.budget.check, { states: fix(not(allHold(claim.conjuncts))), faults: false })
          .ending,
      );
    return this.proved.filter(fails);
  }
}

export async function raiseDoubts(block: Block, budget: Budget): Promise<Diagnostic[]> {
  const doubts = new Doubts(block, budget);
  try {
    await unlessTimedOut(doubts.raise());
  } catch (error) {
    if (!(error instanceof Unsupported)) throw error;
  }
  return doubts.warnings;
}
