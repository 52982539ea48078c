// What to tell the caller of a solve that has stagnated.
import { epsilonOf } from '../block/problem.ts';
import type { Method } from '../request/types.ts';
import type { SolverResult, Task } from './task.ts';

/** Values that differ by less than this share of the scale are a cluster to every method. */
const CLUSTER = 1e-4;

/** Why the residuals have stopped falling, and what would help. */
export function stagnationCause(
  { problem, criterion, settings }: Task,
  result: SolverResult & { method: Method },
): string {
  const { pairs, convergence, status } = result;
  const { wanted, unconverged, scale } = convergence;
  if (status === 'noisy') {
    const errors = "the operator's own products are no more accurate than that, as happens when it rounds to f32";
    return `${errors}. Compute them in f64, or give a looser \`tol\``;
  }
  const crowds = (value: number, j: number): boolean =>
    !wanted.includes(j) && unconverged.some((i) => Math.abs(pairs.values[i] - value) < CLUSTER * scale);
  if (pairs.values.some(crowds)) {
    return 'the request cuts through a cluster of eigenvalues. Ask for all of it, or give a looser `tol`';
  }
  const overrides = (['degree', 'blockSize', 'basisSize', 'preconditioner'] as const).filter((name) => settings[name]);
  if (overrides.length > 0) {
    return `the method makes no progress with this ${overrides.map((name) => `\`${name}\``).join(' and ')}. Try the default`;
  }
  const remedy = problem.factors && result.method !== 'shift-invert' ? "`method: 'shift-invert'`" : 'another `method`';
  const ratio = (scale * epsilonOf(problem)) / criterion.rounding;
  const cause =
    ratio < CLUSTER
      ? `the wanted eigenvalues are only ${ratio.toPrecision(1)} of the matrix's norm`
      : 'the method makes no progress';
  return `${cause}. Try ${remedy} or a looser \`tol\``;
}
