// Forward reachability, breadth first. It can be paused and resumed, and several questions can read one exploration.
import { getOrCreate } from '../../../language/model/collections.js';
import { anyFault } from '../../../language/model/system.js';
import { and, isTrue, type Term } from '../../../language/model/term.js';
import { interruptibly } from '../polyhedra/cone.js';
import { enumerate } from '../polyhedra/linear-solver.js';
import type { Polyhedron } from '../polyhedra/polyhedron.js';
import { coalesce, isCovered } from '../polyhedra/unions.js';
import { DelayTable } from './delays.js';
import { JumpTable, whereEnabled, type Jump } from './jumps.js';
import type { Layout, Location } from './layout.js';
import type { Liveness } from './liveness.js';

/** A convex set of reachable states. */
export interface Node {
  location: Location;
  polyhedron: Polyhedron;
  /** Each of its states comes from one of the parent's, by the jump, or else by a trajectory that may take no time. */
  parent?: Node;
  jump?: Jump;
  /** Letting time pass from it gives nothing new. */
  isTimeClosed?: boolean;
  /** A later node holds all its states. */
  isSuperseded?: boolean;
}

/** The union of a few neighbours is worth testing once a location has this many nodes. */
const CROWDED = 8;
const MOST_NEIGHBOURS = 6;

export class Exploration {
  /** In the order found. */
  readonly nodes: Node[] = [];
  readonly jumps: JumpTable;
  readonly delays: DelayTable;
  private readonly places = new Map<Location, { nodes: Node[]; dead: number[] }>();
  private readonly stateFault: Term;
  private isStarted = false;
  private expanded = 0;

  /** States outside `horizon` are left out. */
  constructor(
    readonly layout: Layout,
    readonly liveness: Liveness,
    private readonly horizon: Term,
  ) {
    this.jumps = new JumpTable(layout);
    this.delays = new DelayTable(layout);
    this.stateFault = anyFault(layout.model.faults);
  }

  get isComplete(): boolean {
    return this.isStarted && this.expanded === this.nodes.length;
  }

  get startFormula(): Term {
    const { model, assumptions } = this.layout;
    return and(assumptions, model.start, model.constraints);
  }

  /** Expands one node, unless it is `pointless`. If `check` throws, the same node is expanded again next time. */
  advance(check: () => void, pointless?: (node: Node) => boolean): void {
    interruptibly(check, () => {
      if (!this.isStarted) return this.start(check);
      const node = this.nodes[this.expanded];
      if (!node.isSuperseded && !isTrue(node.location.specialise(this.stateFault)) && !pointless?.(node))
        this.expand(node, check);
      this.expanded++;
    });
  }

  private start(check: () => void): void {
    const { layout } = this;
    for (const { values, rest } of enumerate(this.startFormula, layout.discrete)) {
      check();
      for (const piece of layout.space.piecesOf(rest)) this.arrive(layout.locate(values), piece);
    }
    this.isStarted = true;
  }

  private expand(node: Node, check: () => void): void {
    const { layout } = this;
    if (!node.isTimeClosed) this.letTimePass(node);
    for (const jump of this.jumps.from(node.location).jumps) {
      check();
      for (const enabled of whereEnabled(jump, node.polyhedron)) {
        const location = layout.locate(node.location.values, jump.changes);
        for (const piece of layout.space.restrict(jump.apply(enabled), location.specialise(layout.model.constraints)))
          this.arrive(location, piece, node, jump);
      }
    }
  }

  private placeOf(location: Location): { nodes: Node[]; dead: number[] } {
    return getOrCreate(this.places, location, () => ({
      nodes: [],
      dead: this.layout.space.columnsOf(this.liveness.deadIn(location)),
    }));
  }

  private arrive(location: Location, states: Polyhedron, parent?: Node, jump?: Jump): void {
    const polyhedron = states.forget(this.placeOf(location).dead);
    if (!this.isKnown(location, polyhedron) && this.isWithinHorizon(location, polyhedron))
      this.letTimePass({ location, polyhedron, parent, jump });
  }

  /** Adds the node together with its time successors, merged where their union is convex. */
  private letTimePass(parent: Node): void {
    const successors = this.delays.successors(parent.location, parent.polyhedron);
    const isTimeClosed = successors.size === 0 || this.delays.terrainOf(parent.location).isSimple;
    successors.set(parent.location, [...(successors.get(parent.location) ?? []), parent.polyhedron]);
    const fresh = [...successors].flatMap(([location, pieces]) =>
      coalesce(pieces).map((polyhedron): Node => ({
        location,
        polyhedron,
        parent,
        isTimeClosed: isTimeClosed || polyhedron === parent.polyhedron,
      })),
    );
    for (const node of fresh.filter(
      ({ location, polyhedron }) => !this.isKnown(location, polyhedron) && this.isWithinHorizon(location, polyhedron),
    )) {
      const place = this.placeOf(node.location);
      for (const other of place.nodes) other.isSuperseded ||= node.polyhedron.contains(other.polyhedron);
      place.nodes = [...place.nodes.filter((other) => !other.isSuperseded), node];
      this.nodes.push(node);
    }
  }

  private isWithinHorizon(location: Location, polyhedron: Polyhedron): boolean {
    return isTrue(this.horizon) || !!this.layout.space.findPiece(polyhedron, location.specialise(this.horizon));
  }

  private isKnown(location: Location, polyhedron: Polyhedron): boolean {
    const { nodes } = this.placeOf(location);
    if (nodes.some((node) => node.polyhedron.contains(polyhedron))) return true;
    if (nodes.length < CROWDED) return false;
    const neighbours = nodes.map((node) => node.polyhedron).filter((other) => other.mayMeet(polyhedron));
    return neighbours.length > 1 && isCovered(polyhedron, neighbours.slice(-MOST_NEIGHBOURS));
  }
}
