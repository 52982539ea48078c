// The whole spectrum at once, for small problems and for k near n.

import { pick, toBlock } from '../block/columns.ts';
import { rayleighRitz } from '../block/rayleigh-ritz.ts';
import { blocksOf, measure, type Pairs } from '../block/residuals.ts';
import { blockBytes, orderOf } from '../cost/model.ts';
import { fromEmbedded } from '../dense/complex.ts';
import { eighInTurns } from '../dense/eigh.ts';
import { complexZeros, type Dense, identity, selectColumns } from '../dense/matrix.ts';
import type { Block } from '../engine/engine.ts';
import { toDense } from '../sparse/algebra.ts';
import { testConvergence } from '../spectrum/convergence.ts';
import { report, standingOf } from './stopping.ts';
import { ALL_TARGETS, type MethodDefinition, type SolverResult, type Task } from './task.ts';

/** The eigenvalues that the criterion asks for, as indices into the whole spectrum. */
function wantedOf({ criterion }: Task, values: Float64Array): number[] {
  const residuals = values.map(() => 4 * criterion.rounding);
  return [...testConvergence(criterion, { values, residuals, reported: residuals }).wanted];
}

/** The wanted eigenvectors and their values. */
async function decompose(task: Task): Promise<{ vectors: Block; values: Float64Array }> {
  const { problem } = task;
  const [{ ws, complex, pencil: host }, order] = [problem, orderOf(problem)];
  const inField = (a: Dense): Dense => (complex ? fromEmbedded(a) : a);
  if (host && !problem.mass && problem.dimension === order && !problem.constraint) {
    const matrix = toDense({ ...host.matrix, data: host.matrix.data.map((entry) => entry * host.scale) });
    const { values, vectors } = await eighInTurns(inField(matrix), problem.signal);
    const wanted = wantedOf(task, values);
    return {
      vectors: toBlock(problem, {
        ...(complex && complexZeros(order, wanted.length)),
        ...selectColumns(vectors, wanted),
      }),
      values: Float64Array.from(wanted, (j) => values[j]),
    };
  }
  // Rayleigh-Ritz on all of the space covers masses, constraints and operators alike.
  const all = await rayleighRitz(problem, toBlock(problem, inField(identity(problem.rows))));
  const wanted = wantedOf(task, all.values);
  const vectors = pick(ws, all.vectors, wanted);
  ws.free(blocksOf(all));
  return { vectors, values: Float64Array.from(wanted, (j) => all.values[j]) };
}

async function solve(task: Task): Promise<SolverResult> {
  const { problem, criterion } = task;
  const { vectors, values } = await decompose(task);
  // Rayleigh quotients have the accuracy of the entries that a vector meets, which on a graded matrix is far better.
  const few = 2 * values.length < orderOf(problem);
  const pairs: Pairs = await (few
    ? rayleighRitz(problem, vectors, { guess: values })
    : measure(problem, vectors, values));
  const convergence = testConvergence(criterion, pairs);
  report(task, standingOf(task, pairs, convergence));
  // The choice among the values was as good as the norm allows, which on a graded matrix may be no good at all.
  const blurred =
    problem.grading &&
    values.length > 0 &&
    16 * criterion.rounding > Math.max(criterion.tol, 1e-13) * convergence.scale;
  return { pairs, convergence, status: convergence.unconverged.length > 0 || blurred ? 'floor' : 'converged' };
}

export const method: MethodDefinition = {
  targets: ALL_TARGETS,
  mass: 'definite',
  bytes: ({ problem }) => blockBytes(problem, 4 * orderOf(problem), 'double'),
  solver: () => ({ solve, refine: solve, check: 'whole' }),
};
