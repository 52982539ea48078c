// The compact Heart iteration (Dax, 2022), in a block form that is the paper's at a block size of 1. The basis
// contracts to the wanted Ritz vectors, and expands again along a Krylov sequence from their sum. Each space holds the
// Ritz vectors of the last, so the Ritz values improve monotonically.

import { rotate } from '../../block/columns.ts';
import { submatrix, transpose } from '../../dense/matrix.ts';
import { orthogonalFactor } from '../../dense/qr.ts';
import { type Task, workingPrecision } from '../task.ts';
import { directMethod } from './direct.ts';
import type { Restart } from './restart.ts';

/** The paper expands by k + 40 vectors. A block takes more, so that its Krylov sequence is not too short. */
const EXTRA_VECTORS = 40;
const EXTRA_BLOCKS = 12;

export function heart(task: Task, k: number) {
  const { problem, settings } = task;
  const blockSize = settings.blockSize ?? 4;
  // There must be a vector for each sum.
  const kept = k + blockSize - 1;
  const expansion = k + EXTRA_VECTORS + EXTRA_BLOCKS * (blockSize - 1);
  const restart: Restart = {
    basisSize: Math.max(settings.basisSize ?? kept + expansion, kept + 2 * blockSize - 1),
    guards: blockSize - 1,
    async shrink(krylov, ritz) {
      // Only the residuals of a sum's terms survive orthogonalisation. Weighting each term by its own keeps them from
      // cancelling and leaves converged vectors out; orthonormal weights keep the sums of a block independent.
      const tails = submatrix(ritz.tails, 0, 0, ritz.tails.rows, kept);
      krylov.truncate(ritz, kept);
      const sums = rotate(problem.ws, krylov.v, submatrix(orthogonalFactor(transpose(tails)), 0, 0, kept, tails.rows));
      await krylov.continueFrom(await krylov.apply(sums));
      problem.ws.free(sums);
      return false;
    },
  };
  return { precision: workingPrecision(task), blockSize, restart };
}

export const method = directMethod(heart);
