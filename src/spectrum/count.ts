// Counting the eigenvalues in an interval from Chebyshev moments (Di Napoli, Polizzi and Saad, 2016), with its error.
import type { Problem } from '../block/problem.ts';
import { angleOf, type Range } from '../filters/filter.ts';
import { chebyshevMoments, countIn, crowdingFunction, type Moments } from './density.ts';
import type { SpectrumEstimate } from './estimate.ts';

export interface Estimate {
  readonly count: number;
  /** The standard deviation that comes from the random vectors. */
  readonly sampling: number;
  /** Half of the most that the eigenvalues near the edges can bias the count. */
  readonly blur: number;
  /** False if no degree brought the blur down: a cluster lies on an edge, or the interval is too narrow. */
  readonly resolved: boolean;
}

/** The degree is raised until the blur is under this share of the count, or under this many eigenvalues. */
const BLUR_SHARE = 0.015;
const BLUR_FLOOR = 1;
const FIRST_DEGREE = 128;
const MAX_DEGREE = 2 ** 15;
/** How far rounding a matrix of norm 1 to f32 moves its eigenvalues. */
const ROUNDING = 2 ** -23;
/** Most of the variance shows at a fraction of the degree, where more random vectors cost little. */
const COARSENING = 8;
const COARSE_BATCHES = 4;

const mean = (list: readonly number[]): number => list.reduce((sum, x) => sum + x) / list.length;

function varianceOfMean(list: readonly number[]): number {
  const centre = mean(list);
  return mean(list.map((x) => (x - centre) ** 2)) / (list.length - 1);
}

function truncated({ bounds, samples }: Moments, degree: number): Moments {
  return { bounds, samples: samples.slice(0, degree + 1) };
}

/** The count that each random vector gives by itself. */
function countsByVector({ bounds, samples }: Moments, range: Range): number[] {
  const single = (c: number): Moments => ({ bounds, samples: samples.map((sample) => sample.subarray(c, c + 1)) });
  return Array.from(samples[0], (_, c) => countIn(single(c), range));
}

function blurOf(moments: Moments, range: Range, edges: readonly number[]): number {
  const crowdingAt = crowdingFunction(moments);
  const crowding = edges.reduce((sum, edge) => sum + crowdingAt(angleOf(moments.bounds, edge)), 0);
  // A distant cluster leaks in through the kernel's tail, several times as much at half the degree.
  const leak = Math.abs(countIn(moments, range) - countIn(truncated(moments, moments.samples.length >> 1), range));
  return Math.max(crowding, leak) / 4;
}

/** Moments sharp enough for the edges of the range, if there are any. */
async function sharpen(
  spectrum: SpectrumEstimate,
  range: Range,
): Promise<Pick<Estimate, 'blur' | 'resolved'> & Moments> {
  const bounds = await spectrum.bounds();
  const edges = range.filter((edge) => edge > bounds[0] && edge < bounds[1]);
  const doubts = edges.map((edge) => angleOf(bounds, edge + ROUNDING) - angleOf(bounds, edge - ROUNDING));
  const limit = Math.floor(Math.min(MAX_DEGREE, Math.PI / Math.max(0, ...doubts)));
  const width = angleOf(bounds, range[1]) - angleOf(bounds, range[0]);
  for (let degree = FIRST_DEGREE; ; ) {
    const moments = await spectrum.density(degree);
    const blur = blurOf(moments, range, edges);
    const excess = blur / Math.max(BLUR_FLOOR, BLUR_SHARE * countIn(moments, range));
    // The blur of a smooth density halves as the degree doubles. That of a cluster on the edge stays.
    const sharp = degree * width > 100 || degree > 1000;
    const cluster = sharp && excess > 0.5 && blur > 0.8 * blurOf(truncated(moments, degree >> 1), range, edges);
    if (excess <= 1 || cluster || degree >= limit) {
      return { ...moments, blur, resolved: excess <= 1 && !(cluster && blur > BLUR_FLOOR) };
    }
    degree = Math.min(limit, Math.ceil(degree * Math.min(8, Math.max(1.5, 1.2 * excess))));
  }
}

/** The number of eigenvalues in a range: many random vectors at a low degree, corrected by a few at the full one. */
export function estimateCount(problem: Problem, spectrum: SpectrumEstimate, range: Range): Promise<Estimate> {
  return spectrum.guarded(async () => {
    const { blur, resolved, ...fine } = await sharpen(spectrum, range);
    const degree = 2 * Math.ceil(fine.samples.length / (2 * COARSENING));
    const rough = countsByVector(truncated(fine, degree), range);
    const corrections = countsByVector(fine, range).map((count, c) => count - rough[c]);
    const counts: number[] = [];
    for (let batch = 0; batch < COARSE_BATCHES; batch++) {
      const moments = await chebyshevMoments(problem, fine.bounds, degree, rough.length);
      counts.push(...countsByVector(truncated(moments, degree), range));
    }
    const sampling = Math.sqrt(varianceOfMean(counts) + varianceOfMean(corrections));
    return { count: mean(counts) + mean(corrections), sampling, blur, resolved };
  });
}
