// Decides the claims of one block. Cheap methods go first for all claims, so that one hard claim holds up no others.
import { getOrCreate } from '../../language/model/collections.js';
import { TooLarge } from '../../language/model/polynomial.js';
import type { Claim, ClaimOf, Problem } from '../../language/model/problem.js';
import { mapTerms, termsOf } from '../../language/model/system.js';
import { and, implies, isNumeric, le, valuesOf } from '../../language/model/term.js';
import type { Valuation } from '../../language/model/traversal.js';
import { Allowance } from './allowance.js';
import { answer, decideStability } from './answering.js';
import { decideAvoidance } from './avoidance.js';
import { Budget, Interrupted, isTimeout, Unsupported } from './budget.js';
import { Finder, type Found } from './finder.js';
import { proveEventually } from './induction/eventually.js';
import { offerGuesses } from './induction/inference.js';
import { Invariants, type StateClaim } from './induction/invariants.js';
import { Ledger } from './ledger.js';
import { proveByBarrier } from './lyapunov/barriers.js';
import { Model } from './model.js';
import { Nonblocking } from './progress/nonblocking.js';
import { Protection, type Decider } from './protectors/protection.js';
import { Explorer } from './reach/explorer.js';
import type { Result } from './results.js';
import { Transfer, type Library, type Transferred } from './reuse/transfer.js';
import { hasFeedback } from './search/search.js';
import { decideImplements } from './simulation/implements.js';
import { SlicedInduction } from './slicing/sliced-induction.js';
import { certificateOf } from './smt/certificate.js';
import { Prover, type ProverOptions } from './smt/prover.js';
import {
  expectsProof,
  isOfState,
  isSafety,
  targetOf,
  whenReached,
  whenUnreachable,
  type SafetyClaim,
} from './targets.js';
import { quote, stillOpen, type Finding } from './verdicts.js';

export interface Setup extends ProverOptions {
  library: Library;
  /** For each claim, in milliseconds. */
  timeout: number;
  signal: AbortSignal;
  /** Gets the invariant behind each proof by reachability, as SMT-LIB. */
  onCertificate?: (title: string, script: string) => void;
}

/** A first look with polyhedra is limited by count, so that which method answers does not depend on the machine. */
const FIRST_NODES = 800;
const FIRST_LOOK = 3000;
const SHORT_SEARCH = 1500;
const LONG_SEARCH = 12_000;
const SHORT_APPROXIMATION = 4000;
const BARRIER_SEARCH = 8000;
const SHORT_SYMBOLIC = 8000;
/** With more combinations of discrete values than this, listing them is unlikely to end. */
const MANY_STATES = 20_000;
const LARGE_FAMILY = 30;
const INFERENCE = 15_000;

export class Verification {
  readonly model: Model;
  readonly ledger: Ledger;
  readonly explorer = new Explorer();
  private readonly wellDefined: ClaimOf<'wellDefined'>;
  private readonly wanted: Claim[];
  private readonly allowance: Allowance;
  private readonly finders = new Map<SafetyClaim, Finder>();
  private cachedInvariants?: Invariants;
  private transferred?: Transferred;

  private constructor(
    private readonly written: Problem,
    readonly problem: Problem,
    readonly prover: Prover,
    private readonly setup: Setup,
    names: ReadonlySet<string>,
    onResult: (name: string, result: Result) => void,
  ) {
    this.model = Model.of(problem);
    this.wellDefined = problem.claims.find((claim) => claim.kind === 'wellDefined')!;
    this.wanted = [
      this.wellDefined,
      ...problem.claims.filter((claim) => claim !== this.wellDefined && names.has(claim.name)),
    ];
    this.allowance = new Allowance(setup.timeout, setup.signal);
    this.ledger = new Ledger(this.wellDefined, this.wanted, ({ name }, result) => onResult(name, result));
  }

  /** `wellDefined` is always decided. The block's audits must have passed. */
  static async of(
    written: Problem,
    names: ReadonlySet<string>,
    setup: Setup,
    onResult: (name: string, result: Result) => void,
  ): Promise<Verification> {
    const prover = new Prover(written.parameters, setup);
    const simplify = await prover.learnSigns(termsOf(written), Budget.of(20_000, setup.signal));
    const { parameters } = written;
    const problem = {
      ...mapTerms(written, simplify),
      parameters: { ...parameters, faults: mapTerms(parameters.faults, simplify) },
    };
    return new Verification(written, problem, prover, setup, names, onResult);
  }

  get invariants(): Invariants {
    if (this.cachedInvariants) return this.cachedInvariants;
    const invariants = (this.cachedInvariants = new Invariants(this.model, this.prover));
    for (const claim of this.problem.claims.filter(isOfState)) if (this.ledger.holds(claim)) invariants.accept(claim);
    return invariants;
  }

  /** A counterexample to the `decisive` claim is looked for first, and makes the others pointless. */
  async run(decisive?: Claim): Promise<void> {
    if (!this.model.hasFaults) this.record(this.wellDefined, { kind: 'holds', method: 'construction' });
    await this.decideGuarantees();
    await this.barriers(({ wantsBarrier }) => !!wantsBarrier, Infinity);
    await this.firstLook(this.wanted);
    await this.bySlices();
    if (decisive) await this.search(0.5, LONG_SEARCH, (claim) => claim === decisive);
    if (decisive && this.ledger.findingOf(decisive)?.kind === 'executed') return;
    for (const claim of this.open()) await answer(this, claim, FIRST_LOOK);
    if (this.open().some(({ kind }) => !/^(bounds|synthesize|stabilize|guarantee)$/.test(kind))) {
      await this.firstLook(
        this.problem.claims.filter(
          (claim) => claim.kind === 'invariant' && expectsProof(claim) && !this.wanted.includes(claim),
        ),
      );

      await this.prove(expectsProof, false);
      if (await this.borrow()) await this.prove(expectsProof, false);
      for (const claim of this.open()) await decideStability(this, claim);
      if (hasFeedback(this.model) && (await this.approximate(0.05, SHORT_APPROXIMATION / 3)))
        await this.prove(expectsProof, false);
      if (this.hasManyStates) await this.checkSymbolically(0.6, Infinity);
      await this.search(0.15, SHORT_SEARCH);
      await this.search(0.3, LONG_SEARCH / 3, (claim) => !expectsProof(claim));
      await this.prove(() => true, true);
      await this.barriers(expectsProof, BARRIER_SEARCH);
      if (await this.approximate(0.15, SHORT_APPROXIMATION)) await this.prove(expectsProof, false);
      for (const claim of this.open()) await this.decideOther(claim);
      if (!this.hasManyStates) await this.checkSymbolically(0.25, SHORT_SYMBOLIC);
      if (await this.exploreFurther()) await this.prove(expectsProof, false);
      await this.approximate(0.6, Infinity);
      await this.search(1, LONG_SEARCH);
    }
    for (const claim of this.open()) await answer(this, claim, Infinity);
    for (const claim of this.open().filter(isSafety)) this.addEffort(claim);
    this.ledger.close();
  }

  private async decideGuarantees(): Promise<void> {
    const { problem, prover, setup } = this;
    const claims = this.wanted.filter((claim) => claim.kind === 'guarantee');
    const decideAll: Decider = async (own, budget) => {
      const limits = {
        ...setup,
        timeout: budget.remaining / own.claims.length,
        library: { ...setup.library, problems: [] },
      };
      const inner = new Verification(own, own, prover, limits, new Set(own.claims.map(({ name }) => name)), () => {});
      await inner.run(own.claims[1]);
      return (claim) => inner.ledger.findingOf(claim) ?? stillOpen('timeout', 'Time ran out.');
    };
    const protection =
      claims.length > 0 && new Protection(problem, prover, decideAll, () => Budget.of(setup.timeout, setup.signal));
    for (const claim of claims)
      await this.attempt(claim, 1, Infinity, (budget) => (protection as Protection).decide(claim, budget));
  }

  private open(): Claim[] {
    return this.wanted.filter((claim) => this.ledger.isOpen(claim));
  }

  private record(claim: Claim, finding: Finding): void {
    this.ledger.record(claim, finding);
    if (!isOfState(claim) || finding.kind === 'open') return;
    if (finding.kind === 'executed') this.cachedInvariants?.reject(claim);
    else if (finding.method === 'polyhedra' || finding.method === 'symbolic') this.cachedInvariants?.accept(claim);
  }

  /** Whatever goes wrong with one claim leaves it open, and the others alone. */
  async attempt(
    claim: Claim,
    share: number,
    most: number,
    work: (budget: Budget) => Promise<Finding | undefined>,
  ): Promise<void> {
    try {
      const finding = await this.allowance.spend(claim, share, most, work);
      if (finding) this.record(claim, finding);
    } catch (error) {
      if (error instanceof Interrupted && !isTimeout(error)) throw error;
      if (isTimeout(error)) return;
      const isLimit = error instanceof Unsupported || error instanceof TooLarge || error instanceof RangeError;
      const text = error instanceof RangeError ? 'the model is too large' : (error as Error).message;
      if (!isLimit && process.env.HIOA_DEBUG) console.error(error);
      if (!isLimit || !this.ledger.findingOf(claim))
        this.record(
          claim,
          isLimit
            ? stillOpen('unsupported', `No method applies: ${text}.`)
            : stillOpen('internal-error', `HIOA failed on this claim: ${text}.`),
        );
    }
  }

  private finderFor(claim: SafetyClaim): Finder {
    return getOrCreate(this.finders, claim, () => new Finder(this.explorer, this.prover, targetOf(this.model, claim)));
  }

  private findingFrom(claim: SafetyClaim, found: Found | undefined): Finding | undefined {
    const title = `${claim.name}: the states found by reachability`;
    if (found?.enclosure)
      this.setup.onCertificate?.(title, certificateOf(title, found.enclosure.target, found.enclosure.invariant()));
    return (
      found &&
      (found.execution ? whenReached(claim, found.execution, found.method) : whenUnreachable(claim, found.method))
    );
  }

  private async firstLook(claims: readonly Claim[]): Promise<void> {
    for (const claim of claims.filter(isSafety).filter((each) => this.ledger.isOpen(each))) {
      await this.attempt(claim, 0.25, FIRST_LOOK, async (budget) =>
        this.findingFrom(claim, await this.finderFor(claim).byPolyhedra(budget, FIRST_NODES)),
      );
    }
  }

  /** Returns whether it proved an invariant, on which others may now build. */
  private async exploreFurther(): Promise<boolean> {
    const claims = this.open().filter(isSafety);
    for (const claim of claims)
      await this.attempt(claim, 0.8, Infinity, async (budget) =>
        this.findingFrom(claim, await this.finderFor(claim).byPolyhedra(budget)),
      );
    return claims.some((claim) => this.ledger.holds(claim));
  }

  private get hasManyStates(): boolean {
    return this.model.locals.reduce((count, { sort }) => count * (valuesOf(sort)?.length ?? 1), 1) > MANY_STATES;
  }

  private async checkSymbolically(share: number, most: number): Promise<void> {
    for (const claim of this.open().filter(isSafety)) {
      const known = this.invariants.induction.invariants.map(({ holds }) => holds);
      await this.attempt(claim, share, most, async (budget) =>
        this.findingFrom(claim, await this.finderFor(claim).symbolically(known, budget)),
      );
    }
  }

  private async approximate(share: number, most: number): Promise<boolean> {
    const claims = this.open()
      .filter(isSafety)
      .filter((claim) => most === Infinity || expectsProof(claim));
    for (const claim of claims)
      await this.attempt(claim, share, most, async (budget) =>
        this.findingFrom(claim, await this.finderFor(claim).byApproximation(budget)),
      );
    return claims.some((claim) => this.ledger.holds(claim));
  }

  private async search(share: number, most: number, isChosen: (claim: Claim) => boolean = () => true): Promise<void> {
    for (const claim of this.open().filter(isSafety).filter(isChosen)) {
      const hint: Valuation | undefined = isOfState(claim) ? this.invariants.hints.get(claim) : undefined;
      await this.attempt(claim, share, most, async (budget) =>
        this.findingFrom(claim, await this.finderFor(claim).bySearch(budget, hint)),
      );
    }
  }

  private async prove(isChosen: (claim: Claim) => boolean, withGuesses: boolean): Promise<void> {
    const claims = this.open().filter(isSafety).filter(isChosen);
    if (claims.length === 0 && withGuesses) return;
    const { invariants, ledger } = this;
    const supporters = this.problem.claims
      .filter(isOfState)
      .filter((claim) => claim.kind !== 'reachable' && ledger.isOpen(claim) && expectsProof(claim));
    const ofState = claims.filter(isOfState);
    if (withGuesses && ofState.length > 0) {
      const formulas = [...supporters, ...ofState].flatMap((claim) =>
        invariants.lemmasOf(claim).map(({ holds }) => holds),
      );
      await this.attempt(
        ofState[0],
        0.2,
        INFERENCE,
        async (budget) => void (await offerGuesses(invariants.induction, formulas, budget)),
      );
    }
    invariants.offer([...supporters, ...ofState]);
    // `wellDefined` goes last: its lemmas mostly follow from the others.
    for (const claim of [
      ...ofState.filter((each) => each !== this.wellDefined),
      ...ofState.filter((each) => each === this.wellDefined),
    ]) {
      await this.attempt(claim, 0.5, withGuesses ? INFERENCE : Infinity, (budget) => invariants.prove(claim, budget));
    }
    for (const claim of claims) {
      if (claim.kind === 'eventually')
        await this.attempt(claim, 0.5, withGuesses ? INFERENCE : Infinity, (budget) =>
          this.proveDeadline(claim, supporters, withGuesses, budget),
        );
    }
  }

  private async proveDeadline(
    claim: ClaimOf<'eventually'>,
    supporters: readonly StateClaim[],
    withGuesses: boolean,
    budget: Budget,
  ): Promise<Finding> {
    for (const { target, deadline, origin, assumptions } of this.transferred?.deadlines ?? []) {
      const goal = and(implies(target, claim.target.holds), le(deadline, claim.deadline));
      const outcome = await this.prover.prove(
        { title: `${claim.name} follows from ${origin.text}`, isAttempt: true, facts: [], hypotheses: [], goal },
        budget.share(0.2),
      );
      const used = {
        lemmas: [origin],
        inferred: [],
        isBorrowed: true,
        assumptions: [...new Set(assumptions)].map(({ text, site }) => ({ text, site })),
      };
      if (outcome.status === 'valid') return { kind: 'holds', method: 'substitutivity', used };
    }
    const { invariants } = this;
    await invariants.induction.establish(
      supporters.flatMap((each) => invariants.lemmasOf(each)),
      budget.share(0.5),
    );
    return proveEventually(invariants.induction, claim, withGuesses, budget);
  }

  /** Takes over what other blocks have proved of parts of this system. Returns whether there was anything. */
  private async borrow(): Promise<boolean> {
    if (!this.open().some((claim) => expectsProof(claim) && claim.kind !== 'bounds' && claim.kind !== 'synthesize'))
      return false;
    const { library, signal } = this.setup;
    const wasWellDefined = this.ledger.isWellDefined;
    this.transferred = await new Transfer(this.written, library, this.prover, wasWellDefined, () =>
      Budget.of(this.setup.timeout, signal),
    ).run();
    this.invariants.induction.add(this.transferred.lemmas);
    if (!wasWellDefined && this.transferred.lemmas.length > 0) {
      await this.prove((claim) => claim === this.wellDefined, false);
      if (this.ledger.isWellDefined) return this.borrow();
    }
    return this.transferred.lemmas.length + this.transferred.deadlines.length > 0;
  }

  /** An invariant about each member of a large family is mostly one proof, many times over. */
  private async bySlices(): Promise<void> {
    const slices = new SlicedInduction(this.prover);
    for (const claim of this.open()
      .filter((each) => each.kind === 'invariant')
      .filter(({ conjuncts }) => conjuncts.length >= LARGE_FAMILY)) {
      await this.attempt(claim, 0.25, Infinity, async (budget) => {
        const assumptions = await slices.prove(
          this.model,
          claim.conjuncts.map(({ holds }) => holds),
          budget,
        );
        if (assumptions) this.cachedInvariants?.accept(claim);
        return (
          assumptions && {
            kind: 'holds',
            method: 'induction',
            used: { assumptions: assumptions.map(quote), lemmas: [], inferred: [], isBorrowed: false },
          }
        );
      });
    }
  }

  private async barriers(isChosen: (claim: ClaimOf<'invariant'>) => boolean, most: number): Promise<void> {
    const claims = this.open()
      .filter((claim) => claim.kind === 'invariant')
      .filter(isChosen);
    if (claims.some(({ wantsBarrier }) => wantsBarrier))
      await this.prove((claim) => expectsProof(claim) && !claims.includes(claim as ClaimOf<'invariant'>), false);
    for (const claim of claims)
      await this.attempt(claim, 0.4, most, (budget) => proveByBarrier(this.invariants, claim, budget));
  }

  private async decideOther(claim: Claim): Promise<void> {
    const { invariants, written, setup } = this;
    if (claim.kind === 'nonblocking')
      await this.attempt(claim, 1, Infinity, (budget) => new Nonblocking(invariants.induction, claim).decide(budget));
    if (claim.kind === 'avoidance')
      await this.attempt(claim, 1, Infinity, async (budget) => {
        await offerGuesses(
          invariants.induction,
          termsOf(claim.pattern).filter((each) => !isNumeric(each)),
          budget.share(0.2),
        );
        return decideAvoidance(invariants.induction, claim, budget);
      });
    if (claim.kind !== 'implements') return;
    const { spec } = written.claims.find(({ name }) => name === claim.name) as ClaimOf<'implements'>;
    const borrowed = await new Transfer({ ...written, system: spec }, setup.library, this.prover, false, () =>
      Budget.of(setup.timeout, setup.signal),
    ).run();
    await this.attempt(claim, 1, Infinity, (budget) =>
      decideImplements(invariants.induction, claim, borrowed.lemmas, budget),
    );
  }

  private addEffort(claim: SafetyClaim): void {
    const finding = this.ledger.findingOf(claim);
    if (finding?.kind !== 'open' || finding.result.reason === 'internal-error') return;
    const { effort } = this.finderFor(claim);
    const { result } = finding;
    const unreached = stillOpen(
      this.allowance.left(claim) > 0 ? 'undecided' : 'timeout',
      `No execution was found that reaches it, and no proof that none does.${effort.replace('counterexample', 'example')}`,
    );
    this.record(
      claim,
      claim.kind === 'reachable'
        ? unreached
        : { kind: 'open', result: { ...result, message: `${result.message}${effort}` } },
    );
  }
}
