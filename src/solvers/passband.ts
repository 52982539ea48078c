// How wide a band a filter should pass around interior eigenvalues. A narrow one takes a high degree, and a wide one
// takes in more eigenvalues; clusters and gaps move the balance, so it is found from the density of states.
import { momentSeconds } from '../cost/model.ts';
import { widthOf } from '../engine/engine.ts';
import { type Band, bandOf } from '../filters/chebyshev.ts';
import { angleOf, bisect, clip, type Range } from '../filters/filter.ts';
import { countingFunction } from '../spectrum/density.ts';
import { MAX_MOMENTS, PROBES } from '../spectrum/estimate.ts';
import type { Task } from './task.ts';

/** The share of a solve that a sharper density may cost: little, once it resolves the passband. */
const SHARPENING = { resolved: 0.004, blurred: 0.12 };
/** A passband is at least this much wider than what is wanted, so that the filter still grows at the edges. */
export const LEAST_WIDENING = 1.12;

/** The counts leave out what is locked. */
export interface Passband {
  /** Where the wanted eigenvalues are, within the spectrum's bounds, and about how many. */
  readonly range: Range;
  readonly count: number;
  /** A band around them, and about how many eigenvalues it holds. */
  readonly passband: Band;
  readonly held: number;
}

/** The wanted range: for the k nearest, as far as the density shows it. */
function wantedRange(
  { problem, criterion: { target }, toCertify }: Task,
  bounds: Range,
  below: (angle: number) => number,
): Range {
  if (target.kind === 'interval') return clip(target.interval, bounds);
  if (target.kind === 'near' && toCertify) return clip(toCertify, bounds);
  const centre = target.kind === 'near' ? target.centre : bounds[0];
  const around = (radius: number): Range => clip([centre - radius, centre + radius], bounds);
  const total = target.k + widthOf(problem.locked);
  const farthest = Math.max(centre - bounds[0], bounds[1] - centre);
  const holds = ([lo, hi]: Range): boolean => below(angleOf(bounds, hi)) - below(angleOf(bounds, lo)) >= total;
  return around(bisect(0, farthest, (radius) => holds(around(radius)), 30));
}

/** The passband of least `cost`, in seconds. The density is sharpened for as long as that may pay. */
export async function cheapestPassband(task: Task, cost: (candidate: Passband) => number): Promise<Passband> {
  const { problem, criterion, spectrum } = task;
  const { target } = criterion;
  const locked = widthOf(problem.locked);
  for (let degree = 64, lastCore = Infinity; ; degree *= 3) {
    const moments = await spectrum.density(degree);
    degree = moments.samples.length - 1;
    const below = countingFunction(moments);
    const range = wantedRange(task, moments.bounds, below);
    const { middle, half: wantedHalf } = bandOf(moments.bounds, range);
    const within = (half: number): number => Math.max(0, below(middle + half) - below(middle - half) - locked);
    const count = target.kind === 'interval' ? Math.min(problem.dimension, Math.round(within(wantedHalf))) : target.k;
    const resolution = (2 * Math.PI) / degree;

    // Of a cluster that no degree resolves, the k nearest need only k vectors.
    const core = within(wantedHalf + resolution);
    const surplus = target.kind === 'near' && degree > 500 && core > 0.9 * lastCore ? Math.max(0, core - count) : 0;
    lastCore = core;

    const candidates: Passband[] = [];
    for (
      let half = Math.max(LEAST_WIDENING * wantedHalf, resolution);
      candidates.length === 0 || half < 4;
      half *= 1.07
    ) {
      const held = Math.min(problem.dimension, Math.max(count, within(half + resolution / 4) - surplus));
      candidates.push({ range, count, passband: { middle, half }, held });
    }
    const costs = candidates.map(cost);
    const least = Math.min(...costs);
    const best = candidates[costs.indexOf(least)];
    const sharpening = momentSeconds(problem, PROBES, 3 * degree);
    const resolved = best.passband.half > 2.5 * resolution;
    if (sharpening > SHARPENING[resolved ? 'resolved' : 'blurred'] * least || 3 * degree > MAX_MOMENTS) return best;
  }
}

/**
 * The passband of an interval that is stretched to an end of the spectrum, if one is near. It holds more eigenvalues, but
 * a filter has twice the resolution there.
 */
export async function passbandFromEnd(
  task: Task,
  { range, passband }: Passband,
  cost: (candidate: Passband) => number,
): Promise<Passband | undefined> {
  if (task.criterion.target.kind !== 'interval') return undefined;
  const [bottom, top] = await task.spectrum.bounds();
  const distance = Math.min(passband.middle, Math.PI - passband.middle);
  if (distance === 0 || distance > 2 * passband.half) return undefined;
  const interval: Range = passband.middle < Math.PI / 2 ? [bottom, range[1]] : [range[0], top];
  return cheapestPassband({ ...task, criterion: { ...task.criterion, target: { kind: 'interval', interval } } }, cost);
}
