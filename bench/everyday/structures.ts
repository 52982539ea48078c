// Stiffness and mass matrices.
import Delaunator from 'delaunator';
import { at, range, tabulate } from '../../src/dense/matrix.ts';
import { assemble } from '../../src/fem.ts';
import type { CsrMatrix } from '../../src/sparse/csr.ts';
import { Triplets } from '../../src/sparse/triplets.ts';
import { permutation, type Random, uniform } from './draw.ts';

export interface Matrices {
  readonly matrix: CsrMatrix;
  readonly mass?: CsrMatrix;
}

/** In SI units. Each brick's stiffness departs from this by up to `scatter`. */
const STEEL = { lambda: 1.15e11, mu: 7.7e10, density: 7850, scatter: 0.2 };
const BRICK_SIDE = 0.01;
/** How far an inner vertex of the membrane is from its place in the grid, at most. */
const JITTER = 0.3;

const AXES = [0, 1, 2];
const bit = (corner: number, axis: number): number => (corner >> axis) & 1;

/** Over the unit cube, the product of two corners' functions, each differentiated along an axis if one is given. */
function brickIntegral(a: number, b: number, axisOfA?: number, axisOfB?: number): number {
  return AXES.reduce((product, axis) => {
    const [slopeA, slopeB] = [2 * bit(a, axis) - 1, 2 * bit(b, axis) - 1];
    if (axis === axisOfA) return product * slopeA * (axis === axisOfB ? slopeB : 1 / 2);
    if (axis === axisOfB) return (product * slopeB) / 2;
    return product / (slopeA === slopeB ? 3 : 6);
  }, 1);
}

/** A steel bar of trilinear bricks, clamped where its first coordinate is zero, with a consistent mass. */
export function cantilever([length, width, height]: readonly number[], random: Random): Matrices {
  const { lambda, mu, density, scatter } = STEEL;
  // Local unknown 3 a + i moves corner a along axis i.
  const stiffness = tabulate(24, 24, (f, g) => {
    const [a, b, i, j] = [Math.floor(f / 3), Math.floor(g / 3), f % 3, g % 3];
    const gradients = i === j ? AXES.reduce((sum, axis) => sum + brickIntegral(a, b, axis, axis), 0) : 0;
    return BRICK_SIDE * (lambda * brickIntegral(a, b, i, j) + mu * (brickIntegral(a, b, j, i) + gradients));
  });
  const inertia = tabulate(8, 8, (a, b) => density * BRICK_SIDE ** 3 * brickIntegral(a, b));

  const order = 3 * length * (width + 1) * (height + 1);
  const [matrix, mass] = [new Triplets(order, order), new Triplets(order, order)];
  for (let brick = 0; brick < length * width * height; brick++) {
    const [x, y, z] = [Math.floor(brick / (width * height)), Math.floor(brick / height) % width, brick % height];
    // The clamped nodes get negative numbers.
    const nodes = range(0, 8).map(
      (a) => ((x + bit(a, 0) - 1) * (width + 1) + y + bit(a, 1)) * (height + 1) + z + bit(a, 2),
    );
    const unknowns = nodes.flatMap((node) => AXES.map((i) => 3 * node + i));
    const factor = 1 + uniform(random, scatter);
    for (let f = 0; f < 24; f++) {
      for (let g = 0; g < 24; g++) {
        if (unknowns[g] < 0 || unknowns[g] > unknowns[f]) continue;
        matrix.add(unknowns[f], unknowns[g], factor * at(stiffness, f, g));
        if (f % 3 === g % 3) mass.add(unknowns[f], unknowns[g], at(inertia, Math.floor(f / 3), Math.floor(g / 3)));
      }
    }
  }
  return { matrix: matrix.toCsr('symmetric'), mass: mass.toCsr('symmetric') };
}

/** A free rectangle of 3 by 4, by linear elements on an irregular mesh whose vertices come in no order. */
export function membrane(side: number, random: Random): Promise<Matrices> {
  const across = side + Math.floor(side / 3);
  const vertices = new Float64Array(2 * side * across);
  for (const [place, vertex] of permutation(random, side * across).entries()) {
    const [x, y] = [place % side, Math.floor(place / side)];
    const reach = x % (side - 1) === 0 || y % (across - 1) === 0 ? 0 : JITTER;
    vertices.set([(x + uniform(random, reach)) / side, (y + uniform(random, reach)) / side], 2 * vertex);
  }
  return assemble({ vertices, triangles: new Delaunator(vertices).triangles }, { element: 'linear', boundary: 'free' });
}
