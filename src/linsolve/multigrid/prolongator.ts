// The prolongator of smoothed aggregation: near-null vectors cut up by aggregate, then one step of damped Jacobi.
import { column, type Dense, range, tabulate } from '../../dense/matrix.ts';
import { transposeSparse } from '../../sparse/algebra.ts';
import type { CsrMatrix } from '../../sparse/csr.ts';
import { trimmed } from '../../sparse/triplets.ts';
import type { Aggregates, NodeStarts } from './aggregate.ts';

/** On an aggregate, a vector that keeps less than this of its length is a combination of those before it. */
const DEPENDENT = 1e-7;
/** Smoothing ignores a coupling below this fraction of the strongest in its row. */
const WEAK = 0.15;
/** A row this many times longer than the mean is a hub. Smoothing it would couple every aggregate that it touches. */
const HUB = 8;

export interface Tentative {
  /** Orthonormal columns, each confined to one aggregate. */
  readonly prolongator: CsrMatrix;
  /** The coarse vectors that it maps to the near-null ones. */
  readonly nearNull: Dense;
  /** The columns of each aggregate. */
  readonly nodes: NodeStarts;
}

/** A QR factorisation of the near-null vectors on each aggregate, which gets as many columns as their rank there. */
export function tentativeProlongator({ starts, members }: Aggregates, nearNull: Dense): Tentative {
  const { rows, cols: k } = nearNull;
  const room = members.length * k;
  // Q is built transposed, so that each of its columns is contiguous.
  const [indptr, indices, q] = [[0], new Int32Array(room), new Float64Array(room)];
  const r = new Float64Array((starts.length - 1) * k * k + k);
  const nodes = [0];
  const vectors = range(0, k).map((j) => column(nearNull, j));
  for (let g = 0; g + 1 < starts.length; g++) {
    const size = starts[g + 1] - starts[g];
    const first = indptr.length - 1;
    const dot = (x: number, y: number): number => {
      let sum = 0;
      for (let i = 0; i < size; i++) sum += q[x + i] * q[y + i];
      return sum;
    };
    for (let j = 0; j < k; j++) {
      const next = indptr.length - 1;
      const x = indptr[next];
      for (let i = 0; i < size; i++) {
        indices[x + i] = members[starts[g] + i];
        q[x + i] = vectors[j][indices[x + i]];
      }
      const before = Math.sqrt(dot(x, x));
      for (let pass = 0; pass < 2; pass++) {
        for (let c = first; c < next; c++) {
          const overlap = dot(indptr[c], x);
          r[c * k + j] += overlap;
          for (let i = 0; i < size; i++) q[x + i] -= overlap * q[indptr[c] + i];
        }
      }
      const length = Math.sqrt(dot(x, x));
      if (length <= DEPENDENT * before) continue;
      for (let i = 0; i < size; i++) q[x + i] /= length;
      r[next * k + j] = length;
      indptr.push(x + size);
    }
    if (indptr.length - 1 > first) nodes.push(indptr.length - 1);
  }
  const cols = indptr.length - 1;
  return {
    prolongator: transposeSparse({ rows: cols, cols: rows, indptr: Int32Array.from(indptr), indices, data: q }),
    nearNull: tabulate(cols, k, (c, j) => r[c * k + j]),
    nodes: Int32Array.from(nodes),
  };
}

/**
 * I - omega D^-1 A, where `scaling` is D^-1/2; a hub keeps its row of I. With one near-null vector b, weak couplings
 * move to the diagonal in a way that keeps A b, so that anisotropy does not widen the coarse stencils.
 */
export function jacobiStep(a: CsrMatrix, scaling: Float64Array, omega: number, nearNull: Dense): CsrMatrix {
  const { rows, indptr, indices, data } = a;
  const b = nearNull.data;
  const room = indptr[rows] + rows;
  const step = { ...a, indptr: new Int32Array(rows + 1), indices: new Int32Array(room), data: new Float64Array(room) };
  const longest = (HUB * indptr[rows]) / rows;
  for (let i = 0, q = 0; i < rows; i++) {
    const end = indptr[i + 1] - indptr[i] > longest ? indptr[i] : indptr[i + 1];
    let weak = 0;
    for (let p = indptr[i]; p < end && nearNull.cols === 1; p++) {
      if (indices[p] !== i) weak = Math.max(weak, WEAK * Math.abs(data[p]) * scaling[indices[p]]);
    }
    // The diagonal goes first: a product does not need the rows of its left factor sorted.
    const diagonal = q++;
    step.indices[diagonal] = i;
    step.data[diagonal] = 1;
    for (let p = indptr[i]; p < end; p++) {
      const j = indices[p];
      const value = -omega * scaling[i] * data[p] * scaling[i];
      if (j === i) step.data[diagonal] += value;
      else if (Math.abs(data[p]) * scaling[j] < weak && Math.abs(value * b[j]) < Math.abs(b[i])) {
        step.data[diagonal] += (value * b[j]) / b[i];
      } else if (value !== 0) {
        step.indices[q] = j;
        step.data[q++] = value;
      }
    }
    step.indptr[i + 1] = q;
  }
  return trimmed(step);
}
