import type { Range } from '../filters/filter.ts';
import type { CsrMatrix } from '../sparse/csr.ts';
import { type Analysis, analyse, countInertia, type Factor, factorise, type Pivots } from '../sparse/factor/index.ts';

/** A problem's matrices on the host: K is `scale` times `matrix`. */
export interface HostPencil {
  readonly matrix: CsrMatrix;
  readonly scale: number;
  readonly mass?: CsrMatrix;
  readonly singularMass?: boolean;
  /** Whether they are the real forms of complex matrices, and so have each eigenvalue twice. */
  readonly complex?: boolean;
  /** If M is singular or nearly so, the size up to which its eigenvalues are noise. */
  readonly massNoise?: number;
  /** Whether the rows differ so much in size that a tiny pivot may be a true one. */
  readonly graded?: boolean;
  /** The most threads to factorise on. */
  readonly threads: number;
}

/** A shift beyond every finite eigenvalue that double precision can tell from an infinite one. */
const FAR = 1e13;
/** No shift short of this is lost in the rounding errors of a singular mass. */
const NEAR = 1e4;
/** As many as a double has bits. */
const MAX_HALVINGS = 53;
/** A shift that is as large as K and no eigenvalue, but by accident. */
const GENERIC = -Math.E;
/** A null vector of both matrices leaves a pivot under this at every shift. */
const SUSPECT_PIVOT = 1e-13;
/** The lifts that are tried on such a vector: from the least that rounding leaves whole, up to the largest pivot noise. */
const LIFTS = [1e-14, 1e-13, 1e-12, 1e-11, 1e-10, 1e-9];

/**
 * The norm of the backward error of a factorisation, beside equilibrated rows. The growth bounds each entry of it in
 * the worst case, and the measured norm stays under a fiftieth of that.
 */
export const backwardError = (growth: number): number => Number.EPSILON * Math.max(4, growth / 8);

const isSuspect = ({ inertia, smallestPivot }: Pivots): boolean => inertia.zero > 0 || smallestPivot < SUSPECT_PIVOT;

/** Factorisations of K - shift M on one ordering, and the eigenvalue counts that Sylvester's law reads from them. */
export class Factoriser {
  private readonly inertias = new Map<number, Factor['inertia']>();
  private latest?: { shift: number; factor: Factor };
  /** What all factorisations add to the diagonal, once a small pivot has raised the question. */
  private lift?: number;
  /** The largest growth of a factorisation so far. */
  growth = 0;

  private constructor(
    private readonly pencil: HostPencil,
    readonly analysis: Analysis,
    private readonly signal?: AbortSignal,
  ) {}

  /** Orders the pencil and predicts the fill. There is no result if one factorisation would pass `maxFlops`. */
  static within(pencil: HostPencil, maxFlops: number, signal?: AbortSignal): Factoriser | undefined {
    const analysis = analyse(pencil.matrix, { maxFlops, mass: pencil.mass });
    return analysis && new Factoriser(pencil, analysis, signal);
  }

  /** Whether the factors leave room in a WebAssembly memory for the pivots that are delayed. */
  get fits(): boolean {
    return this.analysis.bytes < 3 * 2 ** 30;
  }

  private options(shift: number, lift = this.lift ?? 0, strict = this.pencil.graded) {
    return { ...this.pencil, shift, lift, strict };
  }

  private pivots(shift: number, lift?: number, strict?: boolean): Promise<Pivots> {
    return countInertia(this.pencil.matrix, this.analysis, this.signal, this.options(shift, lift, strict));
  }

  /**
   * A null vector of both K and M, such as an empty row or a floating pressure, makes K - shift M singular at every
   * shift. A lift at the level of rounding makes it an infinite eigenvalue, like any other null vector of M. The result
   * is whether these pivots have brought that about.
   */
  private async liftsSharedNulls(pivots: Pivots): Promise<boolean> {
    if (this.lift !== undefined || !this.pencil.massNoise || !isSuspect(pivots)) return false;
    this.lift = 0;
    if (!isSuspect(await this.pivots(GENERIC))) return false;
    for (this.lift of LIFTS) if ((await this.pivots(GENERIC, this.lift / 2)).inertia.zero === 0) break;
    this.inertias.clear();
    return true;
  }

  private async recorded<P extends Pivots>(shift: number, eliminate: () => Promise<P>): Promise<P> {
    let pivots = await eliminate();
    if (await this.liftsSharedNulls(pivots)) pivots = await eliminate();
    this.inertias.set(shift, pivots.inertia);
    this.growth = Math.max(this.growth, pivots.growth);
    return pivots;
  }

  async factor(shift: number): Promise<Factor> {
    if (this.latest?.shift === shift) return this.latest.factor;
    // Let go of the last factors first, so that two never need to fit at once.
    this.latest = undefined;
    const { pencil, analysis, signal } = this;
    const factor = await this.recorded(shift, () => factorise(pencil.matrix, analysis, signal, this.options(shift)));
    this.latest = { shift, factor };
    return factor;
  }

  private async inertiaAt(shift: number): Promise<Factor['inertia']> {
    return this.inertias.get(shift) ?? (await this.recorded(shift, () => this.pivots(shift))).inertia;
  }

  /**
   * The farthest shift whose inertia means anything. Times a larger one, the noise in M outweighs K on the null space
   * of M: pivots vanish, or the count fails to rise with the shift.
   */
  private async horizon(): Promise<number> {
    if (!this.pencil.singularMass) return FAR;
    for (let far = this.farthest; far > NEAR; far /= 1e3) {
      const { zero, negative } = await this.inertiaAt(-far);
      if (zero === 0 && (negative === 0 || negative <= (await this.inertiaAt(-far / 1e3)).negative)) return far;
    }
    return Math.min(NEAR, this.farthest);
  }

  private get farthest(): number {
    const { massNoise = 0 } = this.pencil;
    return massNoise * FAR > 2 ? 1e-2 / massNoise : FAR;
  }

  private async withinHorizon(shift: number): Promise<number> {
    return Math.abs(shift) > Math.min(NEAR, this.farthest)
      ? Math.sign(shift) * Math.min(Math.abs(shift), await this.horizon())
      : shift;
  }

  /** K may be indefinite on the null space of M, which adds the same negative pivots at every shift. */
  private async finiteOf(negative: number): Promise<number> {
    if (negative === 0 || !this.pencil.singularMass) return Math.floor(negative / this.copies);
    const far = await this.horizon();
    let massless = Infinity;
    // Negative noise in M brings eigenvalues in from infinity, the nearer the softer K is. They only add to the count.
    for (const share of this.farthest < FAR ? [1, 1e-2, 1e-4] : [1]) {
      massless = Math.min(massless, (await this.inertiaAt(-share * far)).negative);
    }
    return Math.floor((negative - massless) / this.copies);
  }

  /** The pivots for each eigenvalue. Rounding may give those of one different signs. */
  private get copies(): number {
    return this.pencil.complex ? 2 : 1;
  }

  /** The number of finite eigenvalues below `shift`, for a pencil within rounding of this one. */
  async countBelow(shift: number): Promise<number> {
    if (shift === -Infinity) return 0;
    return this.finiteOf((await this.inertiaAt(await this.withinHorizon(shift))).negative);
  }

  /**
   * A bound on the number of finite eigenvalues below `shift` that holds for this very pencil. The diagonal is moved
   * by more than the backward error, so rounding can only have erred to the safe side.
   */
  async boundBelow(shift: number, side: 'most' | 'least'): Promise<number> {
    if (!Number.isFinite(shift)) return this.countBelow(shift);
    // A shared null vector must be known first, and must keep its sign.
    if (this.pencil.massNoise && this.lift === undefined) await this.inertiaAt(GENERIC);
    const at = await this.withinHorizon(shift);
    for (let nudge = backwardError(0); ; ) {
      const lift = (this.lift ?? 0) + (side === 'most' ? -nudge : nudge);
      const { inertia, growth } = await this.pivots(at, Math.max(lift, this.lift ? this.lift / 2 : -Infinity), true);
      if (backwardError(growth) <= nudge) return this.finiteOf(inertia.negative + (side === 'most' ? inertia.zero : 0));
      nudge = 2 * backwardError(growth);
    }
  }

  async isAboveAll(shift: number): Promise<boolean> {
    const { matrix, singularMass } = this.pencil;
    const count = await this.countBelow(shift);
    return singularMass
      ? count > 0 && count === (await this.countBelow(Infinity))
      : count === matrix.rows / this.copies;
  }

  /**
   * Narrows a range around the point where the count below first `reaches` something, until it is `narrow` enough. The
   * scale is logarithmic beyond `unit` from `origin`, as a stiff spectrum is, so a step may halve an exponent.
   */
  async bisect(
    range: Range,
    reaches: (shift: number) => Promise<boolean>,
    narrow: (range: Range) => boolean,
    { origin, unit } = { origin: 0, unit: 1e-16 },
  ): Promise<Range> {
    const stretch = (shift: number): number => Math.asinh((Math.max(-FAR, Math.min(shift, FAR)) - origin) / unit);
    let [below, above] = range;
    for (let halvings = 0; halvings < MAX_HALVINGS && !narrow([below, above]); halvings++) {
      const middle = origin + unit * Math.sinh((stretch(below) + stretch(above)) / 2);
      if (await reaches(middle)) above = middle;
      else below = middle;
    }
    return [below, above];
  }

  /** A point just above the largest eigenvalue, which lies in the range. Just means beside its distance from `lo`. */
  async topWithin([lo, hi]: Range): Promise<number> {
    const narrow = ([below, above]: Range) => above - below <= (lo > -Infinity ? below - lo : 1e-3 * Math.abs(above));
    return (await this.bisect([lo, Math.min(hi, FAR)], (shift) => this.isAboveAll(shift), narrow))[1];
  }

  /** The number of eigenvalues in a range, whose ends should be clear of them by more than rounding. */
  async countIn([lo, hi]: Range): Promise<number> {
    return lo < hi ? (await this.countBelow(hi)) - (await this.countBelow(lo)) : 0;
  }

  /** As `countIn`, but with the eigenvalues that are on the upper end to rounding, which give zero pivots there. */
  async countClosed([lo, hi]: Range): Promise<number> {
    const zeros = lo < hi && Math.abs(hi) < NEAR ? (await this.inertiaAt(hi)).zero : 0;
    return (await this.countIn([lo, hi])) + Math.ceil(zeros / this.copies);
  }
}
