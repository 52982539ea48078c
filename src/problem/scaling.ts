// The change of variables between the caller's problem and the one that solvers see.
import { WebeigsError } from '../errors.ts';
import type { Range } from '../filters/filter.ts';
import { scaleSparse } from '../sparse/algebra.ts';
import { type CsrMatrix, diagonalOf } from '../sparse/csr.ts';
import { type Scan, scanMatrix } from '../sparse/scan.ts';
import { shifted } from '../sparse/spectral.ts';

/**
 * Solvers see the eigenvalues theta = (lambda - shift) * scale, and the vectors y = roots * x entry by entry. The
 * scale is a power of two, so it is exact; it is negative when the largest eigenvalues are wanted.
 */
export interface Scaling {
  readonly shift: number;
  readonly scale: number;
  /** The square roots of the mass matrix's diagonal. */
  readonly roots?: Float64Array;
}

export function scaleValue({ shift, scale }: Scaling, value: number): number {
  return (value - shift) * scale;
}

export function unscaleValue({ shift, scale }: Scaling, value: number): number {
  // Adding zero turns -0 into 0.
  return value / scale + shift + 0;
}

export function scaleRange(scaling: Scaling, [lo, hi]: Range): Range {
  return scaling.scale > 0
    ? [scaleValue(scaling, lo), scaleValue(scaling, hi)]
    : [scaleValue(scaling, hi), scaleValue(scaling, lo)];
}

/** Multiplies each row of column-major data, in place, by its root to the power 1 or -1. */
export function scaleRows(roots: Float64Array | undefined, data: Float64Array, power: 1 | -1): Float64Array {
  for (let start = 0; roots && start < data.length; start += roots.length) {
    for (let i = 0; i < roots.length; i++) data[start + i] *= power > 0 ? roots[i] : 1 / roots[i];
  }
  return data;
}

/** The power of two that brings `size` into (1/2, 1]. */
export function scaleFor(size: number): number {
  if (!Number.isFinite(size)) {
    throw new WebeigsError('INVALID_MATRIX', 'The sums of the rows overflow; divide the matrix by a constant first.');
  }
  return size > 0 ? 2 ** -Math.max(-1022, Math.ceil(Math.log2(size))) : 1;
}

export function indefiniteMass(evidence: string): WebeigsError {
  const advice = 'A mass must be positive semidefinite; check its sign, and that the two matrices are not swapped.';
  return new WebeigsError('INDEFINITE_MASS', `The mass matrix is indefinite: ${evidence}. ${advice}`);
}

/** M scaled to a unit diagonal, where its diagonal is not zero. If that leaves the identity there is no matrix. */
export function scaleMass(mass: CsrMatrix): { roots: Float64Array; mass?: { matrix: CsrMatrix; emptyRows: number } } {
  const diagonal = diagonalOf(mass);
  let coupled = false;
  for (let i = 0; i < mass.rows; i++) {
    if (diagonal[i] < 0) throw indefiniteMass(`its diagonal has the entry ${diagonal[i]}`);
    for (let p = mass.indptr[i]; p < mass.indptr[i + 1]; p++) {
      if (mass.indices[p] === i || mass.data[p] === 0) continue;
      if (diagonal[i] === 0) throw indefiniteMass('a row with a zero on the diagonal has other entries');
      coupled = true;
    }
  }
  const positive = diagonal.filter((entry) => entry > 0);
  if (positive.length === 0) {
    const advice = 'check the file or leave it out';
    throw new WebeigsError('INVALID_MATRIX', `The mass matrix is zero, so no eigenvalue is finite; ${advice}.`);
  }
  const typical = positive.reduce((sum, entry) => sum + entry / positive.length, 0);
  const roots = diagonal.map((entry) => Math.sqrt(entry || typical));
  const emptyRows = mass.rows - positive.length;
  return { roots, mass: coupled || emptyRows > 0 ? { matrix: divideByRoots(mass, roots), emptyRows } : undefined };
}

function divideByRoots(matrix: CsrMatrix, roots: Float64Array): CsrMatrix {
  const inverses = roots.map((root) => 1 / root);
  return scaleSparse(matrix, inverses, inverses);
}

export interface ScaledMatrix {
  readonly scaling: Scaling;
  /** To be multiplied by the scaling's scale. */
  readonly matrix: CsrMatrix;
  readonly scan: Scan;
  /** Gershgorin's interval of the result. */
  readonly enclosure: Range;
}

/** Brings a matrix to a norm near 1. With `mayShift`, a spectrum that is narrow and far from zero is centred first. */
export function scaleMatrix(
  given: CsrMatrix,
  roots: Float64Array | undefined,
  sign: 1 | -1,
  mayShift: boolean,
  known?: Scan,
): ScaledMatrix {
  let matrix = roots ? divideByRoots(given, roots) : given;
  let scan = (!roots && known) || scanMatrix(matrix);
  let [lo, hi] = scan.discs;
  const shift = mayShift && Math.abs(lo / 2 + hi / 2) > 4 * (hi - lo) ? lo / 2 + hi / 2 : 0;
  if (shift !== 0) {
    matrix = shifted(matrix, shift);
    scan = scanMatrix(matrix);
    [lo, hi] = scan.discs;
  }
  const size = Math.max(-lo, hi);
  const scaling = { shift, roots, scale: sign * scaleFor(size || Math.abs(shift)) };
  // The sums that gave the discs were rounded.
  const slack = 1e-13 * size + 4 * Number.EPSILON * Math.abs(shift);
  return { scaling, matrix, scan, enclosure: scaleRange({ ...scaling, shift: 0 }, [lo - slack, hi + slack]) };
}
