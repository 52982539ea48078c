// The two-level preconditioned Helmholtz-Jacobi-Davidson method of Liang and Xu, for a block of cavity modes.

import { eigh } from '../../../dense/eigh.ts';
import { column, type Dense, range, selectColumns, zeros } from '../../../dense/matrix.ts';
import { multiply, multiplyTransposed } from '../../../dense/multiply.ts';
import { mix } from '../../../dense/vector.ts';
import { checkpoint } from '../../../dense/work.ts';
import { listenerOf } from '../../../request/progress.ts';
import { DEFAULT_TOL } from '../../../request/request.ts';
import { addSparse, transposeSparse } from '../../../sparse/algebra.ts';
import type { CsrMatrix } from '../../../sparse/csr.ts';
import { multiplyColumns } from '../../../sparse/spectral.ts';
import type { SolveOptions } from '../../solve-options.ts';
import { assembleProblem } from '../elements/assemble.ts';
import type { Space } from '../elements/space.ts';
import { inverseOf, lowest, mapColumns, type Pairs, type Pencil, residualsOf, ritzPairs } from '../linear-algebra.ts';
import type { Solution } from '../lowest-modes.ts';
import { edgeProlongation, subdomainSolver } from './schwarz.ts';

export interface TwoLevelProblem {
  /** The coarse mesh with its lowest modes: the wanted ones and a few more. */
  readonly coarse: Solution;
  readonly space: Space;
  /** The coarse triangle of each fine one. */
  readonly parents: Int32Array;
}

/** Several times the steps that the method takes on any mesh. */
const MAX_ITERATIONS = 50;
/** The search space holds at most this many blocks. Convergence usually comes first. */
const MOST_BLOCKS = 10;

function plus(a: Dense, weight: number, b: Dense): Dense {
  return { ...a, data: mix(1, a.data, weight, b.data) };
}

function sideBySide(a: Dense, b: Dense): Dense {
  const joined = zeros(a.rows, a.cols + b.cols);
  joined.data.set(a.data);
  joined.data.set(b.data, a.data.length);
  return joined;
}

/** Given T [M U, r], the correction T (r - M U c), with the c that makes it M-orthogonal to U. */
function jacobiDavidsonCorrection(massU: Dense, preconditioned: Dense): Float64Array {
  const m = massU.cols;
  const overlaps = multiplyTransposed(massU, preconditioned);
  const { values, vectors } = eigh(selectColumns(overlaps, range(0, m)));
  const along = multiplyTransposed(vectors, selectColumns(overlaps, [m]));
  const c = multiply(vectors, { ...along, data: along.data.map((entry, i) => -entry / values[i]) });
  return multiply(preconditioned, { rows: m + 1, cols: 1, data: Float64Array.of(...c.data, 1) }).data;
}

/** The map from Ritz pairs to their corrections. T is a coarse solve at the Ritz value, plus local solves. */
async function corrector(
  { coarse, space, parents }: TwoLevelProblem,
  problem: Pencil,
  prolongation: CsrMatrix,
  signal?: AbortSignal,
): Promise<(pairs: Pairs) => Promise<Dense>> {
  const restriction = transposeSparse(prolongation);
  const small = coarse.pencil;
  // The local problems hardly feel the shift, because residuals are free of divergence. So one factorisation serves
  // every step, and the opposite sign makes it definite.
  const shifted = addSparse(1, problem.matrix, coarse.pairs.values[0], problem.mass);
  const solveLocally = await subdomainSolver(space, shifted, parents, signal);

  return async ({ values, vectors }) => {
    const m = vectors.cols;
    const massU = multiplyColumns(problem.mass, vectors);
    const scaled = mapColumns(massU, space.size, (x, j) => x.map((entry) => values[j] * entry));
    const sources = sideBySide(massU, plus(scaled, -1, multiplyColumns(problem.matrix, vectors)));
    const local = solveLocally(sources);
    const restricted = multiplyColumns(restriction, sources);
    const corrections = zeros(space.size, m);
    for (let j = 0; j < m; j++) {
      const solveCoarsely = await inverseOf(addSparse(1, small.matrix, -values[j], small.mass), signal);
      const columns = [...range(0, m), m + j];
      const global = multiplyColumns(prolongation, solveCoarsely(selectColumns(restricted, columns)));
      column(corrections, j).set(jacobiDavidsonCorrection(massU, plus(selectColumns(local, columns), 1, global)));
    }
    return corrections;
  };
}

/** The `k` lowest modes of the fine mesh, in a number of steps that does not grow as that mesh is refined. */
export async function solveTwoLevel(
  levels: TwoLevelProblem,
  k: number,
  options: SolveOptions,
): Promise<{ pairs: Pairs; residuals: Float64Array; iterations: number; converged: boolean }> {
  const { tol = DEFAULT_TOL, maxIterations = MAX_ITERATIONS, signal } = options;
  const { onProgress } = listenerOf(options);
  const { coarse, space, parents } = levels;
  const problem = await assembleProblem(space, signal);
  const project = async (x: Dense): Promise<Dense> => {
    const y = zeros(x.rows, x.cols);
    await problem.constraints?.(x.data, y.data, x.cols);
    return y;
  };
  const prolongation = edgeProlongation(coarse.space, space, parents);
  const correct = await corrector(levels, problem, prolongation, signal);
  const blockSize = coarse.pairs.values.length;

  let search = ritzPairs(problem, await project(multiplyColumns(prolongation, coarse.pairs.vectors)));
  let iterations = 0;
  let converged = false;
  while (!converged && iterations < maxIterations) {
    const corrections = await project(await correct(lowest(search, blockSize)));
    const previous = lowest(search, (MOST_BLOCKS - 1) * blockSize);
    search = ritzPairs(problem, sideBySide(previous.vectors, corrections));
    const changes = range(0, k).map((j) => Math.abs(previous.values[j] / search.values[j] - 1));
    // A value has converged when it changes by no more than `tol` times itself.
    const steady = changes.filter((change) => change <= tol).length;
    converged = steady === k;
    const residual = Math.max(...changes);
    iterations++;
    onProgress?.({ phase: 'iterating', iteration: iterations, converged: steady, wanted: k, residual });
    await checkpoint(signal);
  }
  const pairs = lowest(search, k);
  return { pairs, residuals: residualsOf(problem, pairs), iterations, converged };
}
