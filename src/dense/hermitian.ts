// What the symmetric routines do for a Hermitian matrix.
import { embedded, innerProduct, scaleColumn, separated, subtractColumn } from './complex.ts';
import type { Eigensystem } from './eigh.ts';
import { complexZeros, type Dense, largestEntry, range, selectColumns, tabulateLike } from './matrix.ts';
import { multiply, multiplyTransposed } from './multiply.ts';

/** Eigenvalues further apart than this share of the norm have vectors whose overlap is too small to mislead a choice. */
const APART = 1e-7;
/** A step of Newton and Schulz squares the loss of orthogonality, so this is the last that needs one. */
const NEARLY_UNITARY = 1e-8;
const MAX_STEPS = 4;

/** Whether the part below the diagonal, which is all that is read of a Hermitian matrix, is complex. */
export function isComplexBelow({ rows, imag }: Dense): boolean {
  return imag?.some((entry, p) => entry !== 0 && p % rows > p / rows) ?? false;
}

/** The real symmetric matrix that has each eigenvalue of A twice, once with z and once with iz. Only its lower triangle holds. */
export function symmetricForm(a: Dense): Dense {
  const imag = a.imag?.slice();
  for (let j = 0; imag && j < a.cols; j++) imag[j + j * a.rows] = 0;
  return embedded({ ...a, imag });
}

/** Half of these columns, made orthonormal by Gram-Schmidt. It takes in turn the one of which most is left. */
function independentHalf(z: Required<Dense>, columns: readonly number[]): number[] {
  const left = new Map(columns.map((j) => [j, 1]));
  const chosen: number[] = [];
  while (2 * chosen.length < columns.length) {
    const [pivot] = [...left].reduce((best, other) => (other[1] > best[1] ? other : best));
    left.delete(pivot);
    chosen.push(pivot);
    scaleColumn(z, pivot, 1 / Math.sqrt(innerProduct(z, pivot, z, pivot)[0]));
    for (const [j, square] of left) {
      const overlap = innerProduct(z, pivot, z, j);
      subtractColumn(z, j, overlap, z, pivot);
      left.set(j, square - overlap[0] ** 2 - overlap[1] ** 2);
    }
  }
  return chosen.sort((i, j) => i - j);
}

/**
 * The eigenpairs of A from those of its `symmetricForm`. Two vectors overlap by no more than rounding over the gap
 * between their values, so making them orthogonal adds no more than rounding to a residual.
 */
export function fromSymmetricForm({ values, vectors }: Eigensystem): Eigensystem {
  const all = separated(vectors);
  const gap = APART * Math.max(-values[0], values[values.length - 1]);
  const chosen: number[] = [];
  for (let [start, end] = [0, 2]; end <= values.length; end += 2) {
    if (values[end] - values[end - 1] <= gap) continue;
    chosen.push(...independentHalf(all, range(start, end)));
    start = end;
  }
  let z = selectColumns(all, chosen);
  for (let [step, drift] = [0, 1]; step < MAX_STEPS && drift > NEARLY_UNITARY; step++) {
    const gram = multiplyTransposed(z, z);
    const fitted = (weight: number, diagonal: number): Dense =>
      tabulateLike(
        gram,
        z.cols,
        z.cols,
        (i, j, { at, unit }) => weight * at(gram, i, j) + (i === j ? diagonal * unit : 0),
      );
    drift = largestEntry(fitted(1, -1));
    z = multiply(z, fitted(-1 / 2, 3 / 2));
  }
  return { values: Float64Array.from(chosen, (j) => values[j]), vectors: z };
}

/**
 * The Cholesky factor of A from that of its `symmetricForm`. Rounding has left that not quite the embedding of a complex
 * matrix. The mean of the two copies of each entry is as stable as the whole, which either one alone is not.
 */
export function fromSymmetricFactor({ rows: height, data }: Dense): Dense {
  const n = height / 2;
  const r = complexZeros(n, n);
  const meanRe = (p: number): number => (data[p] + data[p + height + 1]) / 2;
  const meanIm = (p: number): number => (data[p + 1] - data[p + height]) / 2;
  for (let i = 0; i < n; i++) {
    // Each row is turned so that the diagonal is real.
    const corner = 2 * i * (height + 1);
    const pivot = Math.hypot(meanRe(corner), meanIm(corner));
    const [cos, sin] = [meanRe(corner) / pivot, meanIm(corner) / pivot];
    r.data[i + i * n] = pivot;
    for (let j = i + 1, p = corner + 2 * height; j < n; j++, p += 2 * height) {
      r.data[i + j * n] = cos * meanRe(p) + sin * meanIm(p);
      r.imag[i + j * n] = cos * meanIm(p) - sin * meanRe(p);
    }
  }
  return r;
}
