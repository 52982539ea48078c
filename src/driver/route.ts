// The automatic choice of a method, from estimates of what each would cost.
import { widthOf } from '../engine/engine.ts';
import { bandOf, growthRate } from '../filters/chebyshev.ts';
import { clip } from '../filters/filter.ts';
import type { Method } from '../request/types.ts';
import { withSpares } from '../solvers/subspace/schedule.ts';
import type { Task } from '../solvers/task.ts';
import { diagonalOf } from '../sparse/csr.ts';
import { countIn } from '../spectrum/density.ts';
import { countingRange } from '../spectrum/inertia.ts';
import { pointAbove, shareByAngle } from '../spectrum/quadrature.ts';
import { canRun } from './methods.ts';

/** Up to this order a dense solve takes milliseconds. Up to the next it is the better way to get a fifth of a spectrum. */
const ALWAYS_DENSE = 200;
export const MAX_DENSE = 8000;

/** Operations a second on two cores, in filtering with all that goes with it, and in factorising. */
const PRODUCT_SPEED = 12e9;
const FACTOR_SPEED = 8e9;
/** A GPU keeps a problem unless the filter's degree, summed over all passes, is beyond this. */
const STIFF_DEGREE = 3000;
const THIN_DEGREE = 150;

/** With rows that differ in size by more than this, only a factorisation sees the small ones, and only in f64. */
export const SEVERE_GRADING = 1e11;

/** Whether a dense solve is the best way to `count` pairs. */
export function suitsDense(rows: number, count: number): boolean {
  return rows <= ALWAYS_DENSE || (rows <= MAX_DENSE && 5 * count >= rows);
}

/** The number of wanted pairs; for an interval, a coarse estimate. */
async function roughCount(task: Task): Promise<number> {
  const { problem, goal, spectrum } = task;
  const { target } = goal;
  if (target.kind !== 'interval') return target.k;
  const { nodes, weights } = await spectrum.sketch();
  const [lo, hi] = target.interval;
  const share = weights.reduce((sum, weight, j) => sum + (nodes[j] >= lo && nodes[j] <= hi ? weight : 0), 0);
  if (share < 0.15) return 0;
  // A density would count a cluster just outside an edge, such as the zeros that [1e-6, 1] is meant to skip.
  const factoriser = problem.constraint ? undefined : await task.factoriser(problem.rows ** 3 / 20);
  if (factoriser) return factoriser.countIn(countingRange(goal, target.interval));
  return spectrum.guarded(async () => countIn(await spectrum.density(128), target.interval));
}

/**
 * How far the lowest `count` eigenvalues of a semidefinite matrix reach, judged from its diagonal. Where that is
 * graded, they lie far below what a short Lanczos run can see: by Weyl's law, as on a mesh of the typical entry.
 */
function reachOfGraded(diagonal: Float64Array, count: number): number {
  const sorted = diagonal.sort();
  const typical = sorted[sorted.length >> 1];
  const graded = sorted[sorted.length - 1] > 30 * typical;
  return Math.min(sorted[count], graded ? 4 * typical * (count / sorted.length) ** (2 / 3) : Infinity);
}

/** The filter's total degree and its columns, estimated on the low side. */
async function filterWork({ problem, goal, spectrum, host }: Task): Promise<{ degree: number; columns: number }> {
  const { target, tol } = goal;
  const bounds = await spectrum.bounds();
  const [bottom, top] = bounds;
  const digits = Math.log(100 / Math.max(tol, 1e-14));
  if (target.kind !== 'smallest') {
    // The degree falls as the band widens and the columns rise, so their product depends only on the density.
    const range = clip(target.kind === 'interval' ? target.interval : [target.centre, target.centre], bounds);
    const { middle, half: wanted } = bandOf(bounds, range);
    const density = problem.rows * Math.max(0.08, shareByAngle(await spectrum.sketch(), bounds, middle) / 2);
    const half = Math.max(wanted, (target.kind === 'near' ? target.k + 8 : 8) / (2 * density));
    return { degree: digits / half, columns: 3 * half * density };
  }
  const columns = withSpares(target.k, 0.3);
  const position = Math.min(problem.rows - 1, columns + widthOf(problem.locked));
  let reach = pointAbove(await spectrum.sketch(), position / problem.rows) - bottom;
  const diagonal = host && diagonalOf(host.matrix).map((entry) => entry * host.scale - goal.origin);
  if (diagonal && bottom <= goal.origin && diagonal.every((entry) => entry >= 0)) {
    reach = Math.min(reach, reachOfGraded(diagonal, position));
  }
  const gap = Math.min(Math.max(reach / 4, 1e-16), (top - bottom) / 2);
  return { degree: digits / growthRate([bottom + gap, top], bottom), columns };
}

/** A method that would beat this much filtering, if there is one. */
export async function betterThanFilter(task: Task, degree: number, columns: number): Promise<Method | undefined> {
  const { problem, goal, host } = task;
  const onDevice = problem.ws.engine.backend === 'webgpu';
  const dearness = (problem.mass ? 10 : 1) * (problem.ws.engine.adapter.kind === 'software' ? 2.5 : 1);
  if (!host || (onDevice && degree * dearness < STIFF_DEGREE)) return undefined;
  const speed = PRODUCT_SPEED * (problem.ws.engine.adapter.kind === 'hardware' ? 40 : 1);
  // The inverse of a mass is a recurrence inside each step, which runs far below the speed of a fused one.
  const filterSeconds = (degree * columns * problem.flops * (problem.mass ? 8 : 1)) / speed;
  const orderingSeconds = (goal.target.kind === 'near' ? 0.001 : 0.005) + 2e-7 * host.matrix.data.length;
  // An ordering is wasted if the factors prove too large. A high degree means a long, thin graph, whose factors are small.
  if (filterSeconds < (degree > THIN_DEGREE ? 4 : 16) * orderingSeconds && degree < STIFF_DEGREE) return undefined;

  const preconditionable = goal.target.kind === 'smallest' && degree > STIFF_DEGREE && host.scale > 0;
  // LOBPCG with multigrid takes some tens of iterations, each worth some tens of products, however stiff the matrix.
  const rivalSeconds = preconditionable
    ? Math.min(filterSeconds, (STIFF_DEGREE * 10 * columns * problem.flops) / speed)
    : filterSeconds;
  const factorisations = goal.target.kind === 'smallest' ? 2 : 3;
  const affordable = (Math.max(rivalSeconds, 0.1) * FACTOR_SPEED) / factorisations;
  const factoriser = (await canRun('shift-invert', task)) ? await task.factoriser(affordable) : undefined;
  if (factoriser) {
    const { flops, entries } = factoriser.analysis;
    const solveSeconds = (3 * columns * (4 * entries + 300 * problem.rows)) / FACTOR_SPEED;
    if ((factorisations * flops) / FACTOR_SPEED + solveSeconds < Math.max(rivalSeconds, 0.1)) return 'shift-invert';
  }
  return preconditionable && (await canRun('lobpcg', task)) ? 'lobpcg' : undefined;
}

/** The method that filters best on this engine. */
function filterMethod({ problem, goal, host }: Task, warm: boolean): Method {
  // Lanczos needs the fewest products, which is what counts when each is the caller's own code.
  if (!host && problem.precision === 'double') return 'lanczos';
  if (warm || problem.ws.engine.backend === 'webgpu') return 'chebyshev';
  // Subspace iteration makes several times the products, but in f32 and in wide blocks, and orthogonalises less.
  return goal.target.kind === 'smallest' && problem.flops < 60 * problem.rows ? 'chebyshev' : 'lanczos';
}

export async function chooseMethod(task: Task, warm: boolean): Promise<Method> {
  const { problem, settings, goal } = task;
  if (problem.mass && !problem.mass.inverse) return 'shift-invert';
  const beyondNorm = (goal.grading ?? 1) > SEVERE_GRADING && (task.host?.scale ?? 0) > 0;
  if (beyondNorm && (await canRun('shift-invert', task)) && (await task.factoriser(1e11))) return 'shift-invert';
  if (problem.rows <= ALWAYS_DENSE) return 'dense';
  if (problem.rows <= MAX_DENSE && suitsDense(problem.rows, await roughCount(task))) return 'dense';
  if (settings.preconditioner && goal.target.kind === 'smallest') return 'lobpcg';
  if (settings.degree || settings.damping) return filterMethod(task, warm);
  const { degree, columns } = await filterWork(task);
  return (await betterThanFilter(task, degree, columns)) ?? filterMethod(task, warm);
}
