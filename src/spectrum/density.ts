// The kernel polynomial method: Chebyshev moments of random vectors give the density of states, and counts.

import { pick, randomBlock } from '../block/columns.ts';
import { Overflow } from '../block/orthonormalise.ts';
import { operatorOf, type Problem } from '../block/problem.ts';
import { orderOf } from '../cost/model.ts';
import type { Block, Small } from '../engine/engine.ts';
import { dampingFactors } from '../filters/damping.ts';
import { angleOf, type Range } from '../filters/filter.ts';

/** For each j, one estimate of the trace of T_j(B) from each random vector. B is the operator mapped from `bounds`. */
export interface Moments {
  readonly bounds: Range;
  readonly samples: readonly Float64Array[];
}

/** Steps between readbacks, which bounds the number of small buffers. */
const BATCH = 256;

/** The moments of `columns` fresh random vectors, up to `degree` or one more. */
export function chebyshevMoments(problem: Problem, bounds: Range, degree: number, columns: number): Promise<Moments> {
  const [{ ws }, order] = [problem, orderOf(problem)];
  const operator = operatorOf(problem);
  const [lo, hi] = bounds;
  // For a symmetric operator T_2j = 2 T_j^2 - T_0 and T_2j+1 = 2 T_j+1 T_j - T_1 halve the products.
  const doubling = !problem.mass;
  return ws.scope(async () => {
    const z = randomBlock(problem, columns, 'single');
    let current: Block = pick(ws, z);
    let previous = ws.like(z);
    await problem.constraint?.project(current);
    const [lengths, first] = await ws.read(ws.dots(z, z), ws.dots(z, current));

    const samples = [first.data];
    while (samples.length <= degree) {
      await ws.scope(async () => {
        const batch: Small[] = [];
        while (batch.length < BATCH && samples.length + batch.length <= degree) {
          const starting = samples.length + batch.length === 1;
          const a = (starting ? 2 : 4) / (hi - lo);
          await operator.recur([{ a, b: (-a * (lo + hi)) / 2, c: starting ? 0 : -1 }], current, previous);
          [current, previous] = [previous, current];
          batch.push(...(doubling ? [ws.dots(current, previous), ws.dots(current, current)] : [ws.dots(z, current)]));
        }
        for (const { data } of await ws.read(...batch)) {
          const j = samples.length;
          samples.push(doubling && j > 1 ? data.map((product, c) => 2 * product - samples[j % 2][c]) : data);
        }
      });
      // |T_j| <= 1 on the bounds, so a moment can only outgrow the first if an eigenvalue lies outside them.
      if (!samples[samples.length - 1].every((moment, c) => Math.abs(moment) <= 2 * lengths.data[c])) {
        throw new Overflow('The Chebyshev moments grew without bound.');
      }
    }
    return { bounds, samples: samples.map((sample) => sample.map((moment, c) => (order * moment) / lengths.data[c])) };
  });
}

/** The sums of terms[j] cos(j angle) and of terms[j] sin(j angle), by Horner's rule in exp(i angle). */
function fourierSums(terms: Float64Array, angle: number): { cosines: number; sines: number } {
  const [c, s] = [Math.cos(angle), Math.sin(angle)];
  let [cosines, sines] = [0, 0];
  for (let j = terms.length - 1; j >= 0; j--) {
    const real = terms[j] + c * cosines - s * sines;
    sines = s * cosines + c * sines;
    cosines = real;
  }
  return { cosines, sines };
}

/** The cosine series of pi times the density in the angle (see `angleOf`), smoothed by Jackson's kernel. */
function densitySeries({ samples }: Moments): { terms: Float64Array; peak: number } {
  const kernel = dampingFactors('jackson', samples.length - 1).map((g, j) => (j === 0 ? g : 2 * g));
  const trace = (sample: Float64Array): number => sample.reduce((sum, x) => sum + x) / sample.length;
  const terms = Float64Array.from(samples, (sample, j) => (j % 2 ? -1 : 1) * kernel[j] * trace(sample));
  return { terms, peak: kernel.reduce((sum, g) => sum + g) / 2 };
}

/** The number of eigenvalues below an angle, smoothed over about pi / degree. */
export function countingFunction(moments: Moments): (angle: number) => number {
  const { terms } = densitySeries(moments);
  const integrated = terms.map((term, j) => j && term / j);
  return (angle) => {
    const to = Math.min(Math.PI, Math.max(0, angle));
    return (terms[0] * to + fourierSums(integrated, to).sines) / Math.PI;
  };
}

/**
 * The eigenvalues around an angle, each weighted by the smoothing kernel scaled to a peak of 1. The smoothed count
 * puts no more than half of that weight on the wrong side of the angle, and exactly half if all are on it.
 */
export function crowdingFunction(moments: Moments): (angle: number) => number {
  const { terms, peak } = densitySeries(moments);
  return (angle) => Math.abs(fourierSums(terms, angle).cosines) / peak;
}

/** The smoothed number of eigenvalues in a range. */
export function countIn(moments: Moments, [lo, hi]: Range): number {
  const below = countingFunction(moments);
  return Math.max(0, below(angleOf(moments.bounds, hi)) - below(angleOf(moments.bounds, lo)));
}
