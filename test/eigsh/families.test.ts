// Problems as engineers assemble them, on which rounding has a say. Each has a closed form.
import { describe, expect, it } from 'vitest';
import { countEigenvalues, eigsh } from '../../src/index.ts';
import { BACKENDS } from '../support/engines.ts';
import { ascending, bar, diagonal, list, symmetric, tridiagonal, withSpectrum } from '../support/matrices.ts';
import { on } from '../support/solve.ts';
import { wantedOf } from '../support/verify.ts';

const cpu = { backend: 'cpu' };

/** Expects the wanted part of a spectrum, to within `atol`, and claimed as such. */
async function expectSpectrum(matrix, spectrum, options, atol) {
  const result = await eigsh(matrix, { ...cpu, ...options });
  expect(result, result.warnings.join()).toMatchObject({ converged: true, completeness: 'proved' });
  const expected = wantedOf(spectrum, options);
  expect(result.values.length).toBe(expected.length);
  for (const [j, value] of expected.entries()) expect(Math.abs(result.values[j] - value)).toBeLessThanOrEqual(atol);
  return result;
}

const path = (n, size = 1) => [...list(n, (i) => [i, i, 2 * size]), ...list(n - 1, (i) => [i, i + 1, -size])];
const pathValues = (n) => list(n, (j) => 4 * Math.sin(((j + 1) * Math.PI) / (2 * n + 2)) ** 2);

describe('tiny masses', () => {
  // The light nodes condense to springs of one half.
  const [chain, spectrum] = [symmetric(401, path(401)), pathValues(200).map((value) => value / 2)];
  const masses = list(401, (i) => (i % 2 ? 1 : 1e-30));

  it.each(BACKENDS)('leave the spectrum of the heavy nodes, on %s', async (backend) => {
    const options = { mass: diagonal(masses), ...on(backend) };
    for (const target of [{ near: 0.52, k: 2 }, { interval: [0.001, 0.01] }, { smallest: 3 }]) {
      const { errorBounds } = await expectSpectrum(chain, spectrum, { ...options, ...target }, 1e-12);
      expect(Math.max(...errorBounds)).toBeLessThan(1e-8);
    }
    const counted = await countEigenvalues(chain, { ...options, interval: [0.001, 0.01] });
    expect(counted).toMatchObject({ count: wantedOf(spectrum, { interval: [0.001, 0.01] }).length, exact: true });
  });

  it('do so too when the caller has scaled them into the matrix', async () => {
    const scaled = path(401).map(([i, j, entry]) => [i, j, entry / Math.sqrt(masses[i] * masses[j])]);
    await expectSpectrum(symmetric(401, scaled), spectrum, { near: 0.52, k: 2 }, 1e-12);
  });

  it('keep their own eigenvalues, where those are wanted', async () => {
    const light = list(201, () => 2e30);
    await expectSpectrum(chain, [...spectrum, ...light], { mass: diagonal(masses), interval: [1, 1.1] }, 1e-12);
    const { values } = await eigsh(chain, { mass: diagonal(masses), largest: 2, ...cpu });
    expect([...values].map((value) => value / 2e30)).toEqual([1, 1].map((x) => expect.closeTo(x, 8)));
  });
});

describe('a penalty that ties the ends of a free chain', () => {
  // The two ends, of half a mass each, become one node of a ring.
  const n = 300;
  const ring = ascending(list(n, (j) => 4 * Math.sin((j * Math.PI) / n) ** 2));
  const mass = diagonal(list(n + 1, (i) => (i % n ? 1 : 0.5)));
  const tied = (penalty) =>
    symmetric(n + 1, [...path(n + 1), [0, 0, penalty - 1], [n, n, penalty - 1], [0, n, -penalty]]);

  it('is solved and counted while f64 can hold it', async () => {
    await expectSpectrum(tied(1e11), ring, { mass, smallest: 7 }, 1e-6);
    const counted = await countEigenvalues(tied(1e11), { mass, interval: [1e-4, 0.01], exact: true, ...cpu });
    expect(counted).toMatchObject({ count: 8, exact: true });
  });

  it('is said to hide the answer when it cannot', async () => {
    const result = await eigsh(tied(2 ** 52), { mass, smallest: 7, ...cpu });
    expect(result).toMatchObject({ completeness: 'unchecked' });
    expect(result.warnings.join()).toContain('Rounding errors hide');
    const counted = await countEigenvalues(tied(2 ** 52), { mass, interval: [1e-4, 0.01], exact: true, ...cpu });
    expect(counted).toMatchObject({ exact: false, warnings: [expect.stringContaining('Rounding errors hide')] });
    expect(Math.abs(counted.count - 8)).toBeLessThanOrEqual(counted.standardError);
  });
});

/** A matrix of Hermite elements on a beam of length 1, without the unknowns that are `held`. */
function beam(elements, table, factor, held) {
  const units = [1, 1 / elements, 1, 1 / elements];
  const place = (unknown) => unknown - held.filter((other) => other < unknown).length;
  const entries = list(elements, (e) =>
    table.flatMap((row, a) => row.map((entry, b) => [2 * e + a, 2 * e + b, entry * factor * units[a] * units[b]])),
  ).flat();
  const free = entries.filter(([i, j]) => !held.includes(i) && !held.includes(j));
  return symmetric(
    2 * elements + 2 - held.length,
    free.map(([i, j, entry]) => [place(i), place(j), entry]),
  );
}
const bending = (n, held) => beam(n, [[12], [6, 4], [-12, -6, 12], [6, 2, -6, 4]], n ** 3, held);
const inertia = (n, held) => beam(n, [[156], [22, 4], [54, 13, 156], [-13, -3, -22, 4]], 1 / (420 * n), held);
const geometric = (n, held) => beam(n, [[36], [3, 4], [-36, -3, 36], [3, -1, -3, 4]], n / 30, held);

describe('a fine beam', () => {
  it('has its edges where they were asked for, though rounding is a twentieth of the lowest mode', async () => {
    // The fourth powers of the roots of cos x cosh x = -1.
    const spectrum = [1.875104068711961 ** 4, 4.694091132974175 ** 4];
    const [stiffness, mass] = [bending(1024, [0, 1]), inertia(1024, [0, 1])];
    await expectSpectrum(stiffness, spectrum, { mass, interval: [13, 490] }, 1e-2);
    const counted = await countEigenvalues(stiffness, { mass, interval: [13, 480], exact: true, ...cpu });
    expect(counted).toMatchObject({ count: 0, exact: true });
  });

  it('has a lowest mode that is under the rounding of its norm, and is not taken for zero', async () => {
    const options = { mass: inertia(4096, [0, 1]), smallest: 1 };
    const { errorBounds } = await expectSpectrum(bending(4096, [0, 1]), [1.875104068711961 ** 4], options, 0.1);
    expect(errorBounds[0]).toBeLessThan(1);
  });

  it.each(BACKENDS)("buckles at Euler's loads, with its stiffness for a mass, on %s", async (backend) => {
    const spectrum = list(4, (j) => 1 / ((j + 1) * Math.PI) ** 2);
    const options = { mass: bending(400, [0, 800]), largest: 4, ...on(backend) };
    await expectSpectrum(geometric(400, [0, 800]), spectrum, options, 1e-6);
  });
});

describe('a flat bottom', () => {
  it('of values that fade into a nugget is not resolved beyond rounding', async () => {
    const spectrum = list(300, (j) => 1e-6 + 100 * 0.7 ** j);
    await expectSpectrum(withSpectrum(spectrum, 1, 5), spectrum, { smallest: 7 }, 1e-12);
  });

  it.each([{ smallest: 3 }, { near: 0, k: 6 }])('of zeros and negligible rows gives %o', async (target) => {
    const small = path(20, 1e-100).map(([i, j, entry]) => [i + 320, j + 320, entry]);
    await expectSpectrum(
      symmetric(340, [...path(300), ...small]),
      list(20, () => 0),
      target,
      1e-110,
    );
  });
});

describe('a null vector of both matrices', () => {
  it('may be an empty row', async () => {
    const { stiffness, mass, values } = bar(260);
    const spaced = ({ indptr, indices, data }) => ({
      rows: 520,
      cols: 520,
      indptr: Int32Array.from(list(521, (i) => indptr[Math.ceil(i / 2)])),
      indices: indices.map((j) => 2 * j),
      data,
    });
    for (const target of [{ smallest: 4 }, { largest: 2 }, { interval: [3e4, 4e4] }]) {
      const scale = wantedOf(values, target).at(-1);
      await expectSpectrum(spaced(stiffness), values, { mass: spaced(mass), ...target }, 1e-10 * scale);
    }
  });

  it('may be a floating pressure', async () => {
    // Flow along the edges of rings that touch in a row, with a pressure at each node. Only the circulation of each
    // ring is free of divergence, so the eigenvalues are the drags.
    const [rings, sides] = [40, 4];
    const [edges, nodes] = [rings * sides, rings * (sides - 1) + 1];
    const pressure = (edge, end) => edges + Math.floor(edge / sides) * (sides - 1) + ((edge + end) % sides);
    const drags = list(rings, (ring) => 1 + ring / 7);
    const entries = list(edges, (edge) => [
      [edge, edge, drags[Math.floor(edge / sides)]],
      [edge, pressure(edge, 0), 0.3],
      [edge, pressure(edge, 1), -0.3],
    ]);
    const [matrix, mass] = [
      symmetric(edges + nodes, entries.flat()),
      diagonal(list(edges + nodes, (i) => +(i < edges))),
    ];
    for (const target of [{ smallest: 6 }, { largest: 2 }, { near: 3.01, k: 3 }, { interval: [2.1, 2.9] }]) {
      await expectSpectrum(matrix, drags, { mass, ...target }, 1e-10);
    }
    expect((await countEigenvalues(matrix, { mass, interval: [0, Infinity], ...cpu })).count).toBe(rings);
  });

  it('may be a combination of basis functions that are dependent to rounding', async () => {
    // A harmonic well in a row of wide Gaussians.
    const [n, exponent, omega] = [100, 0.13, 0.05];
    const pairs = list(n, (i) => list(i + 1, (j) => [i, j, (i - j) ** 2, ((i + j - n + 1) / 2) ** 2])).flat();
    const matrixOf = (factor) =>
      symmetric(
        n,
        pairs.map(([i, j, apart, middle]) => [i, j, Math.exp((-exponent * apart) / 2) * factor(apart, middle)]),
      );
    const energy = (apart, middle) =>
      (exponent / 2) * (1 - exponent * apart) + (omega ** 2 / 2) * (middle + 1 / (4 * exponent));
    const levels = list(6, (j) => omega * (j + 0.5));
    await expectSpectrum(matrixOf(energy), levels, { mass: matrixOf(() => 1), smallest: 6 }, 1e-9);
  });
});

describe('a singular mass that was printed', () => {
  // Each block is v v^T for v = (1, arm), so beside a stiffness of d I it has the one finite eigenvalue d / |v|^2.
  const arms = list(120, (b) => 0.2 + Math.sin(b) / 10);
  const matrix = diagonal(list(240, (i) => 1 + (i >> 1)));
  const spectrum = arms.map((arm, b) => (1 + b) / (1 + arm ** 2));
  const massOf = (print) =>
    tridiagonal(
      240,
      (i) => print(i % 2 ? arms[i >> 1] ** 2 : 1),
      (i) => (i % 2 ? 0 : print(arms[i >> 1])),
    );

  it.each([6, 8, 12])('with %i digits is semidefinite', async (digits) => {
    const mass = massOf((entry) => Number(entry.toPrecision(digits)));
    for (const target of [{ smallest: 6 }, { interval: [0, 7.5] }]) {
      await expectSpectrum(matrix, spectrum, { mass, ...target }, 10 ** (2 - digits));
    }
  });

  it('is indefinite if its digits do not explain that', async () => {
    const mass = massOf((entry) => (entry === 1 ? 1 - 1e-7 : entry));
    await expect(eigsh(matrix, { mass, smallest: 2, ...cpu })).rejects.toMatchObject({ code: 'INDEFINITE_MASS' });
  });
});

describe('beside a flat band', () => {
  const spectrum = list(1000, (i) => (i < 499 ? 0.1 : i === 499 ? 0.03 : (-1) ** i * (0.3 + i / 1000)));

  it.each([
    ['cpu', 'auto'],
    ['cpu', 'lanczos'],
    ['webgpu', 'auto'],
  ])('the nearest two are found on %s by %s without all of its copies', async (backend, method) => {
    let most = 0;
    const onProgress = ({ wanted }) => {
      most = Math.max(most, wanted);
    };
    await expectSpectrum(diagonal(spectrum), spectrum, { near: 0, k: 2, method, onProgress, ...on(backend) }, 1e-9);
    expect(most).toBeLessThan(20);
  });

  it('an operator, which has no inertia to end the search, does not converge them either', async () => {
    const apply = (x, y) => y.set(x.map((entry, i) => entry * spectrum[i % 1000]));
    const counts = [];
    const onProgress = ({ wanted }) => counts.push(wanted);
    const result = await eigsh({ rows: 1000, apply }, { near: 0, k: 2, onProgress });
    expect(result).toMatchObject({ converged: true, completeness: 'checked' });
    expect([...result.values]).toEqual([0.03, 0.1].map((value) => expect.closeTo(value, 9)));
    expect(Math.max(...counts)).toBeLessThan(20);
  });
});
