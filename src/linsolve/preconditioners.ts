// Approximate inverses of a matrix, applied on the device. Each is positive definite even if the matrix is not.

import { applyFilter } from '../block/apply-filter.ts';
import { type BlockMap, type Operator, PRODUCT } from '../block/operator.ts';
import type { Workspace } from '../engine/workspace.ts';
import { endFilter } from '../filters/chebyshev.ts';
import { dividedDifference } from '../filters/filter.ts';
import { type CsrMatrix, diagonalMatrix, diagonalOf } from '../sparse/csr.ts';
import type { Uploader } from './multigrid/cycle.ts';

/** A scaling beyond this could take the squared length of a column out of the range of f32. */
const MAX_SCALING = 1e8;
/** The Chebyshev iteration works on [top / (REACH * steps)^2, top], where it takes off nine tenths of the error. */
const REACH = 2 / 3;

/** |D|^-1/2, for a matrix with a norm near 1. A row with nothing on the diagonal is left as it is. */
export function jacobiScaling(matrix: CsrMatrix): Float64Array {
  return diagonalOf(matrix).map((entry) => 1 / Math.sqrt(Math.abs(entry) || 1));
}

/** S T S, for a diagonal S and an approximate inverse T of S A S. Without T, this is Jacobi's preconditioner. */
export function scaledBy({ ws, upload }: Uploader, scaling: Float64Array, inner?: BlockMap): BlockMap {
  const diagonal = upload(diagonalMatrix(scaling.map((entry) => Math.min(entry, MAX_SCALING) ** (inner ? 1 : 2))));
  return (b, x) =>
    ws.scope(async () => {
      ws.recur(diagonal, PRODUCT, b, x);
      if (!inner) return;
      const solution = ws.like(b);
      await inner(x, solution);
      ws.recur(diagonal, PRODUCT, solution, x);
    });
}

/**
 * The Chebyshev iteration for A x = b, whose polynomial is (1 - e(t)) / t for the error polynomial e. The number of
 * steps is made odd, which keeps that positive on both sides of the spectrum, should `top` be too low.
 */
export function chebyshevInverse(ws: Workspace, matrix: Operator, top: number, degree: number): BlockMap {
  const steps = 2 * Math.ceil(degree / 2) + 1;
  const error = endFilter([top / (REACH * steps) ** 2, top], steps, 0);
  const filter = { domain: error.domain, coefficients: dividedDifference(error, 0) };
  return (b, x) => ws.scope(async () => ws.combine(x, -1, await applyFilter(ws, matrix, filter, b), 0));
}
