import { describe, expect, it } from 'vitest';
import { countEigenvalues, eigsh } from '../../src/index.ts';
import { METHODS } from '../../src/request/request.ts';
import { addSparse } from '../../src/sparse/algebra.ts';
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

/** The parts of A (x + iy). Without a matrix, A is I. */
function complexTimes(matrix, x, y) {
  if (!matrix) return [x, y];
  const imaginary = { ...matrix, data: matrix.imag ?? matrix.data.map(() => 0) };
  const [a, b, c, d] = [times(matrix, x), times(imaginary, y), times(matrix, y), times(imaginary, x)];
  return [a.map((entry, i) => entry - b[i]), c.map((entry, i) => entry + d[i])];
}

function expectComplexPairs(result, matrix, expected, mass) {
  const { rows, values, vectorsImag } = result;
  expect(result.converged).toBe(true);
  expect([...values]).toEqual(expected.map((value) => expect.closeTo(value, 9)));
  const parts = (j) => [result.vector(j), vectorsImag.subarray(j * rows, (j + 1) * rows)];
  for (const [j, value] of values.entries()) {
    const [image, dual] = [complexTimes(matrix, ...parts(j)), complexTimes(mass, ...parts(j))];
    const misfits = image.map((part, p) => norm(part.map((entry, i) => entry - value * dual[p][i])));
    const residual = Math.hypot(...misfits) / Math.hypot(...dual.map(norm));
    expect(residual).toBeLessThan(1e-8 * Math.max(...values.map(Math.abs)));
    expect(residual).toBeCloseTo(result.residuals[j], 13);
    for (let i = 0; i <= j; i++) {
      const [re, im] = parts(i);
      expect(dot(re, dual[0]) + dot(im, dual[1])).toBeCloseTo(Number(i === j), 11);
      expect(dot(re, dual[1]) - dot(im, dual[0])).toBeCloseTo(0, 11);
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
  const expected = wantedOf(spectrum, options).map((value) => value / 4);
  for (const result of [cold, warm]) expectComplexPairs(result, matrix, expected, options.mass);
  expect(warm.stats.matvecs).toBeLessThan(cold.stats.matvecs);
});

describe('with a complex mass', () => {
  const [matrix, stiffnesses] = rings(2, 55, 0.01);
  const [hops, shares] = rings(2, 55, 0.3);
  const mass = addSparse(0.2, hops, 1, diagonal(list(110, () => 1)));
  const spectrum = stiffnesses.map((value, j) => value / (1 + 0.2 * shares[j]));

  it.each(METHODS)('%s finds each double value twice', async (method) => {
    const options = { smallest: 5, mass, method, backend: 'cpu' };
    expectComplexPairs(await eigsh(matrix, options), matrix, wantedOf(spectrum, options), mass);
  });

  it.each(['chebyshev', 'shift-invert'])('%s joins slices, and goes on from an earlier result', async (method) => {
    const options = { mass, method, backend: 'cpu', tol: 1e-13 };
    const first = await eigsh(matrix, { ...options, smallest: 24, slices: 2 });
    const next = await eigsh(matrix, { ...options, smallest: 4, constraints: first });
    const expected = wantedOf(spectrum, { smallest: 28 });
    expectComplexPairs(first, matrix, expected.slice(0, 24), mass);
    expect([...next.values]).toEqual(expected.slice(24).map((value) => expect.closeTo(value, 10)));
  });

  it('counts each eigenvalue once', async () => {
    const interval = [-1, 0.5];
    const { count } = await countEigenvalues(matrix, { interval, mass, exact: true, backend: 'cpu' });
    expect(count).toBe(wantedOf(spectrum, { interval }).length);
  });
});

it('takes about the products of a real matrix with the same spectrum', async () => {
  const [matrix, spectrum] = rings(1, 400, 0.004);
  const [complex, real] = await Promise.all(
    [matrix, diagonal(spectrum)].map((a) => eigsh(a, { smallest: 4, method: 'lanczos', backend: 'cpu' })),
  );
  expect(complex.stats.matvecs).toBeLessThan(1.25 * real.stats.matvecs);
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

it('a real projector acts on both parts of a complex vector', async () => {
  // Without its first row, a ring is a chain, which the flux does not affect.
  const [matrix] = rings(1, 120, 0.2);
  const constraints = (x, y) => y.set(x.map((entry, i) => (i % 120 === 0 ? 0 : entry)));
  const { values } = await eigsh(matrix, { largest: 3, constraints, backend: 'cpu' });
  expect([...values]).toEqual([3, 2, 1].map((j) => expect.closeTo(2 * Math.cos((Math.PI * j) / 120), 9)));
});

it('a tiny mass does not spoil the pairs of a small complex pencil', async () => {
  // The ends of a chain of three move against each other, and leave the light middle at rest.
  const entries = new Triplets(3, 3);
  for (const [i, stiffness] of [1.01, 2.01, 1.01].entries()) entries.add(i, i, stiffness, 0);
  for (const i of [0, 1]) {
    entries.add(i, i + 1, Math.cos(1 + i), Math.sin(1 + i));
    entries.add(i + 1, i, Math.cos(1 + i), -Math.sin(1 + i));
  }
  const result = await eigsh(entries.toCsr(), { near: 1.1, k: 1, mass: diagonal([1, 1e-12, 1]), backend: 'cpu' });
  expect(result.converged).toBe(true);
  expect(result.values[0]).toBeCloseTo(1.01, 12);
});
