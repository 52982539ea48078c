// How much a task would have to filter, judged before it starts.
import { orderOf } from '../../cost/model.ts';
import { widthOf } from '../../engine/engine.ts';
import { bandOf, growthRate } from '../../filters/chebyshev.ts';
import { clip } from '../../filters/filter.ts';
import { diagonalOf } from '../../sparse/csr.ts';
import { pointAbove, shareByAngle } from '../../spectrum/quadrature.ts';
import type { FilterWork, Task } from '../task.ts';
import { GUARD_SHARE, withGuards } from './schedule.ts';

/** A diagonal whose largest entry is this many times its median is graded. */
const GRADED_DIAGONAL = 30;
/** The least share of the eigenvalues that is assumed in half a unit of angle: a short Lanczos run misses gaps. */
const LEAST_DENSITY = 0.08;

/**
 * How far the lowest `count` eigenvalues of a semidefinite matrix reach, judged from its diagonal. Where that is
 * graded, they lie far below what a short Lanczos run can see: by Weyl's law, as on a mesh of the typical entry.
 */
function reachOfGraded(diagonal: Float64Array, count: number): number {
  const sorted = diagonal.sort();
  const typical = sorted[sorted.length >> 1];
  const graded = sorted[sorted.length - 1] > GRADED_DIAGONAL * typical;
  return Math.min(sorted[count], graded ? 4 * typical * (count / sorted.length) ** (2 / 3) : Infinity);
}

/** An estimate on the low side. */
export async function filterWork({ problem, criterion, spectrum }: Task): Promise<FilterWork> {
  const { target, tol, origin } = criterion;
  const [{ pencil }, rows] = [problem, orderOf(problem)];
  const [bounds, quadrature] = [await spectrum.bounds(), await spectrum.quadrature()];
  const [bottom, top] = bounds;
  const digits = Math.log(100 / Math.max(tol, 1e-14));
  if (target.kind !== 'smallest') {
    // The degree falls as the band widens and the columns rise, so their product depends only on the density.
    const range = clip(target.kind === 'interval' ? target.interval : [target.centre, target.centre], bounds);
    const { middle, half: wanted } = bandOf(bounds, range);
    const density = rows * Math.max(LEAST_DENSITY, shareByAngle(quadrature, bounds, middle) / 2);
    const half = Math.max(wanted, (target.kind === 'near' ? target.k + 8 : 8) / (2 * density));
    return { degree: digits / half, columns: 3 * half * density };
  }
  const columns = withGuards(target.k, GUARD_SHARE);
  const position = Math.min(rows - 1, columns + widthOf(problem.locked));
  let reach = pointAbove(quadrature, position / rows) - bottom;
  // The diagonal says nothing of a matrix that Lanczos has shown to be indefinite.
  const semidefinite = bottom <= origin && quadrature.nodes[0] >= origin - 1e-6 * (top - bottom);
  const diagonal = pencil && semidefinite ? diagonalOf(pencil.matrix).map((x) => x * pencil.scale - origin) : undefined;
  if (diagonal?.every((entry) => entry >= 0)) reach = Math.min(reach, reachOfGraded(diagonal, position));
  const gap = Math.min(Math.max(reach / 4, 1e-16), (top - bottom) / 2);
  return { degree: digits / growthRate([bottom + gap, top], bottom), columns };
}
