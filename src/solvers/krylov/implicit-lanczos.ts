// Implicitly restarted Lanczos with stagnation breaking (Breuer, 2016), for a basis barely larger than k. With so few
// unwanted Ritz values, restarts keep using nearly the same ones as shifts, and crawl. When that shows, one restart
// takes the roots of a Chebyshev polynomial just beyond the far end of the Ritz values instead.

import { randomBlock } from '../../block/columns.ts';
import { epsilonOf } from '../../block/problem.ts';
import type { Dense } from '../../dense/matrix.ts';
import { identity, place, range, selectColumns, submatrix, tabulateLike, zeros } from '../../dense/matrix.ts';
import { multiply, multiplyTransposed } from '../../dense/multiply.ts';
import { orthogonalFactor } from '../../dense/qr.ts';
import { dot, normalised } from '../../dense/vector.ts';
import { fromAngle } from '../../filters/filter.ts';
import { accuracyOf } from '../../spectrum/convergence.ts';
import type { Task } from '../task.ts';
import type { KrylovDecomposition, RitzPairs } from './decomposition.ts';
import { directMethod, testRitz } from './direct.ts';
import type { Restart } from './restart.ts';

/** Restarts stagnate if two of the last WINDOW have shifts whose cosine is within STAGNANT of 1. */
const WINDOW = 4;
const STAGNANT = 5e-6;
/** The paper's degree of the Chebyshev polynomial. */
const DEGREE = 6;
/** Reseeding loses sight of the residuals that converged pairs still have, so they are made this much smaller. */
const RESEEDING_MARGIN = 4;

/**
 * One QR step on the projection [H B; B^T *] of a basis [V Q] whose Q has `width` columns. Rotated by the result, and
 * without its last block, that basis is one of the Krylov space whose start has been multiplied by A - shift.
 */
function qrStep(bordered: Dense, width: number, shift: number): Dense {
  const size = bordered.rows - width;
  // A tridiagonal H would have B in its last rows. This rotation puts it there, whatever the form of H.
  const last = selectColumns(orthogonalFactor(submatrix(bordered, 0, size, size, width)), range(0, size).reverse());
  const shifted = tabulateLike(
    bordered,
    size + width,
    size,
    (i, j, { at, unit }) => at(bordered, i, j) - (i === j ? unit * shift : 0),
  );
  const rotated = multiply(shifted, last);
  place(rotated, size, 0, zeros(width, size - width));
  return orthogonalFactor(rotated);
}

/** Applies the shifts with one pass over the basis. Each shortens it by a block. */
function applyShifts(krylov: KrylovDecomposition, shifts: readonly number[]): void {
  const bordered = krylov.bordered();
  const width = bordered.rows - krylov.size;
  let z = identity(bordered.rows);
  for (const shift of shifts) {
    const rotated = multiply(z, qrStep(multiplyTransposed(z, multiply(bordered, z)), width, shift));
    z = submatrix(rotated, 0, 0, z.rows, z.cols - width);
  }
  krylov.transform(z);
}

/** Without `breaking` this is the classical method, which takes exact shifts only. */
export function implicitLanczos(task: Task, k: number, breaking = true) {
  const { problem, criterion, settings } = task;
  // The result takes double precision anyway, and refining a single one would take a wider block.
  const { precision } = problem;
  const blockSize = settings.blockSize ?? 1;
  const degree = settings.degree ?? DEGREE;
  const basisSize = Math.max(settings.basisSize ?? k + 12 * blockSize, k + 2 * blockSize);
  // Where there is room, a few unwanted pairs stay too, which widens the gap between the wanted ones and the shifts.
  const guards = Math.floor(Math.max(0, basisSize - k - 5 * blockSize) / 2);
  const kept = k + guards;
  let history: Float64Array[] = [];
  let far = { value: -Infinity, residual: 0 };

  // A Krylov space holds only a block's worth of a repeated eigenvalue. So it goes on from a fresh random block after
  // converging, until that changes nothing. The completeness check would find the other copies with far more memory.
  let seededAt: Float64Array | undefined;
  const accuracy = (ritz: RitzPairs): number =>
    Math.max(accuracyOf(criterion, testRitz(task, ritz)) / RESEEDING_MARGIN, 16 * epsilonOf(problem));
  const unchanged = (ritz: RitzPairs): boolean =>
    seededAt?.every((value, j) => value - ritz.values[j] <= 4 * accuracy(ritz)) ?? false;

  const restart: Restart = {
    basisSize,
    guards,
    // A missing eigenvalue would have shown itself before the first unwanted one.
    accepts: (ritz) =>
      guards === 0 ||
      (unchanged(ritz) && ritz.residuals[k] <= Math.max(accuracy(ritz), (ritz.values[k] - ritz.values[k - 1]) / 16)),
    async shrink(krylov, ritz, converged) {
      const { values, residuals } = ritz;
      if (converged && !unchanged(ritz)) {
        krylov.truncate(ritz, k);
        await krylov.continueFrom(randomBlock(problem, blockSize, precision));
        seededAt = values.slice(0, k);
        return true;
      }
      const last = values.length - 1;
      if (values[last] > far.value) far = { value: values[last], residual: residuals[last] };
      // Measured from the wanted end, so that adding a constant to the matrix changes nothing.
      const unwanted = normalised(values.slice(kept - basisSize).map((value) => value - values[0]));
      const stagnant = breaking && history.some((earlier) => 1 - dot(earlier, unwanted) <= STAGNANT);
      history = stagnant ? [] : [...history, unwanted].slice(1 - WINDOW);
      // Exact shifts leave the span of the other Ritz vectors. QR steps can fail to purge a converged one; this cannot.
      if (!stagnant) krylov.truncate(ritz, kept);

      const beyond = [far.value, far.value + far.residual] as const;
      const roots = range(0, stagnant ? degree : 0).map((i) => fromAngle(beyond, ((i + 0.5) * Math.PI) / degree));
      while (roots.length > 0) {
        while (!krylov.exhausted && krylov.size + blockSize <= basisSize) await krylov.expand();
        applyShifts(krylov, roots.splice(0, Math.max(1, Math.floor((krylov.size - kept) / blockSize))));
      }
      return false;
    },
  };
  return { precision, blockSize, restart, tighter: guards > 0 ? RESEEDING_MARGIN : 1 };
}

export const method = directMethod(implicitLanczos);
