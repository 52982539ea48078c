import { Call } from '../driver/call.ts';
import { readInput } from '../problem/input.ts';
import { check, invalid } from '../request/checks.ts';
import { readSurvey } from '../request/request.ts';
import type { GpuOperator, HostOperator, Provenance, SurveyOptions } from '../request/types.ts';
import type { MatrixInput } from '../sparse/convert.ts';

/** The options of `countEigenvalues`. */
export interface CountOptions extends SurveyOptions {
  /** A closed interval. An end may be infinite. */
  interval: readonly [number, number];
  /**
   * True counts by the inertia of two factorisations, and false estimates. The default estimates, and turns to inertia
   * where an estimate would be poor and the factorisations take seconds.
   */
  exact?: boolean;
}

/** How many eigenvalues an interval holds, and how sure that is. */
export interface CountResult extends Provenance {
  /** A whole number, with multiplicity. */
  readonly count: number;
  /** It covers both the random vectors and the blurring of the interval's edges. It is 0 if the count is exact. */
  readonly standardError: number;
  readonly exact: boolean;
}

/**
 * The number of eigenvalues in an interval, estimated from products with random vectors, or exact by inertia.
 *
 * @example
 * const { count, standardError } = await countEigenvalues(A, { interval: [3.5, 4.5] });
 */
export async function countEigenvalues(
  matrix: MatrixInput | HostOperator | GpuOperator,
  options: CountOptions,
): Promise<CountResult> {
  const request = readSurvey(options, ['interval', 'exact'], '{ interval: [1, 2] }');
  if (options.interval === undefined) throw invalid('Say where to count with `interval`.');
  check('exact', options.exact, (exact) => typeof exact === 'boolean', 'true or false');
  const [input, { count }] = [await readInput(matrix, request), await import('../driver/count.ts')];
  return Call.run(input, request, async (call) => {
    const { warnings, ...found } = await count(call, options.exact);
    return { ...found, ...call.provenance, warnings: [...input.warnings, ...call.provenance.warnings, ...warnings] };
  });
}
