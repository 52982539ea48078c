import { orient2d } from 'robust-predicates';
import { invalidGeometry } from '../../../io/mesh/mesh.ts';
import { formatPoint, type Point } from './mesh.ts';

/** The corners of a polygon in order, either way round. The first may be repeated at the end. */
export type Outline = readonly (Point | readonly number[])[];

type Segment = readonly [from: Point, to: Point];

export function sidesOf(ring: readonly Point[]): Segment[] {
  return ring.map((corner, i) => [corner, ring[(i + 1) % ring.length]]);
}

export function areaWithin(ring: readonly Point[]): number {
  const [x0, y0] = ring[0];
  const twice = sidesOf(ring).reduce((sum, [a, b]) => sum + (a[0] - x0) * (b[1] - y0) - (b[0] - x0) * (a[1] - y0), 0);
  return Math.abs(twice) / 2;
}

/** 1 if the point is to the left of the segment, -1 if to the right, and 0 if in line with it. It is exact. */
function turn([a, b]: Segment, point: Point): number {
  return -Math.sign(orient2d(...a, ...b, ...point));
}

function liesOn(segment: Segment, point: Point): boolean {
  const [a, b] = segment;
  const isBetween = (axis: number): boolean => Math.sign(point[axis] - a[axis]) * Math.sign(point[axis] - b[axis]) <= 0;
  return turn(segment, point) === 0 && isBetween(0) && isBetween(1);
}

/** Whether two sides meet anywhere but at a corner that joins them. */
function collide(s: Segment, t: Segment): boolean {
  const straddles = (line: Segment, [a, b]: Segment): boolean => turn(line, a) * turn(line, b) < 0;
  const touches = (line: Segment, ends: Segment): boolean =>
    ends.some((end) => !line.includes(end) && liesOn(line, end));
  return (straddles(s, t) && straddles(t, s)) || touches(s, t) || touches(t, s);
}

function requireSimple(rings: readonly Point[][]): void {
  const sides = rings
    .flatMap(sidesOf)
    .map((side) => ({ side, left: Math.min(side[0][0], side[1][0]), right: Math.max(side[0][0], side[1][0]) }))
    .sort((a, b) => a.left - b.left);
  for (const [i, { side, right }] of sides.entries()) {
    for (let j = i + 1; j < sides.length && sides[j].left <= right; j++) {
      if (!collide(side, sides[j].side)) continue;
      const [first, second] = [side, sides[j].side].map((ends) => ends.map(formatPoint).join(' to '));
      invalidGeometry(
        `The polygon intersects itself: the side from ${first} meets the side from ${second}; move a corner.`,
      );
    }
  }
}

function contains(ring: readonly Point[], point: Point): boolean {
  const crossings = sidesOf(ring).filter((side) => {
    const [startsAbove, endsAbove] = side.map(([, y]) => y > point[1]);
    return startsAbove !== endsAbove && turn(side, point) > 0 === endsAbove;
  });
  return crossings.length % 2 === 1;
}

function toRing(outline: Outline, name: string): Point[] {
  if (!Array.isArray(outline)) invalidGeometry(`${name} must be a list of corners, such as [[0, 0], [1, 0], [0, 1]].`);
  const corners = Array.from(outline, (corner, i): Point => {
    if (corner?.length === 2 && Number.isFinite(corner[0]) && Number.isFinite(corner[1])) return [corner[0], corner[1]];
    return invalidGeometry(`${name} has a bad corner at index ${i}; give each as [x, y], in finite numbers.`);
  });
  const ring = sidesOf(corners).flatMap(([a, b]) => (a[0] === b[0] && a[1] === b[1] ? [] : [a]));
  if (ring.length < 3) invalidGeometry(`${name} needs at least three different corners.`);
  if (ring.every((corner) => turn([ring[0], ring[1]], corner) === 0)) {
    invalidGeometry(`${name} has zero area, as its corners are all in line; move one.`);
  }
  return ring;
}

/** The outline and then the holes, without repeated corners, once they are known to bound a region. */
export function toRings(outline: Outline, holes: readonly Outline[]): Point[][] {
  if (!Array.isArray(holes)) invalidGeometry('`holes` must be a list of polygons.');
  const outer = toRing(outline, 'The polygon');
  const inner = holes.map((hole, i) => toRing(hole, `Hole ${i}`));
  requireSimple([outer, ...inner]);
  for (const [i, hole] of inner.entries()) {
    if (!contains(outer, hole[0]) || inner.some((other) => other !== hole && contains(other, hole[0]))) {
      invalidGeometry(`Hole ${i} lies outside the polygon or inside another hole; move or remove it.`);
    }
  }
  return [outer, ...inner];
}
