// Checks an answer in f64 on the host, trusting nothing that the solver says about it.

import { at, column, type Dense, zeros } from '../../src/dense/matrix.ts';
import { multiplyTransposed } from '../../src/dense/multiply.ts';
import { mix, norm } from '../../src/dense/vector.ts';
import type { EigenResult } from '../../src/request/types.ts';
import { gershgorin, multiplyVector } from '../../src/sparse/csr.ts';
import type { Problem } from './problem.ts';

/** A residual of this size, relative to the matrix, is rounding. It passes only if the solver warned. */
const FLOOR = 1e-13;
const LEAST_ORTHOGONALITY = 1e-10;

function scaleOf({ values }: Problem): number {
  return Math.max(Math.abs(values[0]), Math.abs(values[values.length - 1]));
}

/** What is wrong with a list of eigenvalues: nothing, if it is the whole known list. */
export function faultsOfValues(problem: Problem, values: ArrayLike<number>, tol: number): string[] {
  if (values.length !== problem.values.length) return [`${values.length} eigenvalues, not ${problem.values.length}`];
  const allowed = problem.atol + tol * scaleOf(problem);
  const wrong = Array.from(values).findIndex((value, i) => !(Math.abs(value - problem.values[i]) <= allowed));
  return wrong < 0 ? [] : [`eigenvalue ${wrong + 1} is ${values[wrong]}, not ${problem.values[wrong]}`];
}

export interface Verdict {
  /** The largest residual, on the scale of `tol`. */
  readonly residual: number;
  /** The largest entry of X^T M X - I. */
  readonly orthogonality: number;
  readonly faults: string[];
}

function distanceFromIdentity(a: Dense): number {
  let distance = 0;
  for (let j = 0; j < a.cols; j++) {
    for (let i = 0; i < a.rows; i++) distance = Math.max(distance, Math.abs(at(a, i, j) - Number(i === j)));
  }
  return distance;
}

export function checkResult(problem: Problem, result: EigenResult, tol: number): Verdict {
  const { matrix, mass } = problem;
  const faults = faultsOfValues(problem, result.values, tol);
  if (!result.converged) faults.push('it did not converge');

  const x: Dense = { rows: matrix.rows, cols: result.values.length, data: result.vectors };
  const massX = mass ? zeros(x.rows, x.cols) : x;
  const floor = result.warnings.length > 0 ? FLOOR * Math.max(...gershgorin(matrix).map(Math.abs)) : 0;
  const scale = scaleOf(problem);
  let residual = 0;
  let tooLarge = 0;
  for (const [j, value] of result.values.entries()) {
    const vector = result.vector(j);
    const weighted = mass ? multiplyVector(mass, vector) : vector;
    if (mass) column(massX, j).set(weighted);
    const size = norm(mix(1, multiplyVector(matrix, vector), -value, weighted));
    const weight = norm(weighted);
    residual = Math.max(residual, size / weight / scale);
    if (!(size <= Math.max(tol * scale * weight, floor * norm(vector)))) tooLarge++;
  }
  if (tooLarge > 0) faults.push(`${tooLarge} residuals exceed tol, the largest being ${residual.toExponential(1)}`);

  const orthogonality = distanceFromIdentity(multiplyTransposed(x, massX));
  if (!(orthogonality <= Math.max(tol, LEAST_ORTHOGONALITY))) {
    faults.push(`the vectors are orthonormal only to ${orthogonality.toExponential(1)}`);
  }
  return { residual, orthogonality, faults };
}
