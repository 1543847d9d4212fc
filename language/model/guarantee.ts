// That a protector keeps a plant within a set (Livadas and Lynch, sections 3 and 4). The plant is the block's system.
import type { ClaimOf } from './problem.js';
import type { Condition, Fault, System } from './system.js';
import type { Term, Variable } from './term.js';

/** One guarantee of a claim, by the claim's name and its place among the claim's guarantees. */
export interface GuaranteeReference {
  claim: string;
  index: number;
}

/** Sets of the plant's states. `delaySafe` also reads the sensor's clock. */
export interface SafeSets {
  verySafe: Term;
  safe: Term;
  delaySafe: Term;
}

export interface Abstraction {
  /** The time until the next sample. */
  clock: Variable;
  period: Term;
  /** Missing if they are to be computed. */
  sets?: SafeSets;
}

export type GuaranteeRule =
  | { kind: 'direct'; protector: System; helpers: Condition[]; abstraction?: Abstraction }
  | { kind: 'combine'; parts: GuaranteeReference[] }
  | {
      kind: 'replace';
      original: GuaranteeReference;
      protector: System;
      simulation: Omit<ClaimOf<'implements'>, 'faults'>;
    };

/** A set that is missing follows from the rule. */
export interface Guarantee {
  /** Such as `noCollision(2)`. */
  name: string;
  keeps?: Condition[];
  from?: Term;
  given?: Term;
  /** The plant's input labels and input variables that the protector controls. */
  ports: string[];
  rule: GuaranteeRule;
  /** Faults in its own expressions, in any state. */
  faults: Fault[];
}

export const SENSOR_CLOCK = 'untilSample';
