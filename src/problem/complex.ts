// Complex eigenvectors from those of the real embedding, in which each appears twice: as z and as iz.
import { column, type Dense, range, tabulate, zeros } from '../dense/matrix.ts';
import { multiply, multiplyTransposed } from '../dense/multiply.ts';
import type { Wanted } from '../request/request.ts';
import type { EigenResult } from '../request/types.ts';
import type { CsrMatrix } from '../sparse/csr.ts';
import { multiplyColumns } from '../sparse/spectral.ts';
import type { Input } from './input.ts';

/** Multiplies each column [x; y], read as x + iy, by i. */
function timesI({ rows, cols, data }: Dense): Dense {
  const half = rows / 2;
  return tabulate(rows, cols, (i, j) => (i < half ? -data[i + half + j * rows] : data[i - half + j * rows]));
}

const applied = (matrix: CsrMatrix | undefined, z: Dense): Dense => (matrix ? multiplyColumns(matrix, z) : z);

interface Candidates {
  /** Orthonormal eigenvectors of the embedding. */
  readonly vectors: Dense;
  /** Their indices, the most wanted first. */
  readonly preference: readonly number[];
  /** Whether two of them have the same eigenvalue, as far as is known. */
  sameValue(i: number, j: number): boolean;
}

/**
 * Up to `count` complex-orthonormal eigenvectors, and for each the candidate that it grew from. This is Gram-Schmidt
 * in complex arithmetic, on coefficients: it takes eigenvalues in order of preference, and within a repeated one the
 * candidate of which most is left.
 */
export function complexBasis(
  { vectors, preference, sameValue }: Candidates,
  mass: CsrMatrix | undefined,
  count: number,
): { vectors: Dense; sources: number[] } {
  const m = vectors.cols;
  const rotated = timesI(vectors);
  const image = applied(mass, vectors);
  // The Gram matrix is Z^H M Z = G + iS. Column j of (re + i im) gives what is left of candidate j.
  const [g, s] = [multiplyTransposed(vectors, image), multiplyTransposed(rotated, image)];
  const [re, im] = [tabulate(m, m, (i, j) => Number(i === j)), zeros(m, m)];
  const left = (j: number): number => g.data[j + j * m];
  const sources: number[] = [];
  while (sources.length < count) {
    const open = preference.filter((j) => !sources.includes(j));
    const first = open.find((j) => left(j) > 0.5 / m);
    if (first === undefined) break;
    const p = open.reduce((best, j) => (sameValue(first, j) && left(j) > left(best) ? j : best), first);
    sources.push(p);
    const pivot = left(p);
    for (const j of open.filter((other) => other !== p)) {
      const [a, b] = [g.data[p + j * m] / pivot, s.data[p + j * m] / pivot];
      for (const [x, y] of [
        [g.data, s.data],
        [re.data, im.data],
      ]) {
        for (let i = 0; i < m; i++) {
          x[i + j * m] -= a * x[i + p * m] - b * y[i + p * m];
          y[i + j * m] -= a * y[i + p * m] + b * x[i + p * m];
        }
      }
    }
    for (const part of [re, im]) for (const i of range(0, m)) part.data[i + p * m] /= Math.sqrt(pivot);
  }
  sources.sort((i, j) => i - j);
  const chosen = (part: Dense): Dense => tabulate(m, sources.length, (i, j) => part.data[i + sources[j] * m]);
  const [real, imaginary] = [multiply(vectors, chosen(re)), multiply(rotated, chosen(im))];
  return { vectors: { ...real, data: real.data.map((entry, i) => entry + imaginary.data[i]) }, sources };
}

/** |K z - lambda M z| / |M z| for each column. */
function residualsOf(matrix: CsrMatrix, mass: CsrMatrix | undefined, z: Dense, values: Float64Array): Float64Array {
  const [kz, mz] = [applied(matrix, z), applied(mass, z)];
  const length = (x: Float64Array): number => {
    const largest = x.reduce((max, entry) => Math.max(max, Math.abs(entry)), 0) || 1;
    return largest * Math.sqrt(x.reduce((sum, entry) => sum + (entry / largest) ** 2, 0));
  };
  return values.map((value, j) => {
    const weighted = column(mz, j);
    return length(column(kz, j).map((entry, i) => entry - value * weighted[i])) / length(weighted);
  });
}

/** The real and imaginary parts of columns [x; y], each column-major. */
export function splitParts({ rows, cols, data }: Dense): [Float64Array, Float64Array] {
  const half = rows / 2;
  const part = (top: number): Float64Array => tabulate(half, cols, (i, j) => data[top + i + j * rows]).data;
  return [part(0), part(half)];
}

type RealPairs = Pick<EigenResult, 'values' | 'residuals' | 'errorBounds' | 'vectors'>;

/** Each eigenvalue once, with orthonormal complex vectors, from the eigenpairs of the embedding. */
export function complexPairs(input: Input, real: RealPairs, target: Wanted): RealPairs & { vectorsImag: Float64Array } {
  const { values: doubled, errorBounds: bounds } = real;
  const distance = (j: number): number =>
    target.kind === 'near'
      ? Math.abs(doubled[j] - target.centre)
      : target.kind === 'largest'
        ? -doubled[j]
        : doubled[j];
  const candidates: Candidates = {
    vectors: { rows: 2 * input.order, cols: doubled.length, data: real.vectors },
    preference: range(0, doubled.length).sort((i, j) => distance(i) - distance(j)),
    sameValue: (i, j) => Math.abs(doubled[i] - doubled[j]) <= bounds[i] + bounds[j],
  };
  const { vectors: z, sources } = complexBasis(candidates, input.mass, Math.ceil(doubled.length / 2));
  const values = Float64Array.from(sources, (j) => doubled[j]);
  const [vectors, vectorsImag] = splitParts(z);
  const residuals = residualsOf(input.matrix as CsrMatrix, input.mass, z, values);
  // The values are those of the embedding, so their bounds hold as they are.
  return { values, vectors, vectorsImag, residuals, errorBounds: Float64Array.from(sources, (j) => bounds[j]) };
}

/** The columns [x; y] and [-y; x] for each x + iy. */
export function embedColumns(real: Dense, imag = zeros(real.rows, real.cols)): Dense {
  const { rows, cols } = real;
  const z = tabulate(2 * rows, cols, (i, j) => (i < rows ? real.data[i + j * rows] : imag.data[i - rows + j * rows]));
  const both = zeros(2 * rows, 2 * cols);
  both.data.set(z.data);
  both.data.set(timesI(z).data, z.data.length);
  return both;
}
