import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { eigvalsh } from '../../src/dense/eigh.ts';
import { range } from '../../src/dense/matrix.ts';
import { gridEigenvalues, gridLaplacian } from '../../src/gallery/laplacian.ts';
import { randomStream } from '../../src/random.ts';
import { scaleSparse, toDense } from '../../src/sparse/algebra.ts';
import { multiplyVector } from '../../src/sparse/csr.ts';
import { analyse, countInertia, factorise } from '../../src/sparse/factor/index.ts';
import { distance } from '../dense/support.ts';
import { backwardError, shifted, signs, symmetric } from './factor-support.ts';

/** Threshold pivoting lets entries grow by a modest factor, so this is a few thousand roundings. */
const STABLE = 1e-12;

async function check(a, inertia, analysis = analyse(a)) {
  const factor = await factorise(a, analysis);
  expect(factor.inertia).toEqual(inertia);
  expect(backwardError(a, factor)).toBeLessThan(STABLE);
  expect(await countInertia(a, analysis)).toEqual({
    inertia,
    smallestPivot: factor.smallestPivot,
    growth: factor.growth,
  });
  return factor;
}

/** About `degree` entries a row; `diagonal` scales those on the diagonal. */
function randomSymmetric(n, degree, diagonal, seed) {
  const random = randomStream(seed);
  const index = () => Math.floor(n * random());
  const ties = range(0, Math.ceil((n * degree) / 2)).map(() => [index(), index(), 2 * random() - 1]);
  const own = range(0, diagonal ? n : 0).map((i) => [i, i, diagonal * (2 * random() - 1)]);
  return symmetric(n, [...ties.filter(([i, j]) => i !== j), ...own]);
}

describe('closed forms', () => {
  test.each([
    [[500], [-1, 0, 0.7, 2.001, 5]],
    [
      [40, 37],
      [0, 0.3, 2.2, 3.999, 4, 7.5],
    ],
    [
      [13, 12, 14],
      [0, 1.1, 5.97, 9],
    ],
  ])('the grid %j at the shifts %j, from one analysis', async (sides, shifts) => {
    const a = gridLaplacian(sides);
    const analysis = analyse(a);
    for (const shift of shifts) await check(shifted(a, shift), signs(gridEigenvalues(sides), shift), analysis);
  });

  test.each([
    [[30, 30], 4, 30],
    [[29, 29], 3, 4],
    [[11, 11, 11], 6, 43],
  ])('the grid %j has the eigenvalue %d, %d times', async (sides, shift, multiplicity) => {
    const inertia = signs(gridEigenvalues(sides), shift);
    expect(inertia.zero).toBe(multiplicity);
    const factor = await check(shifted(gridLaplacian(sides), shift), inertia);
    expect(factor.smallestPivot).toBeLessThan(1e-12);
  });

  test('a shift beside a repeated eigenvalue puts all its copies on one side', async () => {
    const sides = [12, 12, 12];
    const values = gridEigenvalues(sides);
    for (const shift of [values[1] - 1e-10, values[1] + 1e-10]) {
      await check(shifted(gridLaplacian(sides), shift), signs(values, shift));
    }
  });

  test('a saddle point has a negative eigenvalue for each constraint, and a zero for each repeat of one', async () => {
    const n = 300;
    const stiffness = range(0, n).flatMap((i) => [[i, i, 2], ...(i > 0 ? [[i, i - 1, -1]] : [])]);
    const constraints = range(0, 105).flatMap((k) => [
      [n + k, k % 100, 1],
      [n + k, 100 + 2 * (k % 100), -3],
    ]);
    await check(symmetric(n + 105, [...stiffness, ...constraints]), { negative: 100, zero: 5, positive: n });
  });

  test('the adjacency matrix of a cycle has no diagonal to pivot on', async () => {
    for (const n of [101, 102, 104]) {
      const cycle = symmetric(
        n,
        range(0, n).map((i) => [i, (i + 1) % n, 1]),
      );
      await check(cycle, signs(range(0, n).map((k) => 2 * Math.cos((2 * Math.PI * k) / n))));
    }
  });

  test.each([0, 1e-8, -0.01, 3, 400])('a star stays sparse at the shift %d', async (shift) => {
    const n = 40_001;
    const star = symmetric(
      n,
      range(1, n).map((i) => [0, i, 1]),
    );
    const factor = await check(shifted(star, shift), signs([-200, ...Array(n - 2).fill(0), 200], shift));
    expect(factor.entries).toBeLessThan(5 * n);
  });

  test('many components each keep their null vector', async () => {
    const edges = range(0, 3000).filter((i) => i % 6 < 4);
    const laplacian = edges.flatMap((i) => [
      [i, i, 0.1 + i],
      [i + 1, i + 1, 0.1 + i],
      [i, i + 1, -0.1 - i],
    ]);
    await check(symmetric(3000, laplacian), { negative: 0, zero: 1000, positive: 2000 });
  });

  test('the smallest matrices', async () => {
    await check(symmetric(1, [[0, 0, -3]]), { negative: 1, zero: 0, positive: 0 });
    await check(symmetric(2, [[0, 1, 5]]), { negative: 1, zero: 0, positive: 1 });
    for (const n of [0, 1, 50]) await check(symmetric(n, []), { negative: 0, zero: n, positive: 0 });
  });
});

describe('scaling', () => {
  const sides = [15, 14];
  const a = shifted(gridLaplacian(sides), 2.5);
  const inertia = signs(gridEigenvalues(sides), 2.5);

  test.each([1e-300, 1e-40, 1e40, 1e300])('entries of %d', async (size) => {
    await check({ ...a, data: a.data.map((value) => value * size) }, inertia);
  });

  test('a definite matrix with rows from 1e-40 to 1e40 is solved to full accuracy in each unknown', async () => {
    const random = randomStream(5);
    const scales = Float64Array.from({ length: a.rows }, () => 10 ** (40 * random() - 20));
    const graded = scaleSparse(gridLaplacian(sides), scales, scales);
    const factor = await check(graded, { negative: 0, zero: 0, positive: a.rows });
    const x = multiplyVector(
      graded,
      scales.map((scale) => 1 / scale),
    );
    factor.solve(x, 1);
    expect(
      distance(
        x.map((value, i) => value * scales[i]),
        Array(a.rows).fill(1),
      ),
    ).toBeLessThan(1e-12);
  });

  test('an ill-conditioned definite matrix delays no pivot', async () => {
    const n = 2000;
    const beam = range(0, n).flatMap((i) =>
      [
        [i, i, 6],
        [i, i + 1, -4],
        [i, i + 2, 1],
      ].filter(([, j]) => j < n),
    );
    const matrix = symmetric(n, beam);
    const factor = await check(matrix, { negative: 0, zero: 0, positive: n });
    expect(factor.entries).toBe(analyse(matrix).entries);
  });
});

test('the growth is the largest diagonal entry of |L| |D| |L^T|, summed over all fronts', async () => {
  const growthOf = async (a) => (await countInertia(a, analyse(a))).growth;
  // That of a definite matrix is the matrix's own, which the scaling takes from 4 to 1.
  expect(await growthOf(gridLaplacian([30, 30]))).toBeCloseTo(1, 12);
  // Each leaf adds 4 to the hub, and their terms of the Schur complement cancel.
  const leaves = range(1, 401).flatMap((i) => [
    [i, 0, 1],
    [i, i, i % 2 ? 0.25 : -0.25],
  ]);
  expect(await growthOf(symmetric(401, [[0, 0, 1], ...leaves]))).toBe(400 * 4 + 1);
});

test('random matrices agree with their dense eigenvalues', async () => {
  const shape = fc.tuple(
    fc.integer({ min: 1, max: 220 }),
    fc.constantFrom(1, 2, 4, 12, 100),
    fc.constantFrom(0, 1e-6, 0.02, 1),
    fc.nat(),
  );
  const property = fc.asyncProperty(shape, async (parameters) => {
    const a = randomSymmetric(...parameters);
    const values = eigvalsh(toDense(a));
    // An eigenvalue that is neither rounding nor clear of it may fairly be counted either way.
    fc.pre(signs(values, 0, 1e-14).zero === signs(values, 0, 1e-9).zero);
    await check(a, signs(values));
  });
  await fc.assert(property, { seed: 1, numRuns: 150 });
});

test('hubs with leaves of both signs and all weights agree with their dense eigenvalues', async () => {
  const random = randomStream(3);
  const leaves = range(4, 200).flatMap((i) => [
    [i, i % 4, 0.1 + random()],
    [i, i, i % 5 ? 1e-3 * (random() - 0.5) : 0],
  ]);
  const a = symmetric(200, [...leaves, [0, 1, 1], [1, 2, 1], [2, 3, 1], [3, 0, 1]]);
  await check(a, signs(eigvalsh(toDense(a))));
});

test('any number of columns is solved, and nothing after them is touched', async () => {
  const a = randomSymmetric(150, 6, 0.1, 7);
  const factor = await factorise(a, analyse(a));
  for (const cols of [1, 2, 4, 5, 8, 13, 16, 35]) expect(backwardError(a, factor, cols)).toBeLessThan(STABLE);
  const block = new Float64Array(150 * 3).fill(1);
  factor.solve(block, 2);
  expect(block.subarray(300)).toEqual(new Float64Array(150).fill(1));
});

describe('analysis', () => {
  /** The nonzeros of L, by playing the elimination out on the graph. */
  function trueFill({ rows, indptr, indices }, order) {
    const neighbours = range(0, rows).map((i) => new Set([i, ...indices.subarray(indptr[i], indptr[i + 1])]));
    let nonzeros = 0;
    for (const pivot of order) {
      nonzeros += neighbours[pivot].size;
      neighbours[pivot].delete(pivot);
      for (const i of neighbours[pivot]) {
        neighbours[i].delete(pivot);
        for (const j of neighbours[pivot]) neighbours[i].add(j);
      }
    }
    return nonzeros;
  }

  test('the predicted fill is the true fill', async () => {
    const patterns = [1, 3, 8, 60].map((degree) => randomSymmetric(200, degree, 0, degree));
    for (const pattern of [...patterns, gridLaplacian([20, 21]), gridLaplacian([7, 8, 6])]) {
      const analysis = analyse(pattern);
      const order = analysis.plan.slice(2, 2 + pattern.rows);
      expect([...order.toSorted()]).toEqual(range(0, pattern.rows));
      expect(analysis.nonzeros).toBe(trueFill(pattern, order));
      expect((await factorise(shifted(pattern, -100), analysis)).entries).toBe(analysis.entries);
    }
  });

  /** Each entry of a grid's Laplacian times a block, less `shift`. */
  function withBlocks(sides, block, shift) {
    const { rows, indptr, indices, data } = gridLaplacian(sides);
    const size = block.length;
    const entries = range(0, rows * size).flatMap((i) => {
      const node = Math.floor(i / size);
      return range(indptr[node], indptr[node + 1]).flatMap((p) =>
        block[i % size].map((value, k) => [i, size * indices[p] + k, value * data[p]]),
      );
    });
    return shifted(
      symmetric(
        rows * size,
        entries.filter(([i, j]) => j <= i),
      ),
      shift,
    );
  }

  test('the unknowns of a node stay together, and their fill is the true fill', async () => {
    const block = range(0, 3).map((i) => range(0, 3).map((j) => (i === j ? 2 : 1)));
    const a = withBlocks([9, 8], block, 3);
    const analysis = analyse(a);
    const order = analysis.plan.slice(2, 2 + a.rows);
    expect(range(0, a.rows).filter((k) => order[k] !== order[k - (k % 3)] + (k % 3))).toEqual([]);
    expect(analysis.nonzeros).toBe(trueFill(a, order));
    const values = [...gridEigenvalues([9, 8])].flatMap((value) => [value, value, 4 * value]);
    await check(a, signs(values, 3), analysis);
  });

  test('so do the real and imaginary parts of a ring with a flux', async () => {
    const [n, phase] = [50, 0.3];
    const hops = range(0, n).flatMap((k) => {
      const [i, j] = [2 * k, 2 * ((k + 1) % n)];
      return [0, 1].flatMap((part) => [
        [i + part, j + part, Math.cos(phase)],
        [i + part, j + 1 - part, (2 * part - 1) * Math.sin(phase)],
      ]);
    });
    const a = shifted(symmetric(2 * n, hops), 0.4);
    const { plan } = analyse(a);
    expect(range(0, n).filter((k) => plan[2 * k + 3] !== plan[2 * k + 2] + 1)).toEqual([]);
    const values = range(0, 2 * n).map((k) => 2 * Math.cos((2 * Math.PI * k) / n + phase));
    await check(a, signs(values, 0.4));
  });

  test('a tree has no fill', () => {
    const random = randomStream(2);
    const tree = symmetric(
      5000,
      range(1, 5000).map((i) => [i, Math.floor(i * random()), 1]),
    );
    expect(analyse(tree).nonzeros).toBe(2 * 5000 - 1);
  });

  test("a square grid fills less than George's nested dissection, 31/4 k^2 log2 k", () => {
    expect(analyse(gridLaplacian([128, 128])).nonzeros).toBeLessThan((31 / 4) * 128 ** 2 * 7);
  });

  test('a cubic grid is dissected: it costs a few times its middle plane, and is solved', async () => {
    const sides = [24, 24, 24];
    const a = shifted(gridLaplacian(sides), 0.5);
    const analysis = analyse(a);
    expect(analysis.flops).toBeLessThan((8 * (24 ** 2) ** 3) / 3);
    await check(a, signs(gridEigenvalues(sides), 0.5), analysis);
  });

  test('a limit on the work changes nothing until it is passed', () => {
    for (const a of [gridLaplacian([50, 50]), gridLaplacian([24, 24, 24])]) {
      const analysis = analyse(a);
      expect(analyse(a, { maxFlops: 4 * analysis.flops })).toEqual(analysis);
      for (const share of [0, 0.01, 0.99]) expect(analyse(a, { maxFlops: share * analysis.flops })).toBeUndefined();
    }
  });

  test('it serves a sparser matrix, and stored zeros need no place in it', async () => {
    const path = gridLaplacian([400]);
    const rows = symmetric(
      400,
      range(0, 400).flatMap((i) => (i % 20 ? [[i, i - 1, 1]] : [[i, 399 - i, 0]])),
    );
    const inertia = { negative: 200, zero: 0, positive: 200 };
    await check(rows, inertia, analyse(gridLaplacian([20, 20])));
    await check(rows, inertia, analyse(path));
  });
});

describe('refusals', () => {
  const a = gridLaplacian([10, 10]);

  test('a matrix that does not fit the analysis', async () => {
    const invalid = { code: 'INVALID_MATRIX' };
    await expect(factorise(a, analyse(gridLaplacian([100])))).rejects.toMatchObject(invalid);
    await expect(factorise(a, analyse(symmetric(100, [])))).rejects.toMatchObject(invalid);
    await expect(factorise(a, analyse(gridLaplacian([99])))).rejects.toMatchObject(invalid);
    await expect(factorise({ ...a, data: a.data.with(7, NaN) }, analyse(a))).rejects.toMatchObject(invalid);
    await expect(factorise({ ...a, imag: a.data }, analyse(a))).rejects.toMatchObject({ code: 'UNSUPPORTED' });
  });

  test('a factor past the limit of WebAssembly, with its size', async () => {
    const expander = randomSymmetric(60_000, 12, 1, 1);
    await expect(factorise(expander, analyse(expander))).rejects.toMatchObject({
      code: 'TOO_LARGE',
      message: expect.stringMatching(/needs [\d.]+ GiB/),
    });
  });

  test('a signal, before or during the work', async () => {
    await expect(factorise(a, analyse(a), AbortSignal.abort())).rejects.toMatchObject({ code: 'ABORTED' });
    const large = randomSymmetric(9000, 12, 1, 1);
    const controller = new AbortController();
    const running = factorise(large, analyse(large), controller.signal);
    controller.abort();
    await expect(running).rejects.toMatchObject({ code: 'ABORTED' });
  });
});
