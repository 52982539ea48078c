// Proof of completeness: the answer holds as many eigenvalues in the interval to certify as inertia counts there.

import type { Factoriser } from '../block/factoriser.ts';
import type { Estimates } from '../block/residuals.ts';
import type { Range } from '../filters/filter.ts';
import type { Convergence, Criterion } from './convergence.ts';
import { accuracyOf, EDGE_ROUNDING, intervalToCertify, outside } from './convergence.ts';

/** A closed interval, widened so that rounding cannot push an eigenvalue on its edge out of the count. */
export function countingRange({ rounding, grading = 1, origin }: Criterion, [lo, hi]: Range): Range {
  // The norm of a graded matrix may dwarf the whole interval, while its factors are accurate row by row.
  const size = Math.max(0, ...[lo, hi].filter(Number.isFinite).map((edge) => Math.abs(edge - origin)));
  const blur = Math.min(16 * rounding, Math.max((16 * rounding) / grading, 1e-7 * size));
  const margin = (edge: number): number => blur + EDGE_ROUNDING * Math.abs(edge - origin) || Number.MIN_VALUE;
  return [lo - margin(lo), hi + margin(hi)];
}

/**
 * How many wanted eigenvalues the pairs lack. `locked` more are known to be in the range. The result is negative if
 * rounding has spoilt the count.
 */
export async function countMissing(
  factoriser: Factoriser,
  criterion: Criterion,
  { pairs, convergence, locked }: { pairs: Estimates; convergence: Convergence; locked: number },
): Promise<number> {
  const { values, residuals } = pairs;
  const accuracy = accuracyOf(criterion, convergence);
  const accurate = [...values].filter((_, j) => residuals[j] <= 2 * accuracy);
  const toCertify = intervalToCertify(criterion, values, convergence);
  // A computed value and its eigenvalue must be on the same side of each end, so the ends keep clear of the values.
  const candidates = [0, 1, 2, 3, 4].map(
    (i): Range => [toCertify[0] + (i * accuracy) / 5, toCertify[1] - (i * accuracy) / 5],
  );
  const clearances = candidates.map((ends) =>
    Math.min(accuracy, ...accurate.map((value) => Math.abs(outside(ends, value)))),
  );
  const range =
    criterion.target.kind === 'interval'
      ? countingRange(criterion, toCertify)
      : candidates[clearances.indexOf(Math.max(...clearances))];
  if (range[0] >= range[1]) return 0;
  const count = await (criterion.target.kind === 'interval'
    ? factoriser.countClosed(range)
    : factoriser.countIn(range));
  return count - locked - accurate.filter((value) => outside(range, value) <= 0).length;
}

/**
 * An eigenvalue this near an edge, beside the edge's size, is on it if rounding cannot tell. Zero has no size, and what
 * is zero to rounding is zero, so there it is the size of the other edge that counts.
 */
const ON_EDGE = { own: 1e-6, atZero: 1e-3 };

/**
 * The number of eigenvalues in a closed interval, and how many of them rounding may have put on the wrong side of an
 * edge. `widened` is the interval with its margins, and `blur` is how far the factorisations so far can move a value.
 */
export async function countWithDoubt(
  factoriser: Factoriser,
  { origin, rounding }: Criterion,
  interval: Range,
  widened: Range,
  blur: () => number,
): Promise<{ count: number; doubt: number }> {
  const sizes = interval.map((edge) => Math.abs(edge - origin));
  const size = Math.max(0, ...sizes.filter(Number.isFinite));
  const [below, above] = sizes.map((own) => ON_EDGE.own * own || ON_EDGE.atZero * size || 1e3 * rounding);
  if (blur() <= Math.min(below, above)) {
    const count = await factoriser.countClosed(widened);
    if (blur() <= Math.min(below, above)) return { count, doubt: 0 };
  }
  const [lo, hi] = interval.map((edge, i) => edge + (2 * i - 1) * EDGE_ROUNDING * (sizes[i] < Infinity ? sizes[i] : 0));
  const [first, last] = [await factoriser.boundBelow(lo, 'least'), await factoriser.boundBelow(hi, 'most')];
  const early = first < last && lo > -Infinity ? (await factoriser.boundBelow(lo - below, 'most')) - first : 0;
  const late = first < last && hi < Infinity ? last - (await factoriser.boundBelow(hi + above, 'least')) : 0;
  const doubt = Math.min(last - first, Math.max(0, early) + Math.max(0, late));
  return { count: Math.max(0, last - first - Math.floor(doubt / 2)), doubt: Math.max(0, doubt) };
}
