// Whether a target is reachable: by polyhedra where the model is linear, and otherwise by a search.
import type { Valuation } from '../../language/model/traversal.js';
import { Unsupported, unlessTimedOut, type Budget } from './budget.js';
import type { Execution } from './execution/replay.js';
import type { Explorer } from './reach/explorer.js';
import { SafetySearch } from './reach/safety.js';
import type { Method } from './results.js';
import { Search } from './search/search.js';
import type { Prover } from './smt/prover.js';
import type { Target } from './targets.js';

/** Without an execution, the target is unreachable. */
export interface Found {
  method: Method;
  execution?: Execution;
}

export class Finder {
  /** Why polyhedra do not apply, once that is known. */
  obstacle?: string;
  private safety?: SafetySearch;
  private search?: Search;

  constructor(
    private readonly explorer: Explorer,
    private readonly prover: Prover,
    private readonly target: Target,
  ) {}

  /** What has been ruled out so far, for the user. */
  get effort(): string {
    if (!this.obstacle && this.safety)
      return ` Reachability found no counterexample in ${this.safety.size} sets of states, but did not end.`;
    return this.search && this.search.depth > 0
      ? ` A search found no counterexample, and reached ${this.search.depth} moves.`
      : '';
  }

  async run(budget: Budget): Promise<Found | undefined> {
    return (await this.byPolyhedra(budget.share(0.6))) ?? this.bySearch(budget);
  }

  async byPolyhedra(budget: Budget, mostNodes = Infinity): Promise<Found | undefined> {
    if (this.obstacle) return undefined;
    try {
      this.safety ??= new SafetySearch(this.explorer, this.prover, this.target);
      const result = await unlessTimedOut(this.safety.run(budget, mostNodes));
      return result === undefined || result === 'paused'
        ? undefined
        : { method: 'polyhedra', execution: result === 'complete' ? undefined : result };
    } catch (error) {
      if (!(error instanceof Unsupported)) throw error;
      this.obstacle = error.message;
      return undefined;
    }
  }

  /** `hint` holds parameter values that are worth trying first. */
  async bySearch(budget: Budget, hint?: Valuation): Promise<Found | undefined> {
    this.search ??= new Search(this.target, this.prover);
    if (hint) this.search.suggest(hint);
    const execution = await this.search.run(budget);
    return execution && { method: 'search', execution };
  }
}
