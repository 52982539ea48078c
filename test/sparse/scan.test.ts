import fc from 'fast-check';
import { expect, it } from 'vitest';
import { gridLaplacian } from '../../src/gallery/laplacian.ts';
import { restrict } from '../../src/sparse/algebra.ts';
import { toCsr } from '../../src/sparse/convert.ts';
import { breadthFirstOrder, renumber } from '../../src/sparse/locality.ts';
import { scanMatrix } from '../../src/sparse/scan.ts';
import { isExactlySymmetric, toSymmetric } from '../../src/sparse/symmetry.ts';
import { Triplets } from '../../src/sparse/triplets.ts';

/** A hub whose row is longer than a stretch, in the middle of more rows than a stretch has. */
function star(leaves, hub) {
  const entries = new Triplets(leaves + 1, leaves + 1);
  for (let i = 0; i <= leaves; i++) entries.add(i, hub, i === hub ? 7 : -0.5);
  return entries.toCsr('symmetric');
}

it('gives the diagonal, the sizes and the discs of a star', () => {
  const scan = scanMatrix(star(20_000, 3000));
  expect(scan).toMatchObject({ sound: true, symmetric: true, discs: [-9993, 10_007], sizeRange: [0.5, 10_007] });
  expect(scan.diagonal.every((entry, i) => entry === (i === 3000 ? 7 : 0))).toBe(true);
  expect(scan.sizes.every((size, i) => size === (i === 3000 ? 10_007 : 0.5))).toBe(true);
  expect(breadthFirstOrder(star(100, 0), 50)).toBeUndefined();
});

it.each([1, 2 ** 600, 2 ** -600])('takes the modulus of complex entries of size %d', (unit) => {
  const [data, imag] = [
    [1, 3, 3],
    [0, 4, -4],
  ].map((parts) => parts.map((part) => part * unit));
  const scan = scanMatrix(toCsr({ rows: 2, cols: 2, indptr: [0, 2, 3], indices: [0, 1, 0], data, imag }));
  expect(scan).toMatchObject({ symmetric: true, discs: [-5 * unit, 6 * unit] });
});

it('judges symmetry as a comparison of the entries does', () => {
  const part = fc.constantFrom(0, -0, 1, -1, 1 + 2 ** -52);
  const entries = fc.array(fc.tuple(fc.nat(3), fc.nat(3), part, part), { maxLength: 4 });
  const mirror = fc.constantFrom(undefined, 'symmetric', 'skew-symmetric', 'hermitian');
  const property = fc.property(entries, mirror, fc.boolean(), (list, how, complex) => {
    const triplets = new Triplets(4, 4);
    for (const [i, j, re, im] of list) triplets.add(i, j, re, complex ? im : undefined);
    const matrix = triplets.toCsr(how);
    expect(scanMatrix(matrix).symmetric).toBe(isExactlySymmetric(matrix));
  });
  fc.assert(property, { numRuns: 2000, seed: 1 });
});

it.each([
  ['indptr', 1024, 10 ** 9],
  ['indptr', 1024, -5],
  ['indptr', 7, 10 ** 9],
  ['indptr', 7, 0],
  ['indices', 6000, -1],
  ['indices', 6000, 1600],
  ['data', 6000, Number.NaN],
  ['data', 0, Infinity],
])('lets no typed matrix through with %s[%i] = %d', (key, index, value) => {
  const matrix = gridLaplacian([40, 40]);
  expect(toSymmetric(matrix).matrix).toBe(matrix);
  matrix[key][index] = value;
  expect(() => toSymmetric(matrix)).toThrow(expect.objectContaining({ code: 'INVALID_MATRIX' }));
});

it('renumbers a symmetric matrix as a restriction to all its rows does', () => {
  const grid = gridLaplacian([5, 7]);
  const order = Int32Array.from({ length: 35 }, (_, i) => (11 * i) % 35);
  expect(renumber(grid, order)).toEqual(restrict(grid, order));
});
