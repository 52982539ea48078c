// The density of states as a table, in the caller's units.
import { hasPolynomials } from '../block/problem.ts';
import { WebeigsError } from '../errors.ts';
import { angleOf } from '../filters/filter.ts';
import { unscaleValue } from '../problem/scaling.ts';
import { chebyshevMoments, countingFunction } from '../spectrum/density.ts';
import type { Call } from './call.ts';

/** The noise falls with the entries of the random block, so a small matrix gets more columns. */
const columnsFor = (rows: number): number => 16 * Math.min(8, Math.ceil(20_000 / rows));

/** Each point has the mean density of the cell around it, which stays finite at the bounds. */
export async function tabulateDensity({ session, task }: Call, degree: number, count: number) {
  const [{ scaling }, { problem, spectrum }] = [session, task];
  if (!hasPolynomials(problem)) {
    const remedy = 'count intervals with `countEigenvalues` instead';
    throw new WebeigsError('UNSUPPORTED', `The density of states needs a mass that is far from singular; ${remedy}.`);
  }
  const moments = await spectrum.guarded(async () =>
    chebyshevMoments(problem, await spectrum.bounds(), degree, columnsFor(problem.rows)),
  );
  const [lo, hi] = moments.bounds;
  const step = (hi - lo) / (count - 1);
  const counting = countingFunction(moments);
  const below = (i: number): number => counting(angleOf([0, count - 1], i));
  const table = (entry: (i: number) => number): Float64Array =>
    Float64Array.from({ length: count }, (_, i) => entry(i));
  const width = (i: number): number => (i === 0 || i === count - 1 ? step / 2 : step) / scaling.scale;
  let highest = 0;
  return {
    points: table((i) => unscaleValue(scaling, lo + i * step)),
    density: table((i) => Math.max(0, below(i + 0.5) - below(i - 0.5)) / width(i)),
    // Rounding must not make it fall where there are no eigenvalues.
    cumulative: table((i) => (highest = Math.max(highest, below(i)))),
  };
}
