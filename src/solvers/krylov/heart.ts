// The compact Heart iteration (Dax, 2022), in a block form that is the paper's at a block size of 1. The basis
// contracts to the wanted Ritz vectors, and expands again along a Krylov sequence from their sum. Each space holds the
// Ritz vectors of the last, so the Ritz values improve monotonically.
import { submatrix, transpose } from '../../dense/matrix.ts';
import { multiply } from '../../dense/multiply.ts';
import { orthogonalFactor } from '../../dense/qr.ts';
import { type MethodDefinition, type Task, workingPrecision } from '../task.ts';
import { type RestartScheme, restartedMethod } from './restart-loop.ts';

/** The paper expands by k + 40 vectors. A block takes more, so that its Krylov sequence is not too short. */
const EXTRA_VECTORS = 40;
const EXTRA_BLOCKS = 12;

export function heart({ problem, settings }: Task, k: number): RestartScheme {
  const blockSize = settings.blockSize ?? 4;
  // There must be a vector for each sum.
  const kept = k + blockSize - 1;
  const expansion = k + EXTRA_VECTORS + EXTRA_BLOCKS * (blockSize - 1);
  return {
    precision: workingPrecision(problem),
    blockSize,
    basisSize: Math.max(settings.basisSize ?? kept + expansion, kept + 2 * blockSize - 1),
    spares: blockSize - 1,
    reseeds: false,
    async restart(basis, ritz) {
      // Only the residuals of a sum's terms survive orthogonalisation. Weighting each term by its own keeps them from
      // cancelling and leaves converged vectors out; orthonormal weights keep the sums of a block independent.
      const tails = submatrix(ritz.tails, 0, 0, ritz.tails.rows, kept);
      const weights = submatrix(orthogonalFactor(transpose(tails)), 0, 0, kept, tails.rows);
      const sums = basis.combination(multiply(submatrix(ritz.coefficients, 0, 0, basis.size, kept), weights));
      basis.contract(ritz, kept);
      await basis.continueFrom(await basis.product(sums));
      problem.ws.free(sums);
    },
  };
}

export const method: MethodDefinition = restartedMethod(heart);
