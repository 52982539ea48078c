// L. J. Huang, "Parallel Homotopy Algorithm for Large Sparse Symmetric Eigenproblems".
//
// Eigenpairs chosen by index, interior ones too: start from those of the diagonal blocks D, and carry them along
// A(t) = D + t (A - D). At each t, inertia counts put the pairs back on their indices and show any that were missed.
import { eigh, eigvalsh } from '../../dense/eigh.ts';
import { type Dense, place, range, selectColumns, zeros } from '../../dense/matrix.ts';
import { multiplyTransposed } from '../../dense/multiply.ts';
import { restrict, toDense } from '../../sparse/algebra.ts';
import type { CsrMatrix } from '../../sparse/csr.ts';
import { multiplyColumns, normBound } from '../../sparse/spectral.ts';

export interface HomotopyTools<Pairs> {
  /** The number of eigenvalues below x. The matrix has the pattern of A. */
  countBelow(matrix: CsrMatrix, x: number): Promise<number>;
  /** The `count` eigenpairs nearest to `centre`, ascending, from a guess at their span. */
  correct(matrix: CsrMatrix, centre: number, count: number, guess: Dense, isLast: boolean): Promise<Pairs>;
}

/** The thesis's steps, when none fails. Here none does: the inertia counts recover a curve that strays. */
const STEPS = [0.5, 0.75, 1];
/** An edge of the window may leave this many unwanted eigenvalues inside; it is bisected so many times at most. */
const SURPLUS = 2;
const BISECTIONS = 8;

/** The eigenvectors of D with indices from `first` up to `end`. */
function startingVectors(a: CsrMatrix, blockSize: number, first: number, end: number): Dense {
  const blockAt = (top: number): Dense => toDense(restrict(a, range(top, Math.min(a.rows, top + blockSize))));
  const tops = range(0, Math.ceil(a.rows / blockSize)).map((block) => block * blockSize);
  const pairs = tops.flatMap((top) => Array.from(eigvalsh(blockAt(top)), (value, j) => ({ value, top, j })));
  const wanted = pairs.sort((p, q) => p.value - q.value).slice(first, end);
  const x = zeros(a.rows, wanted.length);
  for (const block of new Set(wanted.map(({ top }) => top))) {
    const { vectors } = eigh(blockAt(block));
    for (const [i, { top, j }] of wanted.entries()) if (top === block) place(x, top, i, selectColumns(vectors, [j]));
  }
  return x;
}

/** D + t (A - D). */
function blend(a: CsrMatrix, blockSize: number, t: number): CsrMatrix {
  const data = a.data.slice();
  for (let i = 0; i < a.rows; i++) {
    for (let p = a.indptr[i]; p < a.indptr[i + 1]; p++) {
      if (Math.floor(i / blockSize) !== Math.floor(a.indices[p] / blockSize)) data[p] *= t;
    }
  }
  return { ...a, data };
}

/**
 * A point with `index` eigenvalues below it, or a few more if `outward` is 1 and a few fewer if it is -1.
 * The search goes from `guess` in strides that double, and then bisects.
 */
async function findEdge(
  countBelow: (x: number) => Promise<number>,
  index: number,
  outward: number,
  guess: number,
  stride: number,
): Promise<{ x: number; count: number }> {
  let inner: number | undefined;
  let outer: { x: number; count: number } | undefined;
  for (let x = guess + outward * stride, cuts = 0; ; stride *= 2) {
    const count = await countBelow(x);
    if (outward * (count - index) >= 0) outer = { x, count };
    else inner = x;
    if (outer && (Math.abs(outer.count - index) <= SURPLUS || cuts === BISECTIONS)) return outer;
    if (outer && inner !== undefined) [x, cuts] = [(outer.x + inner) / 2, cuts + 1];
    else x += (outer ? -outward : outward) * stride;
  }
}

/**
 * The eigenpairs of A with indices from `first` up to `end`: they are `pairs` from the one at `offset` on.
 * By inertia, exactly as many eigenvalues as `pairs` has lie in `interval`.
 */
export async function homotopy<Pairs extends { vectors: Float64Array }>(
  a: CsrMatrix,
  first: number,
  end: number,
  blockSize: number,
  tools: HomotopyTools<Pairs>,
): Promise<{ pairs: Pairs; offset: number; interval: [number, number] }> {
  let x = startingVectors(a, blockSize, first, end);
  for (let step = 0; ; step++) {
    const isLast = step === STEPS.length - 1;
    const matrix = blend(a, blockSize, STEPS[step]);

    // Predict. The Ritz values are the thesis's lambda + h x^T (A - D) x, and its rule for clusters too.
    const predicted = eigvalsh(multiplyTransposed(x, multiplyColumns(matrix, x)));
    const [lowest, highest] = [predicted[0], predicted[x.cols - 1]];
    const stride = Math.max((highest - lowest) / x.cols, (normBound(a) || 1) / a.rows) / Math.SQRT2;

    // Confirm the indices, and correct.
    const countBelow = (shift: number): Promise<number> => tools.countBelow(matrix, shift);
    const lo = await findEdge(countBelow, first, -1, lowest, stride);
    const hi = await findEdge(countBelow, end, 1, highest, stride);
    const pairs = await tools.correct(matrix, (lo.x + hi.x) / 2, hi.count - lo.count, x, isLast);
    const offset = first - lo.count;
    if (isLast) return { pairs, offset, interval: [lo.x, hi.x] };
    x = { ...x, data: pairs.vectors.slice(offset * a.rows, (offset + x.cols) * a.rows) };
  }
}
