// The dense symmetric eigenproblem, by the route of LAPACK's dsyevd: scale, reduce to tridiagonal form, divide and
// conquer, transform back. Errors are a small multiple of the rounding unit times the norm.

import { WebeigsError } from '../errors.ts';
import { divideAndConquer, iterateQl } from './divide-and-conquer.ts';
import { address, type Heap, ownHeap, withHeap } from './heap.ts';
import { fromSymmetricForm, isComplexBelow, symmetricForm } from './hermitian.ts';
import { applyReflectors, REFLECTOR_BLOCK, tridiagonalise } from './householder.ts';
import { type Dense, range, zeros } from './matrix.ts';
import { atOnce, inTurns, type Work } from './work.ts';

export interface Eigensystem {
  /** Ascending. */
  readonly values: Float64Array;
  /** Orthonormal columns, in the order of the values. */
  readonly vectors: Dense;
}

/** Heap entries for `squares` matrices of order n, and for the vectors and thin panels beside them. */
function room(n: number, squares: number): number {
  return squares * n * n + (2 * REFLECTOR_BLOCK + 16) * n;
}

/** Divides by a power of two near the largest magnitude, so that squares neither overflow nor vanish. Returns it. */
function normalise({ kernels }: Heap, entries: Float64Array): number {
  const largest = kernels.largest(entries.length, address(entries));
  if (!Number.isFinite(largest)) {
    throw new WebeigsError(
      'INVALID_MATRIX',
      'A dense eigenproblem holds NaN or infinity. Check that the matrix or operator gives finite values.',
    );
  }
  const unit = 2 ** Math.min(1022, Math.max(-1022, Math.floor(Math.log2(largest))));
  kernels.scale(entries.length, 1 / unit, address(entries));
  return unit;
}

/** A / unit = H T H^T. */
function* reduce(
  heap: Heap,
  a: Dense,
): Work<Record<'reflectors' | 'diagonal' | 'offDiagonal', Float64Array> & { unit: number }> {
  const n = a.rows;
  if (a.cols !== n) throw new WebeigsError('NOT_SQUARE', `A ${n} by ${a.cols} matrix has no eigenvalues.`);
  const [reflectors, diagonal, offDiagonal] = [heap.copyOf(a.data), heap.take(n), heap.take(n)];
  for (let j = 1; j < n; j++) reflectors.fill(0, j * n, j * n + j);
  const unit = normalise(heap, reflectors);
  yield* tridiagonalise(heap, reflectors, diagonal, offDiagonal);
  return { reflectors, diagonal, offDiagonal, unit };
}

/** Copies the eigenpairs out of the heap, in order and at the scale of the input. */
function collect(unsorted: Float64Array, q: Float64Array, unit: number): Eigensystem {
  const n = unsorted.length;
  const order = range(0, n).sort((a, b) => unsorted[a] - unsorted[b]);
  const [values, vectors] = [new Float64Array(n), zeros(n, n)];
  for (let j = 0; j < n; j++) {
    values[j] = unit * unsorted[order[j]];
    vectors.data.set(q.subarray(order[j] * n, (order[j] + 1) * n), j * n);
  }
  return { values, vectors };
}

function* decompose(heap: Heap, a: Dense): Work<Eigensystem> {
  const { reflectors, diagonal, offDiagonal, unit } = yield* reduce(heap, a);
  const q = yield* divideAndConquer(heap, diagonal, offDiagonal);
  yield* applyReflectors(heap, a.rows, reflectors, q);
  return collect(diagonal, q, unit);
}

/** All eigenpairs of a symmetric or Hermitian matrix. Reads the lower triangle. */
export function eigh(a: Dense): Eigensystem {
  if (isComplexBelow(a)) return fromSymmetricForm(eigh(symmetricForm(a)));
  return withHeap(room(a.rows, 4), (heap) => atOnce(decompose(heap, a)));
}

/** Up to this order `eigh` takes less time than anyone would wait to cancel it. */
const QUICK_ORDER = 500;

/** `eigh` that lets the event loop turn, and that `signal` can stop. */
export async function eighInTurns(a: Dense, signal?: AbortSignal): Promise<Eigensystem> {
  if (isComplexBelow(a)) return fromSymmetricForm(await eighInTurns(symmetricForm(a), signal));
  return a.rows <= QUICK_ORDER ? eigh(a) : inTurns(decompose(ownHeap(room(a.rows, 4)), a), signal);
}

/** All eigenvalues of a symmetric matrix, ascending. Reads the lower triangle. */
export function eigvalsh(a: Dense): Float64Array {
  return withHeap(room(a.rows, 1), (heap) => {
    const { diagonal, offDiagonal, unit } = atOnce(reduce(heap, a));
    iterateQl(heap, diagonal, offDiagonal);
    return diagonal.map((value) => unit * value).sort();
  });
}

/** All eigenpairs of a symmetric tridiagonal matrix of order n. Reads n - 1 entries of `offDiagonal`. */
export function eighTridiagonal(diagonal: ArrayLike<number>, offDiagonal: ArrayLike<number>): Eigensystem {
  const n = diagonal.length;
  return withHeap(room(n, 3), (heap) => {
    const entries = heap.take(2 * n).fill(0);
    entries.set(diagonal);
    for (let i = 0; i < n - 1; i++) entries[n + i] = offDiagonal[i];
    const unit = normalise(heap, entries);
    const values = entries.subarray(0, n);
    return collect(values, atOnce(divideAndConquer(heap, values, entries.subarray(n))), unit);
  });
}
