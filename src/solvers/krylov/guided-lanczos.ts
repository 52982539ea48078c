// Thick-restart Lanczos on a guided spectral transform (Yu, 2015). A guide function makes the wanted eigenvalues the
// largest, and the filter is its expansion in the Lanczos polynomials of the matrix itself.
import { sumSeries } from '../../block/apply-filter.ts';
import { operatorOf } from '../../block/problem.ts';
import { balancedDegree, lanczosSeconds } from '../../cost/model.ts';
import { range } from '../../dense/matrix.ts';
import { widthOf } from '../../engine/engine.ts';
import { angleOf, clip, fromAngle } from '../../filters/filter.ts';
import { chebyshevInterpolant, evaluatorOf, lanczosInterpolant, stepsOf } from '../../filters/interpolant.ts';
import { lanczosQuadrature } from '../../spectrum/quadrature.ts';
import { cheapestPassband } from '../passband.ts';
import type { Task } from '../task.ts';
import { chebyshevSeries, type Design, filteredMethod, withSurplus } from './filtered.ts';

/** A function with a peak of 1 among the wanted eigenvalues. */
type Guide = Pick<Design, 'at' | 'degree' | 'count' | 'wanted'>;

/** The Chebyshev coefficients of each guide fall like a Gaussian. The series ends where that is exp(-DECAY). */
const DECAY = 5;
/** The most that the filter may differ from the guide. */
const MAX_ERROR = 0.01;
/** A longer Lanczos run resolves single eigenvalues, and its interpolant nearly always swings between them. */
const MAX_LANCZOS_DEGREE = 120;

/** For the k smallest: an exponential, as steep as the wanted range and the cost of products allow. */
async function exponential({ problem, spectrum, settings }: Task, k: number): Promise<Guide> {
  const [bottom, top] = await spectrum.bounds();
  const affordable = settings.degree ?? Math.max(4, balancedDegree(problem, k));
  const edge = await spectrum.pointAbove(k + widthOf(problem.locked), 30 * affordable);
  const width = Math.max((edge - bottom) / 3, (DECAY * (top - bottom)) / affordable ** 2);
  const degree = settings.degree ?? Math.ceil(Math.sqrt((DECAY * (top - bottom)) / width));
  return { at: (x) => Math.exp((bottom - x) / width), degree, count: k, wanted: [bottom, edge] };
}

/** Inside the spectrum: a Gaussian. The interpolant of the paper's 1 / (x - centre) would peak at a random place. */
async function gaussian(task: Task): Promise<Guide> {
  const { problem, criterion, spectrum, settings } = task;
  const { target } = criterion;
  const bounds = await spectrum.bounds();
  const degreeFor = (angle: number): number => (2 * Math.sqrt(DECAY)) / angle;
  const window = await cheapestPassband(task, ({ count, passband, held }) => {
    return lanczosSeconds(problem, Math.min(problem.dimension, count + 2 * held + 60), degreeFor(passband.half / 2));
  });
  const { range: wanted, count, passband } = window;
  const centre = target.kind === 'near' ? target.centre : (wanted[0] + wanted[1]) / 2;
  const middle = angleOf(bounds, centre);
  const angle = settings.degree ? degreeFor(settings.degree) : passband.half / 2;
  const reach = [-angle, angle].map((offset) => Math.abs(fromAngle(bounds, middle + offset) - centre));
  const width = Math.max(...reach, (wanted[1] - wanted[0]) / 2);
  return {
    at: (x) => Math.exp(-(((x - centre) / width) ** 2)),
    degree: settings.degree ?? Math.ceil(degreeFor(angle)),
    count: withSurplus(task, count),
    wanted,
  };
}

/**
 * The guide's interpolant at the Ritz values of a short plain Lanczos run. Gaps and outliers in the spectrum can make
 * it swing wildly between those, so it is sampled first, and refused if it strays.
 */
export async function lanczosFilter(
  { problem, spectrum }: Task,
  { at, degree }: Pick<Guide, 'at' | 'degree'>,
): Promise<Pick<Design, 'at' | 'apply'> | undefined> {
  if (degree > MAX_LANCZOS_DEGREE) return undefined;
  const { alphas, betas } = await lanczosQuadrature(problem, (quadrature) => quadrature.alphas.length > degree);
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

export const method = filteredMethod(async (task) => {
  const { target, origin } = task.criterion;
  const guide = await (target.kind === 'smallest' ? exponential(task, target.k) : gaussian(task));
  // The interpolant at Chebyshev nodes is safe on any spectrum.
  const safe = async () =>
    chebyshevSeries(task, chebyshevInterpolant(await task.spectrum.bounds(), guide.degree, guide.at));
  // The density places the far edge of the wanted range only roughly, so the scale is taken on the low side.
  const scale = (): number => Math.max(...guide.wanted.map((edge) => Math.abs(edge - origin))) / 4;
  return { ...guide, ...((await lanczosFilter(task, guide)) ?? (await safe())), scale };
});
