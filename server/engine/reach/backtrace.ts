// From one state of a node back to a start state, picking the simplest numbers at each move.
import { integerScale, numeratorOf, ONE, ZERO } from '../../../language/model/rational.js';
import { certain, stepOf } from '../../../language/model/steps.js';
import {
  add,
  all,
  and,
  div,
  eq,
  gt,
  isTrue,
  mul,
  num,
  rateOf,
  sub,
  valueOf,
  variable,
  type Constant,
  type Numeral,
  type Term,
  type Variable,
} from '../../../language/model/term.js';
import { binding, evaluate, type Valuation } from '../../../language/model/traversal.js';
import type { Delay, Move, Witness } from '../execution/witness.js';
import { solveLinear } from '../polyhedra/linear-solver.js';
import type { Constraint } from '../polyhedra/polyhedron.js';
import { bigEntries, rowOf } from '../polyhedra/row.js';
import { canJumpTo, type Cell, type Passage } from './delays.js';
import type { Exploration, Node } from './exploration.js';

const DURATION = variable('@duration');

const tagged = (tag: string, { name }: Variable): Variable => variable(`${name}@${tag}`);

class Backtrace {
  private readonly dimensions: Variable[];
  /** Puts in the parameters and the stand-ins. */
  private readonly fix: (term: Term) => Term;

  constructor(
    private readonly exploration: Exploration,
    private readonly fixed: Valuation,
    private readonly check: () => void,
  ) {
    const { space, model } = exploration.layout;
    this.dimensions = space.variables.filter(model.isState);
    this.fix = binding(fixed);
  }

  witness(last: Node, lastPoint: Valuation): Witness {
    const moves: Move[] = [];
    let [node, point] = [last, lastPoint];
    for (; node.parent; node = node.parent) {
      const earlier = node.jump ? this.undoJump(node, point) : this.undoDelay(node, point);
      if (earlier.move) moves.push(earlier.move);
      point = earlier.point;
    }
    const start = this.solve(
      node.location.specialise(
        and(
          this.exploration.startFormula,
          this.agreement(node, point, (each) => each),
        ),
      ),
    )!;
    return { start: new Map([...start, ...node.location.values, ...this.fixed]), moves: moves.reverse() };
  }

  private solve(formula: Term, order: readonly string[] = []): Map<string, Constant> | undefined {
    return solveLinear(this.fix(formula), this.check, order);
  }

  private pointOf(values: Valuation): Valuation {
    return new Map(this.dimensions.map(({ name }) => [name, values.get(name) ?? num(0)]));
  }

  /** Dead variables are left free, since the replay computes their real values. */
  private agreement(node: Node, point: Valuation, valueOfVariable: (variable: Variable) => Term): Term {
    const dead = this.exploration.liveness.deadIn(node.location);
    return all(
      this.dimensions
        .filter((each) => !dead.some(({ name }) => name === each.name))
        .map((each) => eq(valueOfVariable(each), point.get(each.name)!)),
    );
  }

  private undoJump(node: Node, point: Valuation): { point: Valuation; move: Move } {
    const { space, model } = this.exploration.layout;
    const [parent, jump] = [node.parent!, node.jump!];
    const step = stepOf(certain(jump.shares), model.open);
    const leadsThere = binding(jump.values)(parent.location.specialise(this.agreement(node, point, step.after)));
    const values = this.solve(and(space.formulaOf(parent.polyhedron), jump.condition, leadsThere))!;
    return {
      point: this.pointOf(values),
      move: { kind: 'step', shares: jump.shares, values: new Map([...values, ...jump.values]) },
    };
  }

  private undoDelay(node: Node, point: Valuation): { point: Valuation; move?: Move } {
    const { layout, delays } = this.exploration;
    const parent = node.parent!;
    const holdsAtPoint = (formula: Term): boolean => isTrue(binding(point)(this.fix(formula)));
    if (parent.location === node.location && holdsAtPoint(layout.space.formulaOf(parent.polyhedron))) return { point };
    const { passages, landings, isPlain } = delays.terrainOf(parent.location);
    if (isPlain && passages[0].drivers.length === 0) return this.undoPlainDelay(parent, passages[0], point);
    for (const holdsSteady of [true, false]) {
      for (const passage of passages.filter((each) => canJumpTo(parent.location.values, each))) {
        for (const landing of landings.filter(
          (each) => each.location === node.location && canJumpTo(passage.location.values, each),
        )) {
          const found =
            holdsAtPoint(layout.space.formulaOf(landing.region)) &&
            this.undoCrossing(parent, passage, landing, point, holdsSteady);
          if (found) return found;
        }
      }
    }
    throw new Error('a reachable state has no predecessor');
  }

  /** The same as `undoCrossing` where nothing jumps, without the detour through formulas. */
  private undoPlainDelay(
    parent: Node,
    { region, rates }: Passage,
    point: Valuation,
  ): { point: Valuation; move: Delay } {
    const { variables } = this.exploration.layout.space;
    const end = variables.map(({ name }) => valueOf((point.get(name) ?? this.fixed.get(name)) as Numeral));
    const scale = integerScale([ONE, ...end]);
    // With the duration as a first dimension, each constraint on the rates is one on the start and the duration.
    const slopes = rates.constraints.map(({ row, relation }): Constraint => {
      const [constant, ...factors] = bigEntries(row);
      const gain = factors.reduce((sum, factor, at) => sum + factor * numeratorOf(end[at].mul(scale)), 0n);
      return { row: rowOf([gain, constant * scale.n, ...factors.map((factor) => -factor * scale.n)]), relation };
    });
    const starts = parent.polyhedron.intersect(region)!.rearranged([-1, ...variables.map((_, at) => at + 1)], [NaN]);
    const [duration, ...start] = starts.constrain([{ row: [0, 1], relation: '>' }, ...slopes])!.simplePoint();
    const change = new Map(variables.map(({ name }, at) => [name, [ZERO, end[at].sub(start[at]).div(duration)]]));
    return {
      point: this.pointOf(new Map(variables.map(({ name }, at) => [name, num(start[at])]))),
      move: { kind: 'delay', duration, entry: new Map(), change, exit: new Map() },
    };
  }

  /** The trajectory is a straight line from its `entry` to its `limit`, whose middle is inside the passage. */
  private undoCrossing(
    parent: Node,
    passage: Passage,
    landing: Cell,
    point: Valuation,
    holdsSteady: boolean,
  ): { point: Valuation; move: Delay } | undefined {
    const { layout, delays } = this.exploration;
    const { space } = layout;
    const jumps = ({ jumping }: Cell, { name }: Variable): boolean => jumping.some((each) => each.name === name);
    const entry = space.variables.map((each): Term => (jumps(passage, each) ? tagged('entry', each) : each));
    const limit = space.variables.map((each): Term =>
      jumps(landing, each) ? tagged('limit', each) : (point.get(each.name) ?? each),
    );
    const closure = passage.region.closure();
    const steady = space.variables.map((each, at) =>
      holdsSteady &&
      jumps(passage, each) &&
      !passage.active.some(({ tracks, governs }) => tracks && governs[0].name === each.name)
        ? and(eq(entry[at], limit[at]), eq(limit[at], point.get(each.name)!))
        : all([]),
    );
    const formula = and(
      space.formulaOf(parent.polyhedron),
      delays.startDomain(parent.location),
      gt(DURATION, num(0)),
      space.formulaOf(closure, entry),
      space.formulaOf(closure, limit),
      space.formulaOf(
        passage.region,
        entry.map((each, at) => mul(add(each, limit[at]), div(num(1), num(2)))),
      ),
      space.formulaOf(
        passage.rates,
        entry.map((each, at) => sub(limit[at], each)),
        DURATION,
      ),
      ...steady,
    );
    const solution = this.solve(formula, [DURATION.name]);
    if (!solution) return undefined;
    const values = new Map([
      ...space.variables
        .flatMap((each) => [each, tagged('entry', each), tagged('limit', each)])
        .map(({ name }): [string, Constant] => [name, num(0)]),
      ...solution,
      ...this.fixed,
    ]);
    const duration = values.get(DURATION.name) as Numeral;
    const slopes = new Map(
      space.variables.map((each, at) => [
        rateOf(each).name,
        evaluate(div(sub(limit[at], entry[at]), duration), values),
      ]),
    );
    const driving = binding(slopes)(passage.law);
    const asAtTheEnd = all(passage.drivers.map((each) => eq(each, point.get(each.name)!)));
    const drivers = this.solve(and(driving, asAtTheEnd)) ?? this.solve(driving) ?? new Map<string, Constant>();
    const entered = new Map([
      ...passage.location.values,
      ...space.variables.flatMap((each, at): [string, Constant][] =>
        jumps(passage, each) ? [[each.name, evaluate(entry[at], values)]] : [],
      ),
      ...drivers,
    ]);
    const change = new Map(
      this.dimensions
        .filter(({ name }) => !drivers.has(name))
        .map((each) => [each.name, [ZERO, valueOf(slopes.get(rateOf(each).name) as Numeral)]]),
    );
    const exit = new Map([
      ...landing.location.values,
      ...this.dimensions
        .filter((each) => jumps(landing, each))
        .map(({ name }): [string, Constant] => [name, point.get(name)!]),
    ]);
    return {
      point: this.pointOf(values),
      move: { kind: 'delay', duration: valueOf(duration), entry: entered, change, exit },
    };
  }
}

/** `fixed` are the values of the parameters and the stand-ins, and `point` those of the node's other dimensions. */
export function backtrace(
  exploration: Exploration,
  node: Node,
  fixed: Valuation,
  point: Valuation,
  check: () => void,
): Witness {
  return new Backtrace(exploration, fixed, check).witness(node, point);
}
