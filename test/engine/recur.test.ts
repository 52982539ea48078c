import { describe, expect, it } from 'vitest';
import { at, column, range, tabulate, zeros } from '../../src/dense/matrix.ts';
import { gridLaplacian } from '../../src/gallery/laplacian.ts';
import { multiplyVector } from '../../src/sparse/csr.ts';
import { inWorkspace } from '../support/engines.ts';
import {
  blockOf,
  epsilonOf,
  expectBlock,
  filled,
  ragged,
  randomBlock,
  randomDense,
  randomSparse,
  SETTINGS,
  SHAPES,
  sum,
  toDevice,
  upload,
  weightOf,
} from './support.ts';

/** The blocks [x, y] after some steps, by the definition. */
function reference(matrix, steps, x, y, z) {
  for (const { a, b, c, weights } of steps) {
    const products = range(0, x.cols).map((j) => multiplyVector(matrix, column(x, j)));
    const next = tabulate(y.rows, y.cols, (i, j) => {
      const source = weights === undefined ? 0 : weightOf(weights, j) * at(z, i, j);
      return a * products[j][i] + (b && b * at(x, i, j)) + c * at(y, i, j) + source;
    });
    [x, y] = [next, x];
  }
  return steps.length % 2 ? [y, x] : [x, y];
}

/** Steps that cycle through absent, scalar and per-column weights. The recurrence shrinks, so rounding does not grow. */
function varied(count, cols) {
  return range(0, count).map((k) => ({
    a: 0.4 - 0.1 / (k + 3),
    b: k % 4 === 3 ? 0 : -0.2 + 0.1 / (k + 7),
    c: k % 5 === 4 ? 0 : 0.3,
    weights: [randomDense(cols, 1, k).data, undefined, 0.7][k % 3],
  }));
}

describe.each(SETTINGS)('recur on %s in %s', (backend, precision) => {
  function check(matrix, widths, steps) {
    return inWorkspace(backend, async (workspace) => {
      const [x, xHost] = randomBlock(workspace, matrix.cols, widths, precision, 1);
      const [y, yHost] = randomBlock(workspace, matrix.rows, widths, precision, 2);
      const [z, zHost] = randomBlock(workspace, matrix.rows, widths, precision, 3);
      workspace.recur(upload(workspace, matrix), steps, x, y, z);
      const [xExpected, yExpected] = reference(matrix, steps, xHost, yHost, zHost);
      const epsilon = epsilonOf(workspace, precision);
      await expectBlock(workspace, x, xExpected, 16 * epsilon);
      await expectBlock(workspace, y, yExpected, 16 * epsilon);
      await expectBlock(workspace, z, zHost, epsilon);
    });
  }

  it.each(SHAPES)('takes one step on %i rows and panels %j', (rows, widths) =>
    check(randomSparse(rows, rows, ragged), widths, varied(1, sum(widths))),
  );

  it.each([0, 2, 7, 300])('takes %i steps', (count) => check(randomSparse(67, 67, ragged), [8, 3], varied(count, 11)));

  it('serves every padded width', () => {
    const widths = [4, 7, 12, 14, 17, 24, 27, 32];
    return check(randomSparse(21, 21, ragged), widths, varied(3, sum(widths)));
  });

  it('takes a grid, whose rows repeat but for a few', () => {
    const grid = gridLaplacian([37, 30]);
    const data = grid.data.map((value, p) => (p % 401 === 0 ? 0.1 : value / 8));
    const widths = [3, 8, 11, 16, 1];
    return check({ ...grid, data }, widths, varied(3, sum(widths)));
  });

  it('takes a full matrix that is known to be symmetric', () => {
    const data = tabulate(257, 257, (i, j) => Math.cos(i * j) / 257).data;
    return check({ ...randomSparse(257, 257, () => 257), data, knownSymmetric: true }, [1, 3], varied(5, 4));
  });

  it('takes a matrix with no entries', () =>
    check(
      randomSparse(9, 9, () => 0),
      [3],
      varied(2, 3),
    ));

  it('takes long rows among short ones', () => {
    const lengths = { 0: 1500, 1: 513, 2: 512, 700: 129, 701: 64, 1499: 1025 };
    return check(
      randomSparse(1500, 1500, (i) => lengths[i] ?? ragged(i)),
      [9, 4, 1],
      varied(3, 14),
    );
  });

  it.each([
    [40, 7],
    [7, 40],
  ])('multiplies by a %i by %i matrix', (rows, cols) =>
    check(randomSparse(rows, cols, ragged), [5, 8, 1], [{ a: 0.9, b: 0, c: -0.6, weights: 0.3 }]),
  );

  it('sums a row of 100,000 entries accurately', () =>
    inWorkspace(backend, async (workspace) => {
      // Equal terms are the worst case: a plain f32 sum of these is wrong in the fourth digit.
      const matrix = randomSparse(3, 100_000, (i) => [2, 100_000, 0][i]);
      matrix.data.fill(1e-5);
      const x = toDevice(workspace, filled(100_000, 2, 0.7), [2], precision);
      const y = blockOf(workspace, 3, [2], precision);
      workspace.recur(upload(workspace, matrix), [{ a: 1, b: 0, c: 0 }], x, y);
      const expected = tabulate(3, 2, (i) => [1.4e-5, 0.7, 0][i]);
      await expectBlock(workspace, y, expected, 256 * epsilonOf(workspace, precision));
    }));

  it('forms a residual, with X as the source', () =>
    inWorkspace(backend, async (workspace) => {
      const matrix = randomSparse(67, 67, ragged);
      const [x, host] = randomBlock(workspace, 67, [8, 3], precision, 1);
      const y = workspace.like(x);
      const steps = [{ a: 1, b: 0, c: 0, weights: randomDense(11, 1, 2).data }];
      workspace.recur(upload(workspace, matrix), steps, x, y, x);
      const [, expected] = reference(matrix, steps, host, zeros(67, 11), host);
      await expectBlock(workspace, y, expected, 8 * epsilonOf(workspace, precision));
    }));

  it('does not read an operand whose coefficient is zero', () =>
    inWorkspace(backend, async (workspace) => {
      const matrix = randomSparse(20, 20, ragged);
      const device = upload(workspace, matrix);
      const [x, host] = randomBlock(workspace, 20, [5], precision, 1);
      const [y, poison] = [0, 1].map(() => toDevice(workspace, filled(20, 5, Number.NaN), [5], precision));
      const tolerance = 8 * epsilonOf(workspace, precision);
      const steps = [{ a: 1, b: 0.5, c: 0, weights: 0 }];
      workspace.recur(device, steps, x, y, poison);
      await expectBlock(workspace, y, reference(matrix, steps, host, host, host)[1], tolerance);
      workspace.recur(device, [{ a: 0, b: 0, c: 0, weights: 1 }], poison, y, x);
      await expectBlock(workspace, y, host, tolerance);
    }));

  it('scales the matrix before rounding it, and leaves the original alone', () =>
    inWorkspace(backend, async (workspace) => {
      const matrix = randomSparse(20, 20, ragged);
      const huge = { ...matrix, data: matrix.data.map((value) => value * 2 ** 200) };
      const before = structuredClone(huge);
      const device = upload(workspace, huge, 2 ** -200);
      expect([device.rows, device.cols, device.nonzeros]).toEqual([20, 20, matrix.data.length]);
      const [x, host] = randomBlock(workspace, 20, [4], precision, 1);
      const y = workspace.like(x);
      const steps = [{ a: 1, b: 0, c: 0 }];
      workspace.recur(device, steps, x, y);
      await expectBlock(workspace, y, reference(matrix, steps, host, host)[1], 8 * epsilonOf(workspace, precision));
      expect(huge).toEqual(before);
    }));
});
