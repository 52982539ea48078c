import type { Range } from '../filters/filter.ts';
import { addSparse } from '../sparse/algebra.ts';
import type { CsrMatrix } from '../sparse/csr.ts';
import { type Analysis, analyse, countInertia, type Factor, factorise } from '../sparse/factor/index.ts';

/** A problem's matrices on the host: K is `scale` times `matrix`. */
export interface HostPencil {
  readonly matrix: CsrMatrix;
  readonly scale: number;
  readonly mass?: CsrMatrix;
  readonly singularMass?: boolean;
  /** The most threads to factorise on. */
  readonly threads: number;
}

/** A shift beyond every finite eigenvalue that double precision can tell from an infinite one. */
const FAR = 1e13;
/** No shift short of this is lost in the rounding errors of a singular mass. */
const NEAR = 1e4;
/** As many as a double has bits. */
const MAX_HALVINGS = 53;

/** Factorisations of K - shift M on one ordering, and the eigenvalue counts that Sylvester's law reads from them. */
export class Factoriser {
  private readonly inertias = new Map<number, Factor['inertia']>();
  private latest?: { shift: number; factor: Factor };

  private constructor(
    private readonly pencil: HostPencil,
    readonly analysis: Analysis,
    private readonly signal?: AbortSignal,
  ) {}

  /** Orders the pencil and predicts the fill. There is no result if one factorisation would pass `maxFlops`. */
  static within(pencil: HostPencil, maxFlops: number, signal?: AbortSignal): Factoriser | undefined {
    const analysis = analyse(pencil.mass ? addSparse(1, pencil.matrix, Math.PI, pencil.mass) : pencil.matrix, {
      maxFlops,
    });
    return analysis && new Factoriser(pencil, analysis, signal);
  }

  /** Whether the factors leave room in a WebAssembly memory for the pivots that are delayed. */
  get fits(): boolean {
    return this.analysis.bytes < 3 * 2 ** 30;
  }

  async factor(shift: number): Promise<Factor> {
    if (this.latest?.shift === shift) return this.latest.factor;
    // Let go of the last factors first, so that two never need to fit at once.
    this.latest = undefined;
    const factor = await factorise(this.pencil.matrix, this.analysis, this.signal, { ...this.pencil, shift });
    this.latest = { shift, factor };
    this.inertias.set(shift, factor.inertia);
    return factor;
  }

  private async inertiaAt(shift: number): Promise<Factor['inertia']> {
    const { pencil, analysis, signal } = this;
    const count = () => countInertia(pencil.matrix, analysis, signal, { ...pencil, shift });
    const inertia = this.inertias.get(shift) ?? (await count()).inertia;
    this.inertias.set(shift, inertia);
    return inertia;
  }

  /**
   * The farthest shift whose inertia means anything. Times a larger one, the rounding errors of M outweigh K on the null
   * space of M: pivots vanish, or the count fails to rise with the shift.
   */
  private async horizon(): Promise<number> {
    if (!this.pencil.singularMass) return FAR;
    for (let far = FAR; far > NEAR; far /= 1e3) {
      const { zero, negative } = await this.inertiaAt(-far);
      if (zero === 0 && (negative === 0 || negative <= (await this.inertiaAt(-far / 1e3)).negative)) return far;
    }
    return NEAR;
  }

  /** The number of finite eigenvalues below `shift`. */
  async countBelow(shift: number): Promise<number> {
    if (shift === -Infinity) return 0;
    const { negative } = await this.inertiaAt(shift > NEAR ? Math.min(shift, await this.horizon()) : shift);
    // K may be indefinite on the null space of M, which adds the same negative pivots at every shift.
    return negative > 0 && this.pencil.singularMass
      ? negative - (await this.inertiaAt(-(await this.horizon()))).negative
      : negative;
  }

  async isAboveAll(shift: number): Promise<boolean> {
    const { matrix, singularMass } = this.pencil;
    const count = await this.countBelow(shift);
    return singularMass ? count > 0 && count === (await this.countBelow(Infinity)) : count === matrix.rows;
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
    // A null vector of both matrices is no eigenvector, and gives a zero at any shift at all.
    const shared = zeros > 0 && this.pencil.singularMass ? (await this.inertiaAt(-Math.E)).zero : 0;
    return (await this.countIn([lo, hi])) + Math.max(0, zeros - shared);
  }
}
