// Thick-restart Lanczos on a guided spectral transform (Yu, 2015). A guide function makes the wanted eigenvalues the
// largest, and the filter is its expansion in the Lanczos polynomials of the matrix itself.
import { applyFilter, sumSeries } from '../../block/apply-filter.ts';
import { operatorOf } from '../../block/problem.ts';
import { range } from '../../dense/matrix.ts';
import { type Block, widthOf } from '../../engine/engine.ts';
import { angleOf, clip, evaluate, fromAngle, type Range } from '../../filters/filter.ts';
import { chebyshevInterpolant, evaluatorOf, lanczosInterpolant, stepsOf } from '../../filters/interpolant.ts';
import { sketchSpectrum } from '../../spectrum/quadrature.ts';
import { refinedByFilter } from '../subspace/iteration.ts';
import { ALL_TARGETS, type MethodDefinition, type Task, workingPrecision } from '../task.ts';
import { cheapestWindow } from '../window.ts';
import { type Transform, thickRestart } from './thick-restart.ts';

/** A function with a peak of 1 among the wanted eigenvalues. */
interface Guide {
  at(x: number): number;
  /** A degree that can follow it. */
  readonly degree: number;
  /** The pairs to find, and where they lie. */
  readonly count: number;
  readonly wanted: Range;
}

/** The Chebyshev coefficients of each guide fall like a Gaussian. The series ends where that is exp(-DECAY). */
const DECAY = 5;
/** The most that the filter may differ from the guide. */
const MAX_ERROR = 0.01;
/** A longer Lanczos run resolves single eigenvalues, and its interpolant nearly always swings between them. */
const MAX_LANCZOS_DEGREE = 120;

/** For the k smallest: an exponential, as steep as the wanted range and the cost of products allow. */
async function exponential({ problem, spectrum, settings }: Task, k: number): Promise<Guide> {
  const [bottom, top] = await spectrum.bounds();
  const affordable = settings.degree ?? Math.max(4, Math.floor((24 * problem.rows * (k + 20)) / problem.flops));
  const edge = await spectrum.pointAbove(k + widthOf(problem.locked), 30 * affordable);
  const width = Math.max((edge - bottom) / 3, (DECAY * (top - bottom)) / affordable ** 2);
  const degree = settings.degree ?? Math.ceil(Math.sqrt((DECAY * (top - bottom)) / width));
  return { at: (x) => Math.exp((bottom - x) / width), degree, count: k, wanted: [bottom, edge] };
}

/** Inside the spectrum: a Gaussian. The interpolant of the paper's 1 / (x - centre) would peak at a random place. */
async function gaussian(task: Task): Promise<Guide> {
  const { problem, goal, spectrum, settings } = task;
  const { target } = goal;
  const bounds = await spectrum.bounds();
  const degreeFor = (angle: number): number => (2 * Math.sqrt(DECAY)) / angle;
  const window = await cheapestWindow(task, ({ count, lobe, held }) => {
    const steps = Math.min(problem.dimension, count + 2 * held + 60);
    return steps * (degreeFor(lobe.half / 2) * problem.flops + steps * (2 * problem.rows + 40 * steps));
  });
  const { range: wanted, count, lobe } = window;
  const centre = target.kind === 'near' ? target.centre : (wanted[0] + wanted[1]) / 2;
  const middle = angleOf(bounds, centre);
  const angle = settings.degree ? degreeFor(settings.degree) : lobe.half / 2;
  const reach = [-angle, angle].map((offset) => Math.abs(fromAngle(bounds, middle + offset) - centre));
  const width = Math.max(...reach, (wanted[1] - wanted[0]) / 2);
  return {
    at: (x) => Math.exp(-(((x - centre) / width) ** 2)),
    degree: settings.degree ?? Math.ceil(degreeFor(angle)),
    // The filter ranks eigenvalues by their distance only roughly.
    count: target.kind === 'near' ? Math.min(problem.dimension, Math.ceil(1.2 * count) + 4) : count,
    wanted,
  };
}

/** A polynomial, as a function of a number and of the matrix. */
type Polynomial = Pick<Guide, 'at'> & Pick<Transform, 'apply'>;

/**
 * The guide's interpolant at the Ritz values of a short plain Lanczos run. Gaps and outliers in the spectrum can make
 * it swing wildly between those, so it is sampled first, and refused if it strays.
 */
export async function lanczosFilter(
  { problem, spectrum }: Task,
  { at, degree }: Pick<Guide, 'at' | 'degree'>,
): Promise<Polynomial | undefined> {
  if (degree > MAX_LANCZOS_DEGREE) return undefined;
  const { alphas, betas } = await sketchSpectrum(problem, (sketch) => sketch.alphas.length > degree);
  if (alphas.length <= degree) return undefined;
  const series = lanczosInterpolant(alphas.slice(0, degree + 1), betas, at);
  const [filter, steps] = [evaluatorOf(series), stepsOf(series)];
  const [first, last] = series.hull;
  const margin = (last - first) / degree ** 2;
  const span = clip([first - margin, last + margin], await spectrum.bounds());
  const samples = range(0, 4 * degree + 1).map((i) => fromAngle(span, (i * Math.PI) / (4 * degree)));
  if (!samples.every((x) => Math.abs(filter(x) - at(x)) <= MAX_ERROR)) return undefined;
  const operator = operatorOf(problem);
  return { at: filter, apply: (x) => sumSeries(problem.ws, operator, series.coefficients[degree], steps, x) };
}

/** The guide's interpolant at Chebyshev nodes, which is safe on any spectrum. */
async function chebyshevFilter({ problem, spectrum }: Task, { at, degree }: Guide): Promise<Polynomial> {
  const filter = chebyshevInterpolant(await spectrum.bounds(), degree, at);
  const operator = operatorOf(problem);
  return { at: (x) => evaluate(filter, x), apply: (x) => applyFilter(problem.ws, operator, filter, x) };
}

async function guidedLanczos(task: Task, start: Block): Promise<Block> {
  const { problem, goal, spectrum, settings } = task;
  const { target } = goal;
  const guide = await (target.kind === 'smallest' ? exponential(task, target.k) : gaussian(task));
  const filter = (await lanczosFilter(task, guide)) ?? (await chebyshevFilter(task, guide));
  const [bottom, top] = await spectrum.bounds();
  // The density places the far edge of the wanted range only roughly, so the scale is taken on the low side.
  const scale = goal.scale ?? Math.max(...guide.wanted.map((edge) => Math.abs(edge - goal.origin))) / 4;
  const transform: Transform = {
    count: guide.count,
    bar: target.kind === 'interval' ? Math.min(...guide.wanted.map(filter.at)) - 1e-6 : undefined,
    precision: workingPrecision(problem),
    flops: guide.degree * problem.flops,
    blockSize: settings.blockSize ?? (guide.count > 16 ? 8 : 4),
    apply: filter.apply,
    strength: (value) => value,
    tolerances: (values) => values.map((value) => (goal.tol * scale * Math.abs(value)) / (top - bottom)),
  };
  return thickRestart(task, transform, start);
}

// The filter is not one to one, so the Rayleigh-Ritz step on the matrix that begins refinement is part of the method.
export const method: MethodDefinition = {
  targets: ALL_TARGETS,
  mass: 'definite',
  solver: () => refinedByFilter(guidedLanczos),
};
