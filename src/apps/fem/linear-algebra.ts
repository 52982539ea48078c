// Blocks of vectors on the host, in f64, for the steps that lie between calls of the solver.

import { truncatedSvqb } from '../../block/orthonormalise.ts';
import { eigh } from '../../dense/eigh.ts';
import { column, type Dense, zeros } from '../../dense/matrix.ts';
import { multiply, multiplyTransposed } from '../../dense/multiply.ts';
import { mix, norm } from '../../dense/vector.ts';
import { type CsrMatrix, multiplyVector } from '../../sparse/csr.ts';
import { analyse, factorise } from '../../sparse/factor/index.ts';
import { multiplyColumns } from '../../sparse/spectral.ts';

/** K and M of K x = lambda M x. */
export interface Pencil {
  readonly matrix: CsrMatrix;
  readonly mass: CsrMatrix;
}

/** Ascending values, and M-orthonormal vectors. */
export interface Pairs {
  readonly values: Float64Array;
  readonly vectors: Dense;
}

/** Directions in which a basis of unit vectors has a smaller squared length than this are dependent. */
const DEPENDENT = 1e-10;

export function mapColumns(x: Dense, rows: number, map: (column: Float64Array, j: number) => Float64Array): Dense {
  const y = zeros(rows, x.cols);
  for (let j = 0; j < x.cols; j++) y.data.set(map(column(x, j), j), j * rows);
  return y;
}

/** Factors a symmetric matrix, and gives the function that solves with it. */
export async function inverseOf(a: CsrMatrix, signal?: AbortSignal): Promise<(b: Dense) => Dense> {
  const factor = await factorise(a, analyse(a), signal);
  return (b) => {
    const data = b.data.slice();
    factor.solve(data, b.cols);
    return { ...b, data };
  };
}

/** The Ritz pairs of the span of `basis`: as many as it has independent columns. */
export function ritzPairs({ matrix, mass }: Pencil, basis: Dense): Pairs {
  const orthonormal = multiply(
    basis,
    truncatedSvqb(multiplyTransposed(basis, multiplyColumns(mass, basis)), DEPENDENT),
  );
  const { values, vectors } = eigh(multiplyTransposed(orthonormal, multiplyColumns(matrix, orthonormal)));
  return { values, vectors: multiply(orthonormal, vectors) };
}

/** |K x - lambda M x| / |M x| for each pair, as `eigsh` reports it. */
export function residualsOf({ matrix, mass }: Pencil, { values, vectors }: Pairs): Float64Array {
  return values.map((value, j) => {
    const massX = multiplyVector(mass, column(vectors, j));
    return norm(mix(1, multiplyVector(matrix, column(vectors, j)), -value, massX)) / norm(massX);
  });
}

/** The first `count` pairs, as views. */
export function lowest({ values, vectors }: Pairs, count: number): Pairs {
  const cols = Math.min(count, values.length);
  return {
    values: values.subarray(0, cols),
    vectors: { rows: vectors.rows, cols, data: vectors.data.subarray(0, vectors.rows * cols) },
  };
}
