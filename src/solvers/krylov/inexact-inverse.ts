// A restarted Krylov method with inexact inversions (Dax, 2019), in a block form that is the paper's at a block size
// of 1. The space grows by rough solves with the matrix, but Rayleigh-Ritz is on the matrix itself, so a poor solve can
// slow convergence and cannot bias the answer.
import { padded, pick, randomBlock, rotate } from '../../block/columns.ts';
import { orthonormalise } from '../../block/orthonormalise.ts';
import { epsilonOf, massTimes, type Problem, shiftedOperator } from '../../block/problem.ts';
import { rayleighRitz } from '../../block/rayleigh-ritz.ts';
import { type Pairs, RESIDUAL_GAIN } from '../../block/residuals.ts';
import { ritzBytes } from '../../cost/model.ts';
import { zeros } from '../../dense/matrix.ts';
import { type Block, type Panel, widthOf } from '../../engine/engine.ts';
import { conjugateGradients } from '../../linsolve/conjugate-gradient.ts';
import { testConvergence } from '../../spectrum/convergence.ts';
import { guessBottom } from '../bottom.ts';
import { StoppingRule, standingOf } from '../stopping.ts';
import { refinedByFilter } from '../subspace/iteration.ts';
import { countOf, type MethodDefinition, type Task } from '../task.ts';

/** The paper adds k + 40 vectors at each restart, and its rougher solves stop at 1e-5. */
const EXTRA_VECTORS = 40;
const SOLVES = { tolerance: 1e-5, maxSteps: 1000 };
/** Restarts without progress before subspace iteration takes over. */
const PATIENCE = 4;

const solvePrecision = ({ machine, precision }: Problem) => (machine.fastPrecision === 'single' ? 'single' : precision);

/**
 * About `count` Krylov vectors of (K - shift M)^-1 M, orthonormal and orthogonal to V. The first block of them solves
 * for `source`, which it takes over.
 */
async function expand(problem: Problem, shift: number, v: Block, source: Block, count: number): Promise<Block> {
  const { ws, meter, precision } = problem;
  const matrix = shiftedOperator(problem, shift);
  const krylov: Panel[] = [];
  let b = source;
  while (b.length > 0 && widthOf(krylov) < count) {
    const solution = await meter.time(ws, 'filter', () => conjugateGradients(problem, matrix, b, SOLVES));
    const next = await orthonormalise(problem, pick(ws, solution, undefined, precision), [...v, ...krylov]);
    krylov.push(...next);
    ws.free(b, solution);
    const weighted = async (): Promise<Block> =>
      pick(ws, await massTimes(problem, next), undefined, solvePrecision(problem));
    b = await ws.scope(weighted, (block) => block);
  }
  ws.free(b);
  return krylov;
}

/**
 * The paper restarts from the sum of the Ritz vectors. Beyond their own span, the inverse takes that where it takes a
 * sum of their residuals, and a rough solve loses nothing of those however small they are.
 */
function sumsOfResiduals(problem: Problem, pairs: Pairs, unconverged: readonly number[], blockSize: number): Block {
  const weights = zeros(pairs.values.length, Math.min(blockSize, unconverged.length));
  for (const [i, j] of unconverged.entries()) {
    weights.data[j + (i % blockSize) * weights.rows] = 1 / (RESIDUAL_GAIN * pairs.residuals[j]);
  }
  return rotate(problem.ws, pairs.residualBlock, weights, solvePrecision(problem));
}

async function inexactInverse(task: Task, start: Block): Promise<Block> {
  const { problem, criterion, settings } = task;
  const { ws, precision } = problem;
  const k = countOf(task);
  const blockSize = settings.blockSize ?? 4;
  // A block keeps a few guard pairs, which make the completeness check cheaper.
  const keep = k + 2 * (blockSize - 1);
  const count = Math.max(blockSize, (settings.basisSize ?? keep + k + EXTRA_VECTORS) - keep);
  // CG needs a matrix that is definite in its own arithmetic.
  let shift = (await guessBottom(task)) - 8 * epsilonOf(problem, solvePrecision(problem));
  let basis =
    start.length > 0
      ? padded(problem, start, keep, precision)
      : await expand(problem, shift, [], randomBlock(problem, blockSize, solvePrecision(problem)), keep + count);
  for (const rule = new StoppingRule(task, PATIENCE, 0.9); ; ) {
    const pairs = await rayleighRitz(problem, basis, { keep });
    const { vectors, values } = pairs;
    const convergence = testConvergence(criterion, pairs);
    if (rule.test(standingOf(task, pairs, convergence))) {
      ws.free(pairs.residualBlock);
      return vectors;
    }
    // The shift drops if it proves to be in the spectrum, or so near it that the solves would be slow.
    shift = Math.min(shift, values[0] - Math.max(shift - values[0], (values[values.length - 1] - values[0]) / 256));
    const source = sumsOfResiduals(problem, pairs, convergence.unconverged, blockSize);
    ws.free(pairs.residualBlock);
    basis = [...vectors, ...(await expand(problem, shift, vectors, source, count))];
  }
}

export const method: MethodDefinition = {
  targets: ['smallest'],
  mass: 'definite',
  bytes: ({ problem, settings }, k) => ritzBytes(problem, Math.min(problem.rows, settings.basisSize ?? 2 * k)),
  solver: () => refinedByFilter(inexactInverse),
};
