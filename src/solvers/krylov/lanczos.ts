// Thick-restart Lanczos: on the matrix itself for a few pairs, on a Chebyshev polynomial for more at an end of the
// spectrum, and on a damped peak inside it.
import { epsilonOf } from '../../block/problem.ts';
import { balancedDegree, blockBytes, lanczosSeconds, orderOf, vectorDegree } from '../../cost/model.ts';
import { widthOf } from '../../engine/engine.ts';
import { endFilter, growthRate } from '../../filters/chebyshev.ts';
import { bisect, degreeOf, evaluate, fromAngle } from '../../filters/filter.ts';
import { peakFilter } from '../../filters/peak.ts';
import { pointAbove } from '../../spectrum/quadrature.ts';
import { cheapestPassband } from '../passband.ts';
import { countOf, type MethodDefinition, suitsOneVector, type Task, workingPrecision } from '../task.ts';
import { chebyshevSeries, type Design, filteredMethod, withSurplus } from './filtered.ts';
import { singleVector } from './single-vector.ts';

/** The most that the filter may favour the lowest eigenvalue over the damped ones. */
const MAX_SPREAD = { single: 100, double: 2e4 };
/** On a CPU a higher degree than this spread allows saves few steps, and takes its products for nothing. */
const CPU_SPREAD = 300;
/** And one vector keeps to the spread at which the filter costs it hardly any more products than the matrix would. */
const VECTOR_SPREAD = 6;
/** The degree of a peak times the half-width of its passband. */
const PEAK_SHAPE = 5;

/** The spread at which the rounding errors of the lowest eigenvector still let the last wanted one converge. */
function maxSpread(task: Task, cut: number, width: number): number {
  const { problem, criterion } = task;
  const precision = workingPrecision(task);
  const allowed = (criterion.tol * Math.abs(cut - criterion.origin)) / width;
  return Math.min(
    problem.machine.kind === 'cpu' ? CPU_SPREAD : MAX_SPREAD[precision],
    Math.max(MAX_SPREAD.single, allowed / (16 * epsilonOf(problem, precision))),
  );
}

/** For the k smallest: a Chebyshev polynomial, of the degree at which products and orthogonalisation cost alike. */
async function endDesign(task: Task, k: number, single = false): Promise<Design> {
  const { problem, spectrum, settings, criterion, toCertify } = task;
  const bounds = await spectrum.bounds();
  const [bottom, top] = bounds;
  const balanced = single ? vectorDegree(problem, k) : balancedDegree(problem, k, workingPrecision(task));
  const passed = 2 * (k + widthOf(problem.locked)) + 24;
  let filter = endFilter(bounds, 1, bottom);
  if ((settings.degree ?? balanced) > 1) {
    // A density would cost one vector more products than it could save.
    const cut = single
      ? Math.max(
          pointAbove(await spectrum.quadrature(), passed / orderOf(problem)),
          2 * (toCertify?.[1] ?? bottom) - bottom,
        )
      : await spectrum.pointAbove(passed, 30 * (settings.degree ?? balanced));
    const spread = single ? VECTOR_SPREAD : maxSpread(task, cut, top - bottom);
    const degree =
      settings.degree ?? Math.min(balanced, Math.floor(Math.acosh(spread) / growthRate([cut, top], bottom)));
    if (degree > 1 && cut < (bottom + 3 * top) / 4) filter = endFilter([cut, top], degree, bottom);
  }
  const reach = degreeOf(filter) === 1 ? top : filter.domain[0];
  const magnitude = (value: number): number =>
    Math.abs(bisect(bottom, reach, (x) => evaluate(filter, x) <= value) - criterion.origin);
  const scale = (values: Float64Array) => Math.max(magnitude(values[0]), magnitude(values[values.length - 1]));
  return { ...chebyshevSeries(task, filter), count: k, wanted: [bottom, reach], scale, single };
}

/** For an interval or the k nearest: a balanced peak. The eigenvalues of an interval are those above its threshold. */
async function peakDesign(task: Task): Promise<Design> {
  const { problem, criterion, spectrum, settings } = task;
  const bounds = await spectrum.bounds();
  const { range, count, passband } = await cheapestPassband(task, ({ count, passband, held }) => {
    return lanczosSeconds(problem, Math.min(problem.dimension, count + 1.6 * held + 60), PEAK_SHAPE / passband.half);
  });
  // The passband reaches about twice as far as the range at whose edges the filter falls to its threshold.
  const [from, to] = [-1, 1].map((side) => fromAngle(bounds, passband.middle + (side * passband.half) / 2));
  // A search for nearer pairs needs a filter that is equal on the very edges of the range.
  const exact = task.toCertify && criterion.target.kind === 'near';
  const filter = peakFilter(bounds, exact ? range : [Math.min(range[0], from), Math.max(range[1], to)], settings);
  const scale = (): number => Math.max(...range.map((edge) => Math.abs(edge - criterion.origin))) / 2;
  return { ...chebyshevSeries(task, filter), count: withSurplus(task, count), wanted: range, scale };
}

const filtered = filteredMethod((task) =>
  task.criterion.target.kind === 'smallest' ? endDesign(task, task.criterion.target.k) : peakDesign(task),
);

const onOneVector = filteredMethod((task) => endDesign(task, countOf(task), true));

export const method: MethodDefinition = {
  ...filtered,
  bytes: (task, k) => (suitsOneVector(task) ? blockBytes(task.problem, 2 * k + 4, 'double') : filtered.bytes(task, k)),
  solver: (task) => (suitsOneVector(task) ? singleVector(onOneVector.solver(task).solve) : filtered.solver(task)),
};
