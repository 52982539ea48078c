// Block thick-restart Lanczos on a polynomial filter (Fang and Saad, 2012; Li et al., 2016). The filter trades
// orthogonalisation, which costs the whole basis a step, for products, which cost one matrix.
import { applyFilter } from '../../block/apply-filter.ts';
import { operatorOf } from '../../block/problem.ts';
import { type Block, widthOf } from '../../engine/engine.ts';
import { endFilter, growthRate } from '../../filters/chebyshev.ts';
import { bisect, degreeOf, evaluate, type Filter, fromAngle } from '../../filters/filter.ts';
import { peakFilter } from '../../filters/peak.ts';
import { refinedByFilter } from '../subspace/iteration.ts';
import { ALL_TARGETS, type MethodDefinition, type Task, workingPrecision } from '../task.ts';
import { cheapestWindow } from '../window.ts';
import { type Transform, thickRestart } from './thick-restart.ts';

/** The part of a transform that depends on the target. */
interface Design extends Pick<Transform, 'count' | 'bar'> {
  readonly filter: Filter;
  /** What `tol` will be relative to, as far as the filtered values tell. */
  scale(values: Float64Array): number;
}

/** The most that the filter may favour the lowest eigenvalue over the damped ones. */
const MAX_SPREAD = { single: 100, double: 2e4 };
/** The degree of a peak times the half-width of its main lobe. */
const PEAK_SHAPE = 5;

/** For the k smallest: a Chebyshev polynomial, of the degree at which products and orthogonalisation cost alike. */
async function endDesign(task: Task, k: number): Promise<Design> {
  const { problem, spectrum, settings, goal } = task;
  const bounds = await spectrum.bounds();
  const [bottom, top] = bounds;
  const balanced = Math.floor((3 * 4 * problem.rows * (2 * k + 40)) / problem.flops);
  let filter = endFilter(bounds, 1, bottom);
  if ((settings.degree ?? balanced) > 1) {
    const cut = await spectrum.pointAbove(2 * (k + widthOf(problem.locked)) + 24, 30 * (settings.degree ?? balanced));
    const limit = Math.floor(Math.acosh(MAX_SPREAD[workingPrecision(problem)]) / growthRate([cut, top], bottom));
    const degree = settings.degree ?? Math.min(balanced, limit);
    if (degree > 1 && cut < (bottom + 3 * top) / 4) filter = endFilter([cut, top], degree, bottom);
  }
  const reach = degreeOf(filter) === 1 ? top : filter.domain[0];
  const magnitude = (value: number): number =>
    Math.abs(bisect(bottom, reach, (x) => evaluate(filter, x) <= value) - goal.origin);
  return { filter, count: k, scale: (values) => Math.max(magnitude(values[0]), magnitude(values[values.length - 1])) };
}

/** For an interval or the k nearest: a balanced peak. The eigenvalues of an interval are those above its bar. */
async function peakDesign(task: Task): Promise<Design> {
  const { problem, goal, spectrum, settings } = task;
  const bounds = await spectrum.bounds();
  const { range, count, lobe } = await cheapestWindow(task, ({ count, lobe, held }) => {
    const steps = Math.min(problem.dimension, count + 1.6 * held + 60);
    return steps * ((PEAK_SHAPE * problem.flops) / lobe.half + steps * (2 * problem.rows + 40 * steps));
  });
  // The main lobe reaches about twice as far as the range at whose edges the filter falls to its threshold.
  const [from, to] = [-1, 1].map((side) => fromAngle(bounds, lobe.middle + (side * lobe.half) / 2));
  const filter = peakFilter(bounds, [Math.min(range[0], from), Math.max(range[1], to)], settings);
  const scale = (): number => Math.max(...range.map((edge) => Math.abs(edge - goal.origin))) / 2;
  if (goal.target.kind === 'near')
    return { filter, scale, count: Math.min(problem.dimension, Math.ceil(1.2 * count) + 4) };
  // An eigenvalue on the edge must not fall under the bar by rounding.
  return { filter, scale, count, bar: Math.min(...range.map((edge) => evaluate(filter, edge))) - 1e-6 };
}

async function lanczos(task: Task, start: Block): Promise<Block> {
  const { problem, goal, spectrum, settings } = task;
  const { target } = goal;
  const { filter, count, bar, scale } = await (target.kind === 'smallest'
    ? endDesign(task, target.k)
    : peakDesign(task));
  const [bottom, top] = await spectrum.bounds();
  const operator = operatorOf(problem);
  const transform: Transform = {
    count,
    bar,
    precision: workingPrecision(problem),
    flops: degreeOf(filter) * problem.flops,
    blockSize: settings.blockSize ?? (count > 16 ? 8 : 4),
    apply: (x) => applyFilter(problem.ws, operator, filter, x),
    strength: (value) => value,
    // With its orthogonalisation, and in a narrow block, a product costs several of subspace iteration's.
    worthGoingOn: async (residual) => task.worthGoingOn?.((3 * problem.meter.matvecs) / count, count, residual),
    tolerances(values) {
      if (values.length === 0) return values;
      // An error in the damped part of the spectrum shows under p times the value, and under A times the width.
      const allowed = (goal.tol * (goal.scale ?? scale(values))) / (top - bottom);
      return values.map((value) => allowed * (degreeOf(filter) === 1 ? 1 : Math.abs(value)));
    },
  };
  return thickRestart(task, transform, start);
}

export const method: MethodDefinition = {
  targets: ALL_TARGETS,
  mass: 'definite',
  solver: () => refinedByFilter(lanczos),
};
