// The reference figures are those of Huang, "A Parallel Algorithm for Symmetric Tridiagonal Eigenvalue Problems".

import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { eighTridiagonal } from '../../src/dense/eigh.ts';
import { tridiagonalEigenvalues } from '../../src/methods.ts';
import { sturmEigenvalues } from '../../src/special/tridiagonal/sturm.ts';
import { distance } from '../dense/support.ts';
import { BACKENDS } from '../support/engines.ts';
import { ascending, expectRefusal, list, on } from './support.ts';

const ones = (n) => Array(n).fill(1);
const secondDifference = (n, k) => 4 * Math.sin(((k + 1) * Math.PI) / (2 * n + 2)) ** 2;

describe.each(BACKENDS)('on %s', (backend) => {
  const solve = (d, e, options = {}) => tridiagonalEigenvalues(d, e, { ...on(backend), ...options });

  it.each([
    [1, 4, [1.902113032590307, 1.175570504584946]],
    [1, 8, [2.128870331006084, 1.829561793253745, Math.SQRT2, 1.058590930637601]],
    [
      1e-5,
      12,
      [1.941883634877852, 1.770912051334653, 1.497021496375601, 1.13612949350632, 0.709209774155572, 0.241073360718052],
    ],
  ])('reproduces the table for B(%d, %i)', async (x, n, positive) => {
    const result = await solve(
      list(n, (i) => (i % 2 ? -x : x)),
      ones(n - 1),
    );
    expect(distance(result.values, ascending(positive.flatMap((value) => [value, -value])))).toBeLessThan(2e-15);
    expect(result.backend).toBe(backend);
  });

  it('gets the small eigenvalues of a graded matrix to full relative accuracy, in both orders', async () => {
    const graded = list(12, (i) => (i + 1) ** 10);
    for (const diagonal of [graded, graded.toReversed()]) {
      const { values } = await solve(diagonal, ones(11));
      const ratios = [0.9990224838113, 1024.00096028223, 59049.000016223].map((truth, i) => values[i] / truth);
      expect(distance(ratios, ones(3))).toBeLessThan(1e-13);
    }
  });

  it('separates pairs that f32 cannot', async () => {
    const { values } = await solve(
      [4.40021275387, 3.80347681618, 10.7963104303, 4.25675675677, 6.74324324323, 8],
      [0.783768800584, -8.10502269777, -2.97985867006e-11, -1.92466782539, 8.60232526704],
    );
    const published = [-1.5987342936, -1.59873429346, 4.45598963849, 4.45598963849, 16.1427446551, 16.1427446553];
    expect(distance(values, published)).toBeLessThan(2e-10);
    expect(values[1] - values[0]).toBeGreaterThan(1e-11);
  });

  it('finds all 1,000 eigenvalues of the second difference within its error bound', async () => {
    const { values, errorBound } = await solve(Array(1000).fill(2), ones(999));
    expect(errorBound).toBeLessThan(1e-14);
    expect(
      distance(
        values,
        list(1000, (k) => secondDifference(1000, k)),
      ),
    ).toBeLessThan(errorBound);
  });

  it('selects by index, in a matrix longer than one dispatch', async () => {
    const n = 70_000;
    const { values, firstIndex } = await solve(Array(n).fill(2), ones(n - 1), { indices: [30_000, 30_004] });
    expect(firstIndex).toBe(30_000);
    expect(
      distance(
        values,
        list(5, (k) => secondDifference(n, 30_000 + k)),
      ),
    ).toBeLessThan(5e-15);
  });

  it("selects by closed interval, among the integers of Clement's matrix", async () => {
    const within = (interval) =>
      solve(
        Array(41).fill(0),
        list(40, (i) => Math.sqrt((i + 1) * (40 - i))),
        { interval },
      );
    const middle = await within([-2, 4]);
    expect(distance(middle.values, [-2, 0, 2, 4])).toBeLessThan(middle.errorBound);
    expect(middle.firstIndex).toBe(19);
    expect((await within([0.5, 1.5])).values).toHaveLength(0);
    expect((await within([-Infinity, -37])).values).toHaveLength(2);
  });

  it('agrees with divide and conquer where entries repeat or vanish, at any scale', async () => {
    const entry = fc.oneof(fc.constantFrom(0, 1, -1, 1e-9, 1e-25), fc.double({ min: -1, max: 1, noNaN: true }));
    const property = fc.asyncProperty(
      fc.array(fc.tuple(entry, entry), { maxLength: 30 }),
      fc.constantFrom(1e-150, 1, 1e150),
      async (rows, scale) => {
        const [d, e] = [[scale, ...rows.map(([x]) => scale * x)], rows.map(([, x]) => scale * x)];
        expect(distance((await solve(d, e)).values, eighTridiagonal(d, e).values)).toBeLessThan(1e-14 * scale);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 60 });
    expect([...(await solve([0, 0], [0], { interval: [0, 0] })).values]).toEqual([0, 0]);
  });

  it('stops when it is cancelled', async () => {
    const controller = new AbortController();
    const running = solve(Array(20_000).fill(2), ones(19_999), { signal: controller.signal });
    setTimeout(() => controller.abort(), 20);
    await expectRefusal(running, 'ABORTED', 'cancelled');
  });
});

it('refuses bad input', async () => {
  await expectRefusal(tridiagonalEigenvalues([1, 2], [1, 2]), 'INVALID_MATRIX', 'n - 1');
  await expectRefusal(tridiagonalEigenvalues([1, NaN], [1]), 'INVALID_MATRIX', 'finite');
  await expectRefusal(tridiagonalEigenvalues([1, 2], [1], { indices: [0, 2] }), 'INVALID_OPTION', 'from 0 to 1');
  await expectRefusal(
    tridiagonalEigenvalues([1], [], { indices: [0, 0], interval: [0, 1] }),
    'INVALID_OPTION',
    'not both',
  );
  await expectRefusal(tridiagonalEigenvalues([1], [], { smallest: 1 }), 'INVALID_OPTION', 'no option');
});

it.each([0, 3, 1e9])('is right even if the device counts %d at every shift', async (count) => {
  const t = { diagonal: new Float64Array(9).fill(0.5), squares: new Float64Array(9).fill(1 / 16, 1) };
  const values = await sturmEigenvalues(t, { lanes: 8, count: async (shifts) => shifts.map(() => count) }, 0, 9);
  expect(
    distance(
      values,
      list(9, (k) => secondDifference(9, k) / 4),
    ),
  ).toBeLessThan(1e-15);
});
