import { Overflow } from '../block/orthonormalise.ts';
import type { Problem } from '../block/problem.ts';
import { WebeigsError } from '../errors.ts';
import { bisect, clip, fromAngle, type Range } from '../filters/filter.ts';
import { chebyshevMoments, countingFunction, type Moments } from './density.ts';
import { type LanczosQuadrature, lanczosQuadrature } from './quadrature.ts';

export interface SpectrumHints {
  /** Bounds that are certain, such as Gershgorin's. */
  readonly enclosure?: Range;
  /** The caller's bounds. */
  readonly given?: Range;
  /** The range of interest, near which bounds must be tight: slack at the nearer end costs a filter its resolution. */
  readonly focus?: Range;
}

/** The random vectors behind the density, and the most moments that are taken of them. */
export const PROBES = 8;
export const MAX_MOMENTS = 2 ** 15;
const MAX_WIDENINGS = 8;

/** What is known of a problem's spectrum. It is learnt on demand, and corrected when it proves wrong. */
export class SpectrumEstimate {
  private rule?: LanczosQuadrature;
  private current?: Range;
  private moments?: Moments;
  private widenings = 0;

  constructor(
    private readonly problem: Problem,
    private readonly hints: SpectrumHints = {},
  ) {}

  get enclosure(): Range {
    return this.hints.enclosure ?? [-Infinity, Infinity];
  }

  async quadrature(): Promise<LanczosQuadrature> {
    const { focus, given } = this.hints;
    this.rule ??= await lanczosQuadrature(this.problem, ({ nodes, bounds }) => {
      if (!focus || given) return true;
      const [lo, hi] = clip(bounds, this.enclosure);
      const [first, last] = [nodes[0], nodes[nodes.length - 1]];
      const tightBelow = focus[1] < lo || 4 * (first - lo) <= focus[1] - first;
      const tightAbove = focus[0] > hi || 4 * (hi - last) <= last - focus[0];
      return tightBelow && tightAbove;
    });
    return this.rule;
  }

  /** An interval, of positive width, that is believed to hold every eigenvalue. */
  async bounds(): Promise<Range> {
    if (this.current) return this.current;
    const { nodes, bounds } = await this.quadrature();
    const { given, focus } = this.hints;
    const slack = 1e-5 * (bounds[1] - bounds[0]);
    const credible = given && given[0] <= nodes[0] + slack && given[1] >= nodes[nodes.length - 1] - slack;
    const [lo, hi] = credible ? given : bounds;
    // That the focus is beyond the spectrum is for a filter to confirm, so the bounds must reach it.
    return this.adopt([Math.min(lo, focus?.[1] ?? lo), Math.max(hi, focus?.[0] ?? hi)]);
  }

  private adopt(bounds: Range): Range {
    const [lo, hi] = clip(bounds, this.enclosure);
    // Rounding the matrix to f32 moves its eigenvalues by about this much.
    const rounding = 2 ** -21 * Math.max(Math.abs(lo), Math.abs(hi)) || 1;
    this.moments = undefined;
    this.current = hi - lo > 1e3 * rounding ? [lo, hi + rounding] : [lo - 1e3 * rounding, hi + 1e3 * rounding];
    return this.current;
  }

  /** Throws if Ritz values show an eigenvalue beyond the bounds, and widens those to take it in. */
  verify(values: Float64Array, residuals: Float64Array): void {
    if (!this.current || values.length === 0) return;
    const [lo, hi] = this.current;
    const last = values.length - 1;
    const slack = 1e-4 * (hi - lo);
    if (values[0] >= lo - slack && values[last] <= hi + slack) return;
    this.adopt([Math.min(lo, values[0] - residuals[0]), Math.max(hi, values[last] + residuals[last])]);
    throw new Overflow('An eigenvalue lies outside the bounds of the spectrum.');
  }

  /** Runs `body`, again with wider bounds whenever it overflows. */
  async guarded<T>(body: () => Promise<T>): Promise<T> {
    for (;;) {
      try {
        return await body();
      } catch (error) {
        if (!(error instanceof Overflow)) throw error;
        if (!this.current || ++this.widenings > MAX_WIDENINGS) {
          const advice = 'If the matrix is an operator, check that it is linear, symmetric and finite.';
          throw new WebeigsError('INVALID_MATRIX', `${error.message} ${advice}`, { cause: error });
        }
        const [lo, hi] = this.current;
        const margin = ((hi - lo) * 4 ** this.widenings) / 128;
        this.adopt([lo - margin, hi + margin]);
      }
    }
  }

  /** The density of states, to at least this degree. */
  async density(degree: number): Promise<Moments> {
    const bounds = await this.bounds();
    if (!this.moments || this.moments.samples.length <= degree) {
      this.moments = await chebyshevMoments(this.problem, bounds, degree, PROBES);
    }
    return this.moments;
  }

  /** A point above the lowest `count` eigenvalues, and not far above unless resolving them would take `maxDegree`. */
  async pointAbove(count: number, maxDegree: number): Promise<number> {
    for (let degree = 48; ; degree *= 3) {
      const moments = await this.density(degree);
      degree = moments.samples.length - 1;
      const below = countingFunction(moments);
      const angle = bisect(0, Math.PI, (trial) => below(trial) >= count, 30);
      // Smoothing lets the eigenvalues just above the point count as below it.
      const blur = (2 * Math.PI) / degree;
      if (angle > 2 * blur || 3 * degree > maxDegree) return fromAngle(moments.bounds, angle + blur);
    }
  }
}
