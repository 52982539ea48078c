import type { Damping } from '../filters/damping.ts';
import { degreeOf, evaluate, type Range } from '../filters/filter.ts';
import { peakFilter } from '../filters/peak.ts';
import { check, checkChoice, checkNames, checkRange, checkWhole, invalid } from '../request/checks.ts';

/** The options of `designFilter`. */
export interface FilterOptions {
  /** An interval that holds the whole spectrum. */
  bounds: readonly [number, number];
  /** The part of it to single out. */
  interval: readonly [number, number];
  /** The default is 'sigma' inside the bounds, and 'jackson' for an interval that reaches one. */
  damping?: Damping;
  /** The default is the least degree that brings the bar under `threshold`. */
  degree?: number;
  /** The default is 0.6 inside the bounds, and 0.2 for an interval that reaches one. */
  threshold?: number;
}

/** A polynomial that singles out an interval. */
export interface FilterDesign {
  readonly degree: number;
  /** The point of the interval at which the filter is 1. */
  readonly center: number;
  /** The filter's value at the edges of the interval. */
  readonly bar: number;
  /** The filter's value at a point within the bounds. */
  at(x: number): number;
}

const MAX_DEGREE = 100_000;

function checkFilterOptions(options: FilterOptions): void {
  if (options?.bounds === undefined || options.interval === undefined) {
    throw invalid('A filter needs `bounds` and `interval`, such as { bounds: [0, 8], interval: [3, 4] }.');
  }
  checkNames(options, ['bounds', 'interval', 'damping', 'degree', 'threshold']);
  const { bounds, interval, threshold } = options;
  checkRange('bounds', bounds);
  checkRange('interval', interval);
  check('bounds', bounds, ([lo, hi]) => lo < hi && Number.isFinite(hi - lo), 'two different finite numbers');
  const overlaps = ([lo, hi]: Range): boolean => Math.max(lo, bounds[0]) < Math.min(hi, bounds[1]);
  check('interval', interval, overlaps, 'of some width within `bounds`');
  checkChoice('damping', options.damping, ['jackson', 'sigma', 'none']);
  checkWhole('degree', options.degree, 1, MAX_DEGREE);
  check('threshold', threshold, (x) => typeof x === 'number' && x > 0 && x < 1, 'a number between 0 and 1');
}

/**
 * The polynomial with which Lanczos singles out an interval: a damped peak, equal at the interval's two edges.
 *
 * @example
 * const { degree, at } = designFilter({ bounds: [0, 12], interval: [3.5, 4.5] });
 */
export function designFilter(options: FilterOptions): FilterDesign {
  checkFilterOptions(options);
  const [lo, hi] = options.bounds;
  const filter = peakFilter([lo, hi], options.interval, options);
  return {
    degree: degreeOf(filter),
    center: lo + ((filter.centre + 1) / 2) * (hi - lo),
    bar: filter.bar,
    at: (x) => evaluate(filter, x),
  };
}
