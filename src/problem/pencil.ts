// The caller's matrices, scaled on the host. One call may put them on several engines in turn.

import type { Factoriser, HostPencil } from '../block/factoriser.ts';
import type { Within } from '../block/problem.ts';
import type { HostMatrix } from '../engine/engine.ts';
import { WebeigsError } from '../errors.ts';
import { clip, type Range } from '../filters/filter.ts';
import type { CsrMatrix } from '../sparse/csr.ts';
import type { Scan } from '../sparse/scan.ts';
import type { Input } from './input.ts';
import type { MassSpectrum } from './mass.ts';
import { type Scaling, scaleMass, scaleMatrix, scaleRange } from './scaling.ts';

export interface Pencil {
  readonly input: Input;
  readonly rows: number;
  /** An operator's size is not known until it has been applied, so its `scale` here is only a sign. */
  readonly scaling: Scaling;
  /** K, to be multiplied by the scale. An operator has none. */
  readonly matrix?: CsrMatrix;
  /** M, unless the scaling has made it the identity, and how many of its rows are as good as zero. */
  readonly mass?: { readonly matrix: CsrMatrix; readonly emptyRows: number };
  /** Gershgorin's interval of the scaled K. */
  readonly discs?: Range;
  readonly grading?: { readonly sizes: Float64Array; readonly ratio: number };
  /** The size of the largest row of the scaled K over that of the smallest. */
  readonly spread?: number;
  /** What the first engine has learnt, for the next. */
  massSpectrum?: MassSpectrum;
  factors?: Within<Factoriser>;
  factoriser?: Factoriser;
}

/** Rows that differ in size by more than this make a matrix graded. */
const GRADED = 1e3;

function gradingOf({ sizes, sizeRange: [least, largest] }: Scan): Pencil['grading'] {
  if (GRADED * least > largest) return undefined;
  // A few stray rows do not make a matrix graded, so the small size is the ninth smallest, or less in a small matrix.
  const smallest = new Float64Array(9).fill(Infinity);
  let filled = 0;
  for (let i = 0; i < sizes.length; i++) {
    if (sizes[i] > 0) filled++;
    if (sizes[i] > 0 && sizes[i] < smallest[8]) smallest.fill(sizes[i], 8).sort();
  }
  const ratio = largest / smallest[Math.min(filled >> 6, 8)];
  return ratio > GRADED ? { ratio, sizes } : undefined;
}

/** With `negate`, the largest eigenvalues become the smallest. The mass is scaled to a unit diagonal, unless it is given scaled. */
export function pencilOf(input: Input, negate = false, scaledMass = input.mass && scaleMass(input.mass)): Pencil {
  const rows = input.matrix?.rows ?? input.order;
  const sign = negate ? -1 : 1;
  const { roots, mass } = scaledMass ?? {};
  if (!input.matrix) return { input, rows, mass, scaling: { shift: 0, scale: sign, roots } };
  const { scaling, matrix, scan, enclosure } = scaleMatrix(input.matrix, roots, sign, !mass, input.scan);
  // The spectrum of a normalised Laplacian is in [0, 2], while Gershgorin's discs grow with the degrees.
  const known = input.graph?.normalized && !input.mass ? scaleRange(scaling, [-1e-13, 2 + 1e-13]) : enclosure;
  const spread = scan.sizeRange[1] / scan.sizeRange[0];
  return { input, rows, scaling, matrix, mass, discs: clip(enclosure, known), grading: gradingOf(scan), spread };
}

/** Ordering is costly, so after giving up it is tried again only for a limit this many times as high. */
const RETRY_FACTOR = 4;

export function factorsOf(pencil: Pencil, host: HostPencil, signal?: AbortSignal): Within<Factoriser> {
  let refusedAt = 0;
  return async (maxFlops = Infinity) => {
    if (!pencil.factoriser && maxFlops > RETRY_FACTOR * refusedAt) {
      const { Factoriser } = await import('../block/factoriser.ts');
      try {
        pencil.factoriser = Factoriser.within(host, maxFlops, signal);
      } catch (error) {
        if (maxFlops === Infinity || !(error instanceof WebeigsError && error.code === 'TOO_LARGE')) throw error;
      }
      refusedAt = maxFlops;
    }
    const made = pencil.factoriser;
    return made && (maxFlops === Infinity || (made.analysis.flops <= maxFlops && made.fits)) ? made : undefined;
  };
}

/** K as an engine should have it: complex, if it is and scaling has left its entries alone. */
export function formToUpload({ matrix, hermitian }: Input, scaled: CsrMatrix): HostMatrix {
  return { ...((scaled === matrix && hermitian) || scaled), knownSymmetric: true };
}
