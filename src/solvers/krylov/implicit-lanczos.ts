// Implicitly restarted Lanczos with stagnation breaking (Breuer, 2016), for a basis barely larger than k. With so few
// unwanted Ritz values, restarts keep using nearly the same ones as shifts, and crawl. When that shows, one restart
// takes the roots of a Chebyshev polynomial just beyond the far end of the Ritz values instead.
import {
  at,
  type Dense,
  identity,
  place,
  range,
  selectColumns,
  submatrix,
  tabulate,
  zeros,
} from '../../dense/matrix.ts';
import { multiply, multiplyTransposed } from '../../dense/multiply.ts';
import { orthogonalFactor } from '../../dense/qr.ts';
import { dot, normalised } from '../../dense/vector.ts';
import { fromAngle } from '../../filters/filter.ts';
import type { MethodDefinition, Task } from '../task.ts';
import type { PackedBasis } from './packed-basis.ts';
import { type RestartScheme, restartedMethod } from './restart-loop.ts';

/** Restarts stagnate if two of the last WINDOW have shifts whose cosine is within STAGNANT of 1. */
const WINDOW = 4;
const STAGNANT = 5e-6;
const DEGREE = 6;

/**
 * One QR step on the projection [H B; B^T *] of a basis [V Q] whose Q has `width` columns. Rotated by the result, and
 * without its last block, that basis is one of the Krylov space whose start has been multiplied by A - shift.
 */
function qrStep(bordered: Dense, width: number, shift: number): Dense {
  const size = bordered.rows - width;
  // A tridiagonal H would have B in its last rows. This rotation puts it there, whatever the form of H.
  const last = selectColumns(orthogonalFactor(submatrix(bordered, 0, size, size, width)), range(0, size).reverse());
  const shifted = tabulate(size + width, size, (i, j) => at(bordered, i, j) - (i === j ? shift : 0));
  const rotated = multiply(shifted, last);
  place(rotated, size, 0, zeros(width, size - width));
  return orthogonalFactor(rotated);
}

/** Applies the shifts with one pass over the basis. Each shortens it by a block. */
function applyShifts(basis: PackedBasis, shifts: readonly number[]): void {
  const order = basis.bordered.rows;
  const width = order - basis.size;
  const z = identity(order);
  let left = order;
  for (const shift of shifts) {
    const current = submatrix(z, 0, 0, order, left);
    const projection = multiplyTransposed(current, multiply(basis.bordered, current));
    place(z, 0, 0, multiply(current, qrStep(projection, width, shift)));
    left -= width;
  }
  basis.drop(selectColumns(z, range(left - width, order).reverse()));
}

/** Without `breaking` this is the classical method, which takes exact shifts only. */
export function implicitLanczos({ problem, settings }: Task, k: number, breaking = true): RestartScheme {
  const blockSize = settings.blockSize ?? 1;
  const degree = settings.degree ?? DEGREE;
  const basisSize = Math.max(settings.basisSize ?? k + 12 * blockSize, k + 2 * blockSize);
  // Where there is room, a few unwanted pairs stay too, which widens the gap between the wanted ones and the shifts.
  const spares = Math.floor(Math.max(0, basisSize - k - 5 * blockSize) / 2);
  const kept = k + spares;
  let history: Float64Array[] = [];
  let far = { value: -Infinity, residual: 0 };
  return {
    // The result takes double precision anyway, and refining a single one would take a wider block.
    precision: problem.precision,
    blockSize,
    basisSize,
    spares,
    reseeds: spares > 0,
    async restart(basis, ritz) {
      const { values, residuals } = ritz;
      const last = values.length - 1;
      if (values[last] > far.value) far = { value: values[last], residual: residuals[last] };
      // Measured from the wanted end, so that adding a constant to the matrix changes nothing.
      const unwanted = normalised(values.slice(kept - basisSize).map((value) => value - values[0]));
      const stagnant = breaking && history.some((earlier) => 1 - dot(earlier, unwanted) <= STAGNANT);
      history = stagnant ? [] : [...history, unwanted].slice(1 - WINDOW);
      // Exact shifts leave the span of the other Ritz vectors. QR steps can fail to purge a converged one; this cannot.
      if (!stagnant) return basis.purge(ritz, kept);

      const beyond = [far.value, far.value + far.residual] as const;
      const roots = range(0, degree).map((i) => fromAngle(beyond, ((i + 0.5) * Math.PI) / degree));
      for (;;) {
        applyShifts(basis, roots.splice(0, Math.max(1, Math.floor((basis.size - kept) / blockSize))));
        if (roots.length === 0) return;
        await basis.fill();
      }
    },
  };
}

export const method: MethodDefinition = restartedMethod(implicitLanczos);
