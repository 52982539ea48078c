import Constrainautor from '@kninnug/constrainautor';
import Delaunator from 'delaunator';
import { WebeigsError } from '../../../errors.ts';
import { checkOptionNames } from '../../solve-options.ts';
import { type Edges, findEdges, midpointOf, onBoundary, triangleOf } from './edges.ts';
import {
  areaOf,
  barycentricCoordinates,
  checkLength,
  dropUnusedVertices,
  type PlaneMesh,
  type Point,
  pointAt,
  requireRoomFor,
  sideVector,
  squaredSide,
  toPlaneMesh,
  triangleCount,
} from './mesh.ts';
import { areaWithin, type Outline, sidesOf, toRings } from './outline.ts';

/** What to leave out of a polygon, and how finely to mesh the rest. */
export interface PolygonOptions {
  /** Polygons to cut out. They touch neither the outline nor each other. */
  holes?: readonly Outline[];
  /** The longest edge allowed. The default gives about 500 triangles. */
  size?: number;
}

/** Points, x and y of each, and the pairs of them that bound the region. */
interface Skeleton {
  readonly points: number[];
  readonly segments: [number, number][];
}

interface Circle {
  readonly centre: Point;
  readonly radius: number;
}

/** A triangle is skinny if it has an angle below this. */
const LEAST_ANGLE = (25 * Math.PI) / 180;

/** Nothing smaller than this part of the size is refined for its shape, which ends the refinement at a sharp corner. */
const FINEST = 1 / 32;

/** The rings in pieces no longer than `size`, inside a frame that keeps points in line off the convex hull. */
function skeletonOf(rings: readonly Point[][], size: number): Skeleton {
  const [x0, y0] = rings[0][0];
  const reach = 2 * rings[0].reduce((most, [x, y]) => Math.max(most, Math.hypot(x - x0, y - y0)), 0);
  const points = [x0 - reach, y0 - reach, x0 + reach, y0 - reach, x0 + reach, y0 + reach, x0 - reach, y0 + reach];
  const segments: Skeleton['segments'] = [];
  for (const ring of rings) {
    const first = points.length / 2;
    for (const [[x, y], to] of sidesOf(ring)) {
      const [dx, dy] = [to[0] - x, to[1] - y];
      const pieces = Math.ceil(Math.hypot(dx, dy) / size);
      requireRoomFor(points.length + pieces);
      for (let i = 0; i < pieces; i++) points.push(x + (dx * i) / pieces, y + (dy * i) / pieces);
    }
    const end = points.length / 2;
    for (let i = first; i < end; i++) segments.push([i, i + 1 < end ? i + 1 : first]);
  }
  return { points, segments };
}

/** The constrained Delaunay triangulation of what lies within the segments. */
function triangulate({ points, segments }: Skeleton): PlaneMesh {
  const delaunay = new Delaunator(Float64Array.from(points));
  const constrained = new Constrainautor(delaunay, segments);
  const { coords, triangles, halfedges } = delaunay;
  // Spreading from a corner of the frame, each crossing of a segment leads in or out.
  const isInside = new Map([[triangleOf(triangles.indexOf(0)), false]]);
  for (const [t, inside] of isInside) {
    for (let half = 3 * t; half < 3 * t + 3; half++) {
      if (halfedges[half] >= 0) isInside.set(triangleOf(halfedges[half]), inside !== constrained.isConstrained(half));
    }
  }
  // Delaunator's triangles run clockwise.
  return {
    vertices: coords,
    triangles: Int32Array.from(triangles.filter((_, p) => isInside.get(triangleOf(p)))).reverse(),
  };
}

function circumcircle(mesh: PlaneMesh, t: number): Circle {
  const [x, y] = pointAt(mesh, mesh.triangles[3 * t]);
  const offset = (axis: number): number =>
    (squaredSide(mesh, t, 2) * sideVector(mesh, t, 1, axis) + squaredSide(mesh, t, 1) * sideVector(mesh, t, 2, axis)) /
    (4 * areaOf(mesh, t));
  const [dx, dy] = [-offset(1), offset(0)];
  return { centre: [x + dx, y + dy], radius: Math.hypot(dx, dy) };
}

function encloses({ centre, radius }: Circle, [x, y]: Point): boolean {
  return (x - centre[0]) ** 2 + (y - centre[1]) ** 2 < radius ** 2;
}

function isBad(mesh: PlaneMesh, t: number, { radius }: Circle, size: number): boolean {
  const sides = [0, 1, 2].map((i) => Math.sqrt(squaredSide(mesh, t, i)));
  const isSkinny = Math.min(...sides) < 2 * radius * Math.sin(LEAST_ANGLE);
  return Math.max(...sides) > size * (1 + 1e-12) || (isSkinny && radius > FINEST * size);
}

/** The triangles that inserting triangle t's circumcentre would replace, and the boundary sides that it would crowd. */
function cavityOf(mesh: PlaneMesh, edges: Edges, circles: readonly Circle[], t: number): [Set<number>, number[]] {
  const { centre } = circles[t];
  const cavity = new Set([t]);
  const crowded: number[] = [];
  for (const member of cavity) {
    for (let i = 0, side = 3 * member; i < 3; i++, side++) {
      const edge = edges.ofSide[side];
      if (onBoundary(edges, edge)) {
        const diametral = {
          centre: midpointOf(mesh, edges, edge),
          radius: Math.sqrt(squaredSide(mesh, member, i)) / 2,
        };
        if (encloses(diametral, centre) || barycentricCoordinates(mesh, member, ...centre)[i] <= 0) crowded.push(side);
        continue;
      }
      const neighbour = triangleOf(edges.sides[2 * edge] + edges.sides[2 * edge + 1] - side);
      if (encloses(circles[neighbour], centre)) cavity.add(neighbour);
    }
  }
  return [cavity, crowded];
}

/**
 * One round of Ruppert's refinement: a bad triangle gets a point at its circumcentre, unless that would crowd the
 * boundary, which is then halved instead. Points whose cavities are apart do not interact, so many go in at once.
 */
function improve(mesh: PlaneMesh, size: number): Skeleton {
  const edges = findEdges(mesh);
  const circles = Array.from({ length: triangleCount(mesh) }, (_, t) => circumcircle(mesh, t));
  const bad = [...circles.keys()].filter((t) => isBad(mesh, t, circles[t], size));
  const points = Array.from(mesh.vertices);
  const isTaken = new Uint8Array(circles.length);
  const halved = new Set<number>();
  for (const t of bad.sort((a, b) => circles[b].radius - circles[a].radius)) {
    if (isTaken[t]) continue;
    const [cavity, crowded] = cavityOf(mesh, edges, circles, t);
    if ([...cavity].some((member) => isTaken[member])) continue;
    const long = crowded.filter((side) => squaredSide(mesh, triangleOf(side), side % 3) > (FINEST * size) ** 2);
    if (crowded.length === 0) points.push(...circles[t].centre);
    else if (long.length === 0) continue;
    for (const side of long) halved.add(edges.ofSide[side]);
    for (const member of cavity) isTaken[member] = 1;
  }

  const segments: Skeleton['segments'] = [];
  for (let edge = 0; edge < edges.count; edge++) {
    const [from, to] = edges.ends.subarray(2 * edge, 2 * edge + 2);
    if (halved.has(edge)) {
      segments.push([from, points.length / 2], [points.length / 2, to]);
      points.push(...midpointOf(mesh, edges, edge));
    } else if (onBoundary(edges, edge)) {
      segments.push([from, to]);
    }
  }
  return { points, segments };
}

/** By area alone, the outline of a needle would be cut into millions of pieces. */
function defaultSize(outer: readonly Point[], area: number): number {
  const perimeter = sidesOf(outer).reduce((sum, [a, b]) => sum + Math.hypot(b[0] - a[0], b[1] - a[1]), 0);
  return Math.max(Math.sqrt(area) / 10, perimeter / 2000);
}

function refineUntilGood(start: Skeleton, size: number): PlaneMesh {
  for (let skeleton = start; ; ) {
    const mesh = triangulate(skeleton);
    skeleton = improve(mesh, size);
    if (skeleton.points.length === mesh.vertices.length) return toPlaneMesh(dropUnusedVertices(mesh));
  }
}

/**
 * Fills a polygon with well-shaped triangles: their angles are at least 25 degrees, except at sharper corners and
 * at details that are much smaller than `size`.
 *
 * @example
 * const mesh = polygonMesh([[0, 0], [3, 0], [0, 2]], { size: 0.1 });
 */
export function polygonMesh(outline: Outline, options: PolygonOptions = {}): PlaneMesh {
  checkOptionNames(options, ['holes', 'size']);
  const { holes = [], size } = options;
  checkLength('size', size ?? 1);
  const rings = toRings(outline, holes);
  const area = rings.map(areaWithin).reduce((whole, hole) => whole - hole);
  const longest = size ?? defaultSize(rings[0], area);
  requireRoomFor((5 * area) / longest ** 2);
  const skeleton = skeletonOf(rings, longest);
  try {
    return refineUntilGood(skeleton, longest);
  } catch (cause) {
    throw new WebeigsError(
      'INVALID_GEOMETRY',
      'The polygon has corners or sides that rounding cannot tell apart; merge them, or move it nearer to the origin.',
      { cause },
    );
  }
}
