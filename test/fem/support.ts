import { expect } from 'vitest';
import { areaOf, triangleCount } from '../../src/apps/fem/geometry/mesh.ts';
import { ritzPairs } from '../../src/apps/fem/linear-algebra.ts';
import { identity, range } from '../../src/dense/matrix.ts';
import { ADAPTER } from '../support/engines.ts';

/** The options that choose an engine. */
export function on(backend) {
  return backend === 'cpu' ? { backend } : { backend, adapter: ADAPTER };
}

export const SQUARE = [
  [0, 0],
  [1, 0],
  [1, 1],
  [0, 1],
];

/** The first eigenvalues of the L-shape and of the slit square, and of the clamped elastic L-shape of half the size. */
export const L_SHAPE = 9.639723844;
export const SLIT = 8.3713297112;
export const ELASTIC_L_SHAPE = 54.3676;

/** Every eigenvalue of a small problem, by a dense solve. */
export function spectrumOf(pencil) {
  return ritzPairs(pencil, identity(pencil.matrix.rows)).values;
}

/** The lowest (i pi / width)^2 + (j pi / height)^2, with i and j from `first` up. */
export function rectangleValues(width, height, count, first = 1) {
  const waves = range(first, first + count);
  const values = waves.flatMap((i) => waves.map((j) => Math.PI ** 2 * ((i / width) ** 2 + (j / height) ** 2)));
  return values.sort((a, b) => a - b).slice(0, count);
}

export function totalArea(mesh) {
  return range(0, triangleCount(mesh)).reduce((sum, t) => sum + areaOf(mesh, t), 0);
}

export function expectWithin(actual, expected, tolerance) {
  expect(actual).toHaveLength(expected.length);
  for (const [i, value] of expected.entries())
    expect(Math.abs(actual[i] - value), `${actual[i]} for ${value}`).toBeLessThanOrEqual(tolerance);
}

/** Each true value lies between its bounds, which are no further apart than `width` times the largest. */
export function expectEnclosed({ lower, upper }, truth, width) {
  expect([lower.length, upper.length]).toEqual([truth.length, truth.length]);
  for (const [i, value] of truth.entries()) {
    expect(lower[i]).toBeLessThanOrEqual(value);
    expect(upper[i]).toBeGreaterThanOrEqual(value);
    expect(upper[i] - lower[i]).toBeLessThanOrEqual(width * truth.at(-1));
  }
}

export function failure(code, message) {
  return expect.objectContaining({ code, message: expect.stringMatching(message) });
}
