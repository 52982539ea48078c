// Joining solved slices into one answer, whether they were solved here or by other processes.

import { addStats } from '../driver/monitor.ts';
import type { Result } from '../driver/result.ts';
import type { Slicing } from '../driver/slices.ts';
import { formatBytes, WebeigsError } from '../errors.ts';
import type { Range } from '../filters/filter.ts';
import type { Completeness } from '../request/types.ts';
import { agree, widestGap } from './seam.ts';

/** A result without its vectors. */
export type Eigenvalues = Omit<Result, 'vectors' | 'vectorsImag' | 'buffer'>;

/** A slice's share of the answer: its pairs from `start` on, as many as there are values. */
export interface SliceResult extends Eigenvalues {
  readonly start: number;
}

/** The completeness of an answer that is made of parts. */
export function weakestOf(parts: readonly { completeness: Completeness }[]): Completeness {
  const has = (level: Completeness): boolean => parts.some(({ completeness }) => completeness === level);
  return has('unchecked') ? 'unchecked' : has('checked') ? 'checked' : 'proved';
}

export const largestOf = (list: Float64Array): number => list.reduce((max, x) => Math.max(max, Math.abs(x)), 0);

/** Takes solved slices in their order, and gives each its share: the pairs between its two seams. */
export class Seams {
  /** The pairs in the shares so far. */
  kept = 0;
  private index = 0;
  private last?: { slice: Eigenvalues; zone: Range; cut: number };

  constructor(private readonly slicing: Slicing) {}

  /** How many more pairs are wanted. An interval wants all. */
  get missing(): number {
    return (this.slicing.smallest ?? this.slicing.largest ?? Infinity) - this.kept;
  }

  /** The values of the next slice that lie beyond the last seam. */
  beyond({ values }: Eigenvalues): Float64Array {
    const cut = this.last?.cut;
    return values.filter((value) => cut === undefined || (this.slicing.largest ? value < cut : value > cut));
  }

  share(slice: Eigenvalues): SliceResult {
    const { last, slicing } = this;
    const descending = slicing.largest !== undefined;
    const [own, next] = slicing.slices.slice(this.index++).map(({ interval }) => interval);
    let open = this.beyond(slice);
    const passed = slice.values.length - open.length;
    if (next) {
      const zone: Range = [Math.max(own[0], next[0]), Math.min(own[1], next[1])];
      const cut = widestGap(slice.values, zone);
      open = open.filter((value) => (descending ? value > cut : value < cut));
      this.last = { slice: eigenvaluesOf(slice), zone, cut };
    }
    const count = Math.min(open.length, this.missing);
    const start = descending ? slice.values.length - passed - count : passed;
    this.kept += count;

    const torn = last?.slice.converged && slice.converged && !agree(last.slice, slice, last.zone, last.cut);
    const warning = `Two slices disagree near ${last?.cut.toPrecision(6)}, where a pair may be lost or doubled; try other \`slices\` or a tighter \`tol\`.`;
    return {
      ...eigenvaluesOf(slice, start, start + count),
      start,
      ...(torn && { converged: false, completeness: 'unchecked', warnings: [...slice.warnings, warning] }),
    };
  }
}

/** A copy of some pairs' numbers, which holds on to no vectors. */
export function eigenvaluesOf(result: Eigenvalues, start = 0, end = Infinity): Eigenvalues {
  const { rows, converged, completeness, warnings, backend, adapter, method, stats } = result;
  const [values, residuals, errorBounds] = [result.values, result.residuals, result.errorBounds].map((list) =>
    list.slice(start, end),
  );
  return { values, rows, residuals, errorBounds, converged, completeness, warnings, backend, adapter, method, stats };
}

/** Each warning once, with the slices that gave it unless all did. */
function joinWarnings(shares: readonly Eigenvalues[]): string[] {
  return [...new Set(shares.flatMap(({ warnings }) => warnings))].map((warning) => {
    const slices = shares.flatMap(({ warnings }, i) => (warnings.includes(warning) ? [i] : []));
    return slices.length === shares.length ? warning : `In slice ${slices.join(', ')}: ${warning}`;
  });
}

/** The numbers of the whole answer, from the shares in the order in which they were joined. */
export function joinShares(slicing: Slicing, shares: readonly Eigenvalues[]): Eigenvalues {
  const ascending = slicing.largest ? [...shares].reverse() : shares;
  const [values, residuals, errorBounds] = (['values', 'residuals', 'errorBounds'] as const).map((key) =>
    Float64Array.from(ascending.flatMap((share) => [...share[key]])),
  );
  const warnings = joinWarnings(shares);
  const solved = shares.every((share) => share.converged);
  const k = slicing.smallest ?? slicing.largest ?? 0;
  const cause = 'the problem has no more, or they were planned too short; if so, plan for a few more';
  if (solved && values.length < k)
    warnings.push(`The slices hold only ${values.length} of ${k} eigenvalues: ${cause}.`);
  const converged = solved && values.length >= k;
  // Only eigenvalues that are all zero have a scale that the answer does not show.
  const reached = largestOf(residuals) / largestOf(values);
  if (converged && warnings.length === 0 && reached > slicing.tol && largestOf(values) > largestOf(errorBounds)) {
    warnings.push(`The residuals are up to ${reached.toPrecision(2)} of the largest eigenvalue, above \`tol\`.`);
  }
  const busiest = shares.reduce((most, share) => (share.values.length > most.values.length ? share : most));
  return {
    ...eigenvaluesOf(busiest),
    values,
    residuals,
    errorBounds,
    converged,
    completeness: weakestOf(shares),
    warnings,
    stats: shares.map(({ stats }) => stats).reduce(addStats),
  };
}

/** Room for all the vectors of an answer. */
export function allocateVectors(rows: number, count: number, remedy: string): Float64Array {
  try {
    return new Float64Array(rows * count);
  } catch (cause) {
    const size = formatBytes(8 * rows * count);
    throw new WebeigsError('TOO_LARGE', `The vectors take ${size}, more than one array can have; ${remedy}.`, {
      cause,
    });
  }
}
