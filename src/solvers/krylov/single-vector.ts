// Thick-restart Lanczos on one vector (Wu and Simon, 2000), which takes the fewest products for a few pairs. It sees one
// copy of a multiple eigenvalue, and the completeness check sends it back for the others.
import { operatorOf } from '../../block/problem.ts';
import { vectorStepSeconds } from '../../cost/model.ts';
import { at } from '../../dense/matrix.ts';
import { subspaceIteration } from '../subspace/iteration.ts';
import { countOf, guardsPay, type Solver, type Task } from '../task.ts';
import type { RitzPairs } from './decomposition.ts';
import { type DirectScheme, solveDirectly } from './direct.ts';

/** Residuals are brought this far under the tolerance, so that they still meet it when the copies of a value are mixed. */
const MIXING_MARGIN = 2;

/**
 * The steps that a solve and its check will take, from the Ritz pairs before its first restart. Their weights in the
 * random start count the eigenvalues that the lowest stands for. By Weyl's law, in d dimensions that count falls as the
 * d-th power of the steps, and the next weight is 2^(d - 1) times the first.
 */
function expectedSteps({ coefficients }: RitzPairs, rows: number, k: number): number {
  const [first, second] = [0, 1].map((j) => at(coefficients, 0, j) ** 2);
  const dimensions = Math.min(6, Math.max(1, 1 + Math.log2(second / first))) || 1;
  const toResolve = coefficients.rows * Math.max(1, rows * first) ** (1 / dimensions);
  // Fitted to grids and spin chains, at a tolerance of 1e-8.
  return 4 * toResolve * Math.sqrt(1 + k / 5);
}

function schemeFor(task: Task): DirectScheme {
  const { problem, criterion, toCertify, known } = task;
  let expected: number | undefined;
  return {
    precision: problem.precision,
    blockSize: 1,
    tighter: countOf(task) > 1 ? MIXING_MARGIN : 1,
    mostGuards: guardsPay(problem, countOf(task), vectorStepSeconds(problem)) ? undefined : 0,
    ...(toCertify && known && { count: known.length, threshold: -toCertify[1], rivals: known.map((value) => -value) }),
    async worthGoingOn(residual, ritz) {
      expected ??= expectedSteps(ritz, problem.rows, countOf(task));
      const left = Math.min(1, Math.log(residual / criterion.tol) / -Math.log(criterion.tol || Number.EPSILON));
      return task.worthGoingOn?.({ degree: Math.max(1, left * expected), columns: 1 }, residual);
    },
  };
}

export const singleVector: Solver = {
  ...subspaceIteration,
  solve: (task, start) => solveDirectly(task, schemeFor(task), start),
  transform: ({ problem }, [, edge]) => ({
    operator: operatorOf(problem),
    seconds: vectorStepSeconds(problem),
    at: (value) => value,
    edges: [{ value: edge, side: -1 }],
  }),
};
