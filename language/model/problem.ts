import type { Guarantee } from './guarantee.js';
import type { Site } from './source.js';
import type { Component, Condition, Fault, Observable, System } from './system.js';
import type { Term, Variable } from './term.js';

/** The values that the parameters may take. */
export interface Parameters {
  variables: Variable[];
  observables: Observable[];
  assumptions: Condition[];
  /** Faults in the assumptions themselves. */
  faults: Fault[];
}

export interface ExpectedEnd {
  /** Missing where the end is unbounded. */
  value?: Term;
  attained: boolean;
}

export const PHASES = ['far', 'negotiating', 'correcting', 'recovering', 'failSafe'] as const;

/** The collision-avoidance pattern of Damm et al., section 4.1. */
export interface AvoidancePattern {
  collision: Term;
  phases: Record<(typeof PHASES)[number], Term>;
  criticality: Term;
  /** No collision is possible below this criticality. */
  level: Term;
  warning: Term;
  activation: Term;
  speeds: Term[];
  accelerations: Term[];
  /** The longest that a negotiation may take. */
  deadline: Term;
}

export type ClaimBody =
  | /** With `wantsBarrier`, it is proved by a function that the result shows. */
    { kind: 'invariant'; conjuncts: Condition[]; premises: Condition[]; wantsBarrier?: boolean }
  | { kind: 'wellDefined' }
  | { kind: 'reachable'; target: Condition }
  | { kind: 'eventually'; target: Condition; deadline: Term }
  | { kind: 'nonblocking' }
  | { kind: 'guarantee'; guarantees: Guarantee[] }
  | { kind: 'implements'; spec: System; relation: Condition[]; choices: NamedChoice[] }
  | { kind: 'bounds'; value: Observable; when: Term; expected?: { min: ExpectedEnd; max: ExpectedEnd } }
  | {
      kind: 'synthesize';
      parameters: Variable[];
      goal: 'keeping' | 'reaching' | 'preserving';
      property: Condition;
      expected?: Term;
    }
  /** With a `period`, of the system discretised at it. `given` is the user's Lyapunov function. */
  | { kind: 'stable'; expressions: Term[]; period?: Term; given?: Term }
  | { kind: 'stabilize'; parameter: Variable; expressions: Term[]; period?: Term; expected?: Term }
  | { kind: 'avoidance'; pattern: AvoidancePattern };

/** What the user says that a specification does when it has a choice: a condition on its state afterwards. */
export interface NamedChoice {
  /** The name of the implementation's action; missing for the start. */
  action?: string;
  holds: Term;
}

export type Claim = ClaimBody & {
  name: string;
  expectViolated: boolean;
  /** Faults in the claim's own expressions, in any state. */
  faults: Fault[];
  site: Site;
};

export type ClaimOf<Kind extends Claim['kind']> = Extract<Claim, { kind: Kind }>;

/** One `verify` block. */
export interface Problem {
  parameters: Parameters;
  system: System;
  /** Only executions that stay within these count. */
  given: Condition[];
  /** Faults in `given`, in any state. */
  faults: Fault[];
  /** Always holds exactly one `wellDefined` claim. */
  claims: Claim[];
  site: Site;
}

/** A clash that exists only if `when` can hold. */
export interface PossibleClash {
  when: Term;
  arguments: Observable[];
  code: string;
  message: string;
  site: Site;
  other: { message: string; site: Site };
}

/** What must be checked with a solver before anything is claimed of these components. */
export interface Audit {
  parameters: Parameters;
  components: Component[];
  clashes: PossibleClash[];
  /** `axioms` are those of the HIOA model; `premises` are the assumptions, the task bounds and the clashes. */
  checks: 'axioms' | 'premises';
  /** Where assumptions without a solution are reported. */
  site: Site;
}

export const WELL_DEFINED = 'wellDefined';
