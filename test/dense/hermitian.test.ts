import { expect, it } from 'vitest';
import { cholesky, invertUpper } from '../../src/dense/cholesky.ts';
import { eigh } from '../../src/dense/eigh.ts';
import { identity, tabulate } from '../../src/dense/matrix.ts';
import { multiply, multiplyTransposed } from '../../src/dense/multiply.ts';
import { orthogonalFactor } from '../../src/dense/qr.ts';
import { list } from '../support/matrices.ts';

const complex = (rows, cols, entry) => ({
  ...tabulate(rows, cols, (i, j) => entry(i, j)[0]),
  imag: tabulate(rows, cols, (i, j) => entry(i, j)[1]).data,
});

/** F diag(values) F^H for the unitary Fourier matrix F, summed entry by entry. */
function circulant(values) {
  const n = values.length;
  const sum = (wave, d) => values.reduce((total, value, k) => total + (value / n) * wave((2 * Math.PI * k * d) / n), 0);
  return complex(n, n, (i, j) => [sum(Math.cos, i - j), sum(Math.sin, i - j)]);
}

function expectEqual(actual, expected, digits = 13) {
  for (const part of ['data', 'imag']) {
    const [left, right] = [actual, expected].map((a) => a[part] ?? new Float64Array(a.data.length));
    expect(Math.max(...left.map((entry, p) => Math.abs(entry - right[p])))).toBeLessThan(10 ** -digits);
  }
}

it('multiplies complex matrices, and conjugates what it transposes', () => {
  const [a, b] = [complex(1, 1, () => [1, 2]), complex(1, 1, () => [3, -1])];
  expectEqual(multiply(a, b), { data: [5], imag: [5] });
  expectEqual(multiplyTransposed(a, b), { data: [1], imag: [-7] });
});

it.each([0, 1e-14, 1e-9, 1e-7, 1e-5, 0.1])('finds unitary eigenvectors in clusters with gaps of %d', (gap) => {
  const values = list(30, (k) => Math.floor(k / 6) - 2 + gap * (k % 6));
  const a = circulant(values);
  const { values: found, vectors } = eigh(a);
  expect([...found]).toEqual(values.map((value) => expect.closeTo(value, 12)));
  expectEqual(multiplyTransposed(vectors, vectors), identity(30));
  const diagonal = tabulate(30, 30, (i, j) => (i === j ? found[i] : 0));
  expectEqual(multiply(a, vectors), multiply(vectors, diagonal));
});

it('factorises a Hermitian matrix if it is definite, and inverts the factor', () => {
  const a = circulant(list(21, (k) => 1 + k));
  const r = cholesky(a);
  expectEqual(multiplyTransposed(r, r), a);
  expectEqual(multiply(r, invertUpper(r)), identity(21));
  expect(cholesky(circulant([1, 2, -0.1]))).toBeUndefined();
});

it('has a small backward error on a matrix that is all but singular', () => {
  const a = circulant(list(24, (k) => 10 ** (-k / 1.8)));
  const r = cholesky(a);
  expectEqual(multiplyTransposed(r, r), a, 15);
});

it('finds a unitary Q with a triangular Q^H A, whatever the rank', () => {
  const a = complex(7, 4, (i, j) => (j === 1 ? [0, 0] : [Math.sin(i * i + (j % 3)), Math.cos(i * (1 + (j % 3)))]));
  const q = orthogonalFactor(a);
  expectEqual(multiplyTransposed(q, q), identity(7));
  const r = multiplyTransposed(q, a);
  expectEqual(
    r,
    complex(7, 4, (i, j) => (i > j ? [0, 0] : [r.data[i + 7 * j], r.imag[i + 7 * j]])),
  );
});
