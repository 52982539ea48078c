import { Call } from '../driver/call.ts';
import { readInput } from '../problem/input.ts';
import { checkWhole } from '../request/checks.ts';
import { readSurvey } from '../request/request.ts';
import type { GpuOperator, HostOperator, Provenance, SurveyOptions } from '../request/types.ts';
import type { MatrixInput } from '../sparse/convert.ts';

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
  const request = readSurvey(options, ['degree', 'points'], '{ degree: 200 }');
  checkWhole('degree', options.degree, 2, MAX_DEGREE);
  checkWhole('points', options.points, 2, MAX_POINTS);
  const { degree = 200, points = 401 } = options;
  const [input, { tabulateDensity }] = [await readInput(matrix, request), await import('../driver/density.ts')];
  return Call.run(input, request, async (call) => {
    const table = await tabulateDensity(call, degree, points);
    const warnings = [...input.warnings, ...call.provenance.warnings];
    return { bounds: [table.points[0], table.points[points - 1]], ...table, degree, ...call.provenance, warnings };
  });
}
