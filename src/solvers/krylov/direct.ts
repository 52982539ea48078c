// Lanczos on the matrix itself, for the smallest eigenvalues. Its methods differ in how they restart.
import { cholQR } from '../../block/orthonormalise.ts';
import { deflate, epsilonOf, massTimes, operatorOf, type Problem } from '../../block/problem.ts';
import { measure } from '../../block/residuals.ts';
import { blockBytes, productSeconds, vectorStepSeconds } from '../../cost/model.ts';
import { largestEntry, tabulateLike } from '../../dense/matrix.ts';
import type { Block } from '../../engine/engine.ts';
import { type Convergence, testConvergence } from '../../spectrum/convergence.ts';
import { subspaceIteration } from '../subspace/iteration.ts';
import { countOf, type MethodDefinition, type SolverResult, type Task } from '../task.ts';
import type { RitzPairs } from './decomposition.ts';
import { asFound, restartedLanczos, type Scheme } from './restart.ts';

/** What a method adds to the operator. It may ask for residuals that are `tighter` than the criterion's. */
export type DirectScheme = Pick<Scheme, 'precision' | 'blockSize'> & Partial<Scheme> & { readonly tighter?: number };

/** The loss of orthogonality that an answer in double precision may have. */
const MAX_DRIFT = 2e-12;

export function testRitz({ criterion }: Task, { values, residuals }: RitzPairs): Convergence {
  return testConvergence(criterion, { values, residuals, reported: residuals });
}

/** Takes over Ritz vectors, and undoes what the basis has lost of its orthogonality. Each stays next to its value. */
async function reorthonormalised(problem: Problem, x: Block): Promise<Block> {
  const { ws } = problem;
  await deflate(problem, x, problem.locked);
  const [gram] = await ws.scope(async () => ws.read(ws.gram(x, await massTimes(problem, x))));
  const allowed = Math.max(MAX_DRIFT, 16 * epsilonOf(problem));
  const drift = tabulateLike(gram, gram.rows, gram.cols, (i, j, { at, unit }) => at(gram, i, j) - (i === j ? unit : 0));
  const drifted = largestEntry(drift) > allowed;
  const transform = drifted ? cholQR(gram)?.transform : undefined;
  return transform ? ws.rotate(x, transform) : x;
}

/** Runs a scheme, and leaves what it cannot reach to subspace iteration. */
export async function solveDirectly(task: Task, scheme: DirectScheme, start: Block): Promise<SolverResult> {
  const { problem } = task;
  const tolerances = (values: Float64Array, ritz: RitzPairs): Float64Array => {
    const { excess } = testRitz(task, ritz);
    return values.map((_, j) => (excess[j] > 0 ? ritz.residuals[j] / (excess[j] * (scheme.tighter ?? 1)) : Infinity));
  };
  const operator = operatorOf(problem);
  const seconds = scheme.blockSize === 1 ? vectorStepSeconds(problem) : productSeconds(problem, 1);
  const direct = { direct: true, operator, seconds, sortKey: (value: number) => -value, tolerances };
  const found = await restartedLanczos(task, { count: countOf(task), ...scheme, ...direct }, start);
  const { vectors: ritzVectors, values, status } = found;
  const { criterion } = asFound(task, scheme, found);
  const givenUp = status === 'limit' || status === 'abandoned';
  // Measuring is enough, without the second copy of the vectors that Rayleigh-Ritz would take.
  const sound = scheme.precision === problem.precision && !givenUp;
  const vectors = sound ? await reorthonormalised(problem, ritzVectors) : ritzVectors;
  if (sound || givenUp) {
    const pairs = await measure(problem, vectors, values);
    const convergence = testConvergence(criterion, pairs);
    if (sound && convergence.unconverged.length === 0) return { pairs, convergence, status: 'converged' };
    if (givenUp) return { pairs, convergence, status };
    problem.ws.free(pairs.residualBlock);
  }
  return subspaceIteration.refine({ ...task, criterion }, vectors);
}

/** The method of a scheme for the k smallest. It holds its basis, three blocks, and then the residuals. */
export function directMethod(schemeFor: (task: Task, k: number) => Required<Pick<Scheme, 'restart'>> & DirectScheme) {
  return {
    targets: ['smallest'],
    mass: 'definite',
    bytes(task, k) {
      const { restart, blockSize, precision } = schemeFor(task, k);
      const columns = Math.min(task.problem.dimension, restart.basisSize + 3 * blockSize);
      return blockBytes(task.problem, columns, precision) + blockBytes(task.problem, k, 'single');
    },
    solver: () => ({
      ...subspaceIteration,
      solve: (task, x) => solveDirectly(task, schemeFor(task, countOf(task)), x),
    }),
  } satisfies MethodDefinition;
}
