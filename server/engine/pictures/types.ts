// What the views draw. Plain data; numbers are doubles unless they are text.
import type { Term, Variable } from '../../../language/model/term.js';
import type { State, Trace } from '../results.js';

export type Point = [x: number, y: number];

/** The numbers of an execution, also within its trajectories. */
export interface Drawing {
  points: { step: number; time: number; values: Record<string, number> }[];
  /** Where the claim's comparisons change. A name is a variable, or an expression that the points also have. */
  limits: { name: string; value: number }[];
}

/** What an answer or a function looks like, for drawing it. */
export interface Shape {
  /** A region of the parameters, or the states within a barrier. */
  formula?: Term;
  readsState?: boolean;
  /** Functions of `axes`, each with where it applies. */
  heights?: { height: Term; where: Term }[];
  axes?: { axis: Variable; expression: Term }[];
}

export interface PlaneOptions {
  axes?: string[];
  /** Values for what is on neither axis. */
  fixed?: State;
}

export interface Plane {
  axes: string[];
  /** What can go on an axis. */
  choices: string[];
  fixed: State;
  domain: [Point, Point];
  groups: string[];
  areas: { group: string; points: Point[] }[];
  borders: { group: string; points: Point[]; isOpen: boolean; text: string }[];
  corners: { at: Point; text: string }[];
  paths: Point[][];
  note?: string;
}

/** One thing that the user did in the simulator. */
export type Turn = { random: number } | { option: number } | { wait: string };

export interface SimulationOptions {
  seed: number;
  fixed?: State;
  turns: Turn[];
}

export interface Simulation {
  trace: Trace;
  /** What can happen next. */
  options: string[];
  canWait: boolean;
  watched: { name: string; status: 'open' | 'broken' | 'met'; step?: number }[];
  note?: string;
}

export type PictureRequest =
  | ({ kind: 'simulation' } & SimulationOptions)
  | ({ kind: 'reachable' } & PlaneOptions)
  | ({ kind: 'parameters'; shape: Shape; asked: string[]; labels: [inside: string, outside: string] } & PlaneOptions)
  | ({ kind: 'levels'; shape: Shape } & PlaneOptions);

export type Picture = { plane: Plane } | { simulation: Simulation } | { refusal: string };
