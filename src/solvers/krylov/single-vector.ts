// Thick-restart Lanczos on one vector (Wu and Simon, 2000), which takes the fewest products for a few pairs. It sees one
// copy of a multiple eigenvalue, and the completeness check sends it back for the others.
import { orderOf, vectorDegree, vectorStepSeconds } from '../../cost/model.ts';
import { at } from '../../dense/matrix.ts';
import type { Block } from '../../engine/engine.ts';
import { subspaceIteration } from '../subspace/iteration.ts';
import { countOf, directTransform, guardsPay, type Solve, type Solver, type SolverResult, type Task } from '../task.ts';
import type { RitzPairs } from './decomposition.ts';
import { type DirectScheme, solveDirectly } from './direct.ts';
import { displacing } from './restart.ts';

/** Residuals are brought this far under the tolerance, so that they still meet it when the copies of a value are mixed. */
const MIXING_MARGIN = 2;
/** A filter takes some tens of products to design, and a third more to converge. It pays from this degree and these steps on. */
const LEAST_DEGREE = 6;
const LONG_SOLVE = 400;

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

/** Finds the pairs on the matrix itself, unless its first restart shows that to be `slow`. */
async function solveUnfiltered(task: Task, start: Block): Promise<SolverResult & { slow?: boolean }> {
  const { problem, criterion } = task;
  const k = countOf(task);
  let [expected, slow] = [0, false];
  const scheme: DirectScheme = {
    precision: problem.precision,
    blockSize: 1,
    tighter: k > 1 ? MIXING_MARGIN : 1,
    mostGuards: guardsPay(problem, k, vectorStepSeconds(problem)) ? undefined : 0,
    ...displacing(task, (value) => -value),
    async worthGoingOn(residual, ritz) {
      expected ||= expectedSteps(ritz, orderOf(problem), k);
      const left = Math.min(1, Math.log(residual / criterion.tol) / -Math.log(criterion.tol || Number.EPSILON));
      if ((await task.worthGoingOn?.({ degree: Math.max(1, left * expected), columns: 1 }, residual)) === false)
        return false;
      const long = left * Math.max(expected, problem.meter.matvecs) > LONG_SOLVE;
      slow = long && !task.settings.degree && vectorDegree(problem, k) >= LEAST_DEGREE;
      return !slow;
    },
  };
  return { ...(await solveDirectly(task, scheme, start)), slow };
}

/** The solver of one call. A long solve on short rows spends most of its time on its basis, so it goes on `filtered`. */
export function singleVector(filtered: Solve): Solver {
  let slow = false;
  return {
    ...subspaceIteration,
    async solve(task, start) {
      if (slow) return filtered(task, start);
      const result = await solveUnfiltered(task, start);
      slow = result.slow ?? false;
      if (!slow) return result;
      const { ws } = task.problem;
      ws.free(result.pairs.residualBlock);
      return filtered(task, result.pairs.vectors).finally(() => ws.free(result.pairs.vectors));
    },
    transform: directTransform,
    usesOneVector: () => true,
  };
}
