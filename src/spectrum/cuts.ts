// Where to cut a part of the spectrum into slices of about equal count.

import type { Factoriser } from '../block/factoriser.ts';
import { range } from '../dense/matrix.ts';
import { angleOf, bisect, clip, fromAngle, type Range } from '../filters/filter.ts';
import type { Criterion } from './convergence.ts';
import { countingFunction, crowdingFunction, type Moments } from './density.ts';
import type { SpectrumEstimate } from './estimate.ts';

/** What is to be cut: a range, or as much of it from the bottom as surely holds `k` eigenvalues. */
export interface Stretch {
  readonly range: Range;
  readonly k?: number;
  /** The number of slices to aim for, given the number of eigenvalues. */
  slicesFor(count: number): number;
}

export interface Cuts {
  /** Ascending, with the two ends, which may be infinite. A cluster is never cut, so there may be fewer than aimed for. */
  readonly edges: readonly number[];
  /** The estimated number of eigenvalues in each slice. */
  readonly counts: readonly number[];
  /** An interval beyond which there are none. */
  readonly extent: Range;
}

/** How far a cut may stray from its equal share, as a share of one slice. */
const LEEWAY = 0.15;
/** The density must resolve this many parts of a slice. */
const PARTS = 8;
const FIRST_DEGREE = 128;
/** Past this degree the spectrum is so graded or clustered that inertia is the better guide, if it is affordable. */
const HIGH_DEGREE = 4096;
const MAX_DEGREE = 2 ** 15;

const differences = (list: readonly number[]): number[] => list.slice(1).map((x, i) => x - list[i]);

const sliceCount = (stretch: Stretch, count: number): number =>
  Math.max(1, Math.min(stretch.slicesFor(count), Math.floor(count / 2)));

/** Whether slices hold far more than the `k` that are wanted, as they do if the last one takes in a cluster. */
export function overshoots(counts: readonly number[], k = Infinity): boolean {
  return counts.reduce((sum, count) => sum + count) > 1.4 * k + 30;
}

/** The cuts that some moments suggest, and the degrees that would resolve a slice of the mean and the median width. */
function cutsFrom(moments: Moments, stretch: Stretch): Cuts & { degrees: [number, number] } {
  const { bounds } = moments;
  const { k } = stretch;
  const below = countingFunction(moments);
  const crowding = crowdingFunction(moments);
  const [from, top] = stretch.range.map((edge) => angleOf(bounds, edge));
  // The margin is at least three standard deviations of the count, and all that blurring could have added to it.
  const surelyHolds = (k: number, angle: number): boolean =>
    below(angle) - crowding(angle) / 2 >= k + 1.5 * Math.sqrt(k) + 2;
  const to = k === undefined ? top : bisect(from, top, (angle) => surelyHolds(k, angle), 40);
  const before = below(from);
  const total = k ?? Math.max(0, below(to) - before);
  const slices = sliceCount(stretch, total);
  const quantile = (position: number): number =>
    bisect(from, to, (angle) => below(angle) >= before + (total * position) / slices, 40);

  const resolution = Math.PI / moments.samples.length;
  const angles = [from];
  for (const i of range(1, slices)) {
    const [even, first, last] = [i, i - LEEWAY, i + LEEWAY].map(quantile);
    const candidates = range(0, 9).map((j) => first + ((last - first) * j) / 8);
    const crowds = candidates.map(crowding);
    const least = Math.min(...crowds);
    const cut = least < 0.7 * crowding(even) ? candidates[crowds.indexOf(least)] : even;
    if (Math.min(cut - angles[angles.length - 1], to - cut) > 3 * resolution) angles.push(cut);
  }
  const widths = differences(range(0, slices + 1).map(quantile)).sort((a, b) => a - b);
  const end = to === top ? stretch.range[1] : fromAngle(bounds, to);
  const degreeFor = (width: number): number => (slices > 1 || k !== undefined ? (PARTS * Math.PI) / width : 0);
  return {
    edges: [stretch.range[0], ...angles.slice(1).map((angle) => fromAngle(bounds, angle)), end],
    counts: differences([...angles, to].map(below)),
    extent: bounds,
    degrees: [degreeFor((to - from) / slices), degreeFor(widths[slices >> 1])],
  };
}

/** Cuts from the density of states, sharpened until it resolves the slices. Where it serves badly, `otherwise` is asked. */
export function cutByDensity(
  spectrum: SpectrumEstimate,
  stretch: Stretch,
  otherwise: () => Promise<Cuts | undefined>,
): Promise<Cuts> {
  return spectrum.guarded(async () => {
    for (let degree = FIRST_DEGREE; ; ) {
      const moments = await spectrum.density(degree);
      degree = moments.samples.length - 1;
      const { degrees, ...cuts } = cutsFrom(moments, stretch);
      const needed = Math.max(...degrees);
      if (needed <= degree) return (overshoots(cuts.counts, stretch.k) && (await otherwise())) || cuts;
      const next = Math.ceil(Math.min(8 * degree, Math.max(1.5 * degree, 1.2 * needed), MAX_DEGREE));
      const better = next > HIGH_DEGREE ? await otherwise() : undefined;
      // Slices inside a cluster look narrower at every degree.
      if (better || degree >= Math.min(MAX_DEGREE, 8 * degrees[0])) return better ?? cuts;
      degree = next;
    }
  });
}

/** Beyond this an eigenvalue cannot be told from an infinite one. */
const FAR = 1e13;

/** Cuts from exact counts, by bisection on a scale that is logarithmic away from zero, as a stiff spectrum is. */
export async function cutByInertia(
  factoriser: Factoriser,
  { origin, rounding }: Criterion,
  enclosure: Range,
  stretch: Stretch,
): Promise<Cuts> {
  // Only the zero matrix has no rounding, and any unit suits that.
  const unit = 1e5 * rounding || 1;
  const [lo, hi] = clip(clip(stretch.range, enclosure), [-FAR, FAR]);
  const known = new Map<number, number>();
  const below = async (x: number): Promise<number> => {
    known.set(x, await factoriser.countBelow(x));
    return known.get(x) as number;
  };
  const narrowed = (range: Range, least: number, narrow: (range: Range) => boolean): Promise<Range> =>
    factoriser.bisect(range, async (x) => (await below(x)) >= least, narrow, { origin, unit });
  /** A point past `start` with from `least` to `most` eigenvalues below it, or else just past the cluster there. */
  const locate = async (start: number, least: number, most: number): Promise<number> => {
    const past = (test: (x: number, count: number) => boolean): number[] =>
      [...known].flatMap(([x, count]) => (x > start && test(x, count) ? x : []));
    const narrow = ([under, above]: Range): boolean => {
      // The slice's eigenvalues begin here, which may be far beyond `start`.
      const base = Math.max(start, ...past((x, count) => x < above && count === known.get(start)));
      const closed = above - under < Math.max((above - base) / 16, unit, 1e-6 * Math.abs(above));
      return (known.get(above) as number) <= most || closed;
    };
    const above = Math.min(hi, ...past((_, count) => count >= least));
    return (await narrowed([Math.max(start, ...past((x) => x < above)), above], least, narrow))[1];
  };
  /** Two points, within a factor of e of each other, that hold the eigenvalue of this number, counted from 1. */
  const bracket = (number: number): Promise<Range> =>
    narrowed([lo, hi], number, ([x, y]) => Math.asinh((y - origin) / unit) - Math.asinh((x - origin) / unit) <= 1);

  const first = await below(lo);
  await below(hi);
  const { k } = stretch;
  const last = k === undefined ? hi : await locate(lo, k, k + (2 * LEEWAY * k) / sliceCount(stretch, k));
  const total = (await below(last)) - first;
  const slices = sliceCount(stretch, total);
  const cuts = [lo];
  for (const i of range(1, slices)) {
    const start = cuts[cuts.length - 1];
    const [least, most] = [i - LEEWAY, i + LEEWAY].map((position) => first + (total * position) / slices);
    if ((await below(start)) >= least) continue;
    const cut = await locate(start, least, most);
    const clear = Math.min(cut - start, last - cut) > Math.max(unit, 1e-6 * Math.abs(cut));
    if (clear && (await below(cut)) < first + total) cuts.push(cut);
  }
  // A seam takes its width from the slices beside it, so they cannot both be endless.
  const endless = cuts.length > 1 && lo === -FAR && last === FAR;
  return {
    edges: [stretch.range[0], ...cuts.slice(1), last === hi ? stretch.range[1] : last],
    counts: differences([...cuts, last].map((x) => known.get(x) as number)),
    extent: endless ? [(await bracket(first + 1))[0], (await bracket(first + total))[1]] : enclosure,
  };
}
