import {
  checkSurveyOptions,
  hasMoments,
  type Provenance,
  provenanceOf,
  type SurveyOptions,
  surveyTask,
} from '../driver/survey.ts';
import { WebeigsError } from '../errors.ts';
import { angleOf } from '../filters/filter.ts';
import { readInput } from '../problem/input.ts';
import { toOuter } from '../problem/scaling.ts';
import { type Session, withSession } from '../problem/session.ts';
import { checkWhole } from '../request/checks.ts';
import type { GpuOperator, HostOperator } from '../request/types.ts';
import type { MatrixInput } from '../sparse/convert.ts';
import { chebyshevMoments, countingFunction, type Moments } from '../spectrum/density.ts';

/** The options of `spectralDensity`. */
export interface DensityOptions extends SurveyOptions {
  /** The number of Chebyshev moments. Detail finer than the spectrum's width over this is blurred. The default is 200. */
  degree?: number;
  /** The number of points to give the density at. The default is 401. */
  points?: number;
}

/** Plain data, which a worker can post. */
export interface DensityResult extends Provenance {
  /** An interval that holds the spectrum. */
  readonly bounds: readonly [number, number];
  /** Evenly spaced, from one bound to the other. */
  readonly points: Float64Array;
  /** Eigenvalues for each unit of length, around each point. By the trapezoid rule it integrates to their number. */
  readonly density: Float64Array;
  /** The number of eigenvalues below each point. */
  readonly cumulative: Float64Array;
  readonly degree: number;
}

const MAX_DEGREE = 100_000;
const MAX_POINTS = 100_000;

/** The noise falls with the entries of the random block, so a small matrix gets more columns. */
const columnsFor = (rows: number): number => 16 * Math.min(8, Math.ceil(20_000 / rows));

/** Each point has the mean density of the cell around it, which stays finite at the bounds. */
function tabulateDensity({ frame, input }: Session, moments: Moments, count: number) {
  const [lo, hi] = moments.bounds;
  const step = (hi - lo) / (count - 1);
  const counting = countingFunction(moments);
  const below = (i: number): number => counting(angleOf([0, count - 1], i)) / (input.complex ? 2 : 1);
  const table = (entry: (i: number) => number): Float64Array =>
    Float64Array.from({ length: count }, (_, i) => entry(i));
  const width = (i: number): number => (i === 0 || i === count - 1 ? step / 2 : step) / frame.scale;
  let highest = 0;
  return {
    points: table((i) => toOuter(frame, lo + i * step)),
    density: table((i) => Math.max(0, below(i + 0.5) - below(i - 0.5)) / width(i)),
    // Rounding must not make it fall where there are no eigenvalues.
    cumulative: table((i) => (highest = Math.max(highest, below(i)))),
  };
}

/**
 * The density of states, by the kernel polynomial method with Jackson's damping.
 *
 * @example
 * const { points, density, cumulative } = await spectralDensity(A);
 */
export async function spectralDensity(
  matrix: MatrixInput | HostOperator | GpuOperator,
  options: DensityOptions = {},
): Promise<DensityResult> {
  checkSurveyOptions(options, ['degree', 'points'], '{ degree: 200 }');
  checkWhole('degree', options.degree, 2, MAX_DEGREE);
  checkWhole('points', options.points, 2, MAX_POINTS);
  const { degree = 200, points = 401 } = options;
  return withSession(await readInput(matrix, options), options, async (session) => {
    const task = await surveyTask(session, options);
    if (!hasMoments(task)) {
      const remedy = 'count intervals with `countEigenvalues` instead';
      throw new WebeigsError('UNSUPPORTED', `The density of states needs a mass that is far from singular; ${remedy}.`);
    }
    const { problem, spectrum } = task;
    const moments = await spectrum.guarded(async () =>
      chebyshevMoments(problem, await spectrum.bounds(), degree, columnsFor(problem.rows)),
    );
    const table = tabulateDensity(session, moments, points);
    return { bounds: [table.points[0], table.points[points - 1]], ...table, degree, ...provenanceOf(session) };
  });
}
