import { describe, expect, it } from 'vitest';
import { eigsh } from '../../src/index.ts';
import { Triplets } from '../../src/sparse/triplets.ts';
import { BACKENDS } from '../support/engines.ts';
import { diagonal, list } from '../support/matrices.ts';
import { on } from '../support/solve.ts';
import { dot, norm, times, wantedOf } from '../support/verify.ts';

/** Identical rings threaded by a magnetic flux. Each has the eigenvalues 2 cos(2 pi j / length + phase). */
function rings(copies, length, phase) {
  const entries = new Triplets(copies * length, copies * length);
  for (let i = 0; i < copies * length; i++) {
    const next = i - (i % length) + ((i + 1) % length);
    entries.add(i, next, Math.cos(phase), Math.sin(phase));
    entries.add(next, i, Math.cos(phase), -Math.sin(phase));
  }
  return [entries.toCsr(), list(copies * length, (j) => 2 * Math.cos((2 * Math.PI * j) / length + phase))];
}

function expectComplexPairs(result, matrix, expected, weight = 1) {
  const { rows, values, vectorsImag } = result;
  expect([...values]).toEqual(expected.map((value) => expect.closeTo(value / weight, 9)));
  const [re, im] = [(j) => result.vector(j), (j) => vectorsImag.subarray(j * rows, (j + 1) * rows)];
  const imaginary = { ...matrix, data: matrix.imag };
  for (const [j, value] of values.entries()) {
    const [a, b, c, d] = [times(matrix, re(j)), times(imaginary, im(j)), times(matrix, im(j)), times(imaginary, re(j))];
    const parts = [
      a.map((x, i) => x - b[i] - value * weight * re(j)[i]),
      c.map((x, i) => x + d[i] - value * weight * im(j)[i]),
    ];
    const residual = Math.hypot(...parts.map(norm)) / Math.sqrt(weight);
    expect(residual).toBeLessThan(1e-8 * Math.max(...values.map(Math.abs)));
    expect(residual).toBeCloseTo(result.residuals[j], 13);
    for (let i = 0; i <= j; i++) {
      expect(weight * (dot(re(i), re(j)) + dot(im(i), im(j)))).toBeCloseTo(Number(i === j), 11);
      expect(dot(re(i), im(j)) - dot(im(i), re(j))).toBeCloseTo(0, 11);
    }
  }
}

describe.each(BACKENDS)('on %s', (backend) => {
  it.each([{ smallest: 6 }, { largest: 5 }, { interval: [0.2, 0.5] }, { near: 1, k: 3 }])(
    'two identical blocks give each value twice, with orthonormal vectors: %o',
    async (target) => {
      const [matrix, spectrum] = rings(2, 70, 0.01);
      expectComplexPairs(await eigsh(matrix, { ...target, ...on(backend) }), matrix, wantedOf(spectrum, target));
    },
  );
});

it.each([1, 7, 10, 33, 50])('takes %i from a small matrix whose values all repeat ten times', async (smallest) => {
  const [matrix, spectrum] = rings(10, 5, 0.3);
  expectComplexPairs(await eigsh(matrix, { smallest }), matrix, wantedOf(spectrum, { smallest }));
});

it('takes a real mass, and an earlier result as its start', async () => {
  const [matrix, spectrum] = rings(1, 300, 0.004);
  const options = { smallest: 4, mass: diagonal(list(300, () => 4)), method: 'chebyshev' };
  const cold = await eigsh(matrix, options);
  const warm = await eigsh(matrix, { ...options, initial: cold });
  for (const result of [cold, warm]) expectComplexPairs(result, matrix, wantedOf(spectrum, options), 4);
  expect(warm.stats.matvecs).toBeLessThan(cold.stats.matvecs);
});

describe('constraints', () => {
  const entries = new Triplets(2, 2);
  entries.add(0, 1, 1, -1);
  entries.add(1, 0, 1, 1);
  const matrix = entries.toCsr();

  it('from an earlier result give the next pair', async () => {
    const next = await eigsh(matrix, { smallest: 1, constraints: await eigsh(matrix, { smallest: 1 }) });
    expectComplexPairs(next, matrix, [Math.SQRT2]);
    expect(next.warnings).toEqual([]);
  });

  it('that are real get a warning, and complex ones on a real matrix are refused', async () => {
    const first = await eigsh(matrix, { smallest: 1 });
    const next = await eigsh(matrix, { smallest: 1, constraints: first.vectors });
    expect(next.warnings).toEqual([expect.stringMatching(/give the result itself/)]);
    await expect(eigsh(diagonal([1, 2]), { smallest: 1, constraints: first })).rejects.toThrow(/matrix is real/);
  });
});
