// Finite unions of polyhedra.
import { complementOf, type Constraint, type Polyhedron } from './polyhedron.js';
import { negated } from './row.js';

/** Disjoint pieces that make up `whole` without `hole`. */
export function subtract(whole: Polyhedron, hole: Polyhedron): Polyhedron[] {
  if (!whole.intersect(hole)) return [whole];
  const pieces: Polyhedron[] = [];
  let rest = whole;
  for (const constraint of hole.constraints) {
    if (rest.satisfies(constraint)) continue;
    for (const outside of complementOf(constraint)) {
      const piece = rest.constrain([outside]);
      if (piece) pieces.push(piece);
    }
    rest = rest.constrain([constraint])!;
  }
  return pieces;
}

export const subtractAll = (wholes: readonly Polyhedron[], holes: readonly Polyhedron[]): Polyhedron[] =>
  holes.reduce((pieces: Polyhedron[], hole) => pieces.flatMap((piece) => subtract(piece, hole)), [...wholes]);

export function isCovered(whole: Polyhedron, cover: readonly Polyhedron[]): boolean {
  if (cover.some((each) => each.contains(whole))) return true;
  const first = cover.findIndex((each) => whole.intersect(each));
  return first >= 0 && subtract(whole, cover[first]).every((piece) => isCovered(piece, cover.slice(first + 1)));
}

/** A constraint and the weaker ones that follow from it alone. */
function weakenings({ row, relation }: Constraint): Constraint[] {
  if (relation === '=') return [row, negated(row)].map((each) => ({ row: each, relation: '>=' }));
  return relation === '>'
    ? [
        { row, relation },
        { row, relation: '>=' },
      ]
    : [{ row, relation }];
}

/** The union, if it is convex and each of its constraints comes from one of the parts. */
export function convexUnion(parts: readonly Polyhedron[]): Polyhedron | undefined {
  const shared = parts
    .flatMap((part) => part.constraints.flatMap(weakenings))
    .filter((constraint) => parts.every((part) => part.satisfies(constraint)));
  const envelope = parts.reduce((hull, part) => hull.closedHull(part)).constrain(shared)!;
  return isCovered(envelope, parts) ? envelope : undefined;
}

/** Drops each piece that another one holds. */
export function withoutContained(pieces: readonly Polyhedron[]): Polyhedron[] {
  let kept: Polyhedron[] = [];
  for (const piece of pieces) {
    if (!kept.some((other) => other.contains(piece))) kept = [...kept.filter((other) => !piece.contains(other)), piece];
  }
  return kept;
}

/** The same set in few pieces. */
export function coalesce(pieces: readonly Polyhedron[]): Polyhedron[] {
  const done: Polyhedron[] = [];
  for (let piece of withoutContained(pieces)) {
    for (let index = 0; index < done.length; index++) {
      const union = piece.mayMeet(done[index]) ? convexUnion([piece, done[index]]) : undefined;
      if (!union) continue;
      done.splice(index, 1);
      [piece, index] = [union, -1];
    }
    done.push(piece);
  }
  const whole = done.length > 2 ? convexUnion(done) : undefined;
  return whole ? [whole] : done;
}
