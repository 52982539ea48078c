// The WebAssembly kernels of assembly/dense, and the memory that they work in.
import binary from '../../assembly/dense/index.ts?wasm';
import { formatBytes, WebeigsError } from '../errors.ts';
import type { Work } from './work.ts';

/** A byte offset into the heap. */
export type Address = number;

/** Each is documented in assembly/dense. A `bool` comes back as 0 or 1. */
interface Kernels {
  GEMM_SCRATCH_BYTES: WebAssembly.Global;
  gemm(
    transposeA: boolean,
    transposeB: boolean,
    m: number,
    n: number,
    k: number,
    alpha: number,
    a: Address,
    lda: number,
    b: Address,
    ldb: number,
    beta: number,
    c: Address,
    ldc: number,
    scratch: Address,
  ): void;
  reduceColumn(n: number, a: Address, k: number, w: Address, next: Address, d: Address, e: Address): void;
  reflect(rows: number, cols: number, u: Address, x: Address, ld: number): void;
  ql(n: number, d: Address, e: Address, rows: number, q: Address, ld: number): number;
  secularRoot(n: number, i: number, d: Address, z: Address, gaps: Address): number;
  accumulateWeights(n: number, i: number, d: Address, gaps: Address, squares: Address): void;
  secularVector(n: number, z: Address, gaps: Address, order: Address, work: Address): void;
  choleskyStrip(rows: number, cols: number, r: Address, ld: number): number;
  backSubstitute(rows: number, cols: number, r: Address, x: Address, ld: number): void;
  axpy(n: number, alpha: number, x: Address, y: Address): void;
  largest(n: number, x: Address): number;
  rotate(n: number, x: Address, y: Address, c: number, s: number): void;
  scale(n: number, alpha: number, x: Address): void;
}

/** Part of a column-major matrix in the heap. */
export interface Panel {
  readonly start: Address;
  /** The leading dimension: entries from one column to the next. */
  readonly ld: number;
  readonly transposed: boolean;
}

export function address(array: Float64Array, index = 0): Address {
  return array.byteOffset + 8 * index;
}

/** The part of a matrix that starts at entry (i, j). */
export function panel(array: Float64Array, ld: number, i = 0, j = 0): Panel {
  return { start: address(array, i + j * ld), ld, transposed: false };
}

export function transposed({ start, ld }: Panel): Panel {
  return { start, ld, transposed: true };
}

const PAGE_BYTES = 2 ** 16;
const MAX_BYTES = 2 ** 32 - PAGE_BYTES;
/** Room for the packing scratch of `gemm`, which lies at address 0, and for aligning each array. */
const OVERHEAD_BYTES = 2 ** 21;
/** The size of the heap that is kept between calls. At twice this, V8 answers its creation with a full collection. */
const RESIDENT_BYTES = 2 ** 24;

let compiled: WebAssembly.Module | undefined;
let resident: Heap | undefined;

/** A stack of arrays in one instance's memory. The memory never grows, so views of it stay valid. */
export class Heap {
  readonly kernels: Kernels;
  private readonly buffer: ArrayBuffer;
  private top: Address;

  constructor(bytes: number) {
    const memory = allocate(bytes);
    compiled ??= new WebAssembly.Module(binary());
    this.kernels = new WebAssembly.Instance(compiled, { env: { memory } }).exports as unknown as Kernels;
    this.buffer = memory.buffer;
    this.top = this.kernels.GEMM_SCRATCH_BYTES.value;
  }

  /** An array whose contents are arbitrary. */
  take(length: number): Float64Array {
    const array = new Float64Array(this.buffer, this.top, length);
    this.top += 16 * Math.ceil(length / 2);
    return array;
  }

  copyOf(source: ArrayLike<number>): Float64Array {
    const array = this.take(source.length);
    array.set(source);
    return array;
  }

  /** Runs `work`, then frees what it took. */
  scope<T>(work: (heap: Heap) => T): T {
    const top = this.top;
    try {
      return work(this);
    } finally {
      this.top = top;
    }
  }

  /** The same for work that pauses. If it is abandoned, so is the heap. */
  *scopeOf(work: Work): Work {
    const top = this.top;
    yield* work;
    this.top = top;
  }

  /** C = beta C + alpha A B, where C is m by n and the inner dimension is k. */
  gemm(m: number, n: number, k: number, alpha: number, a: Panel, b: Panel, beta: number, c: Panel): void {
    this.kernels.gemm(a.transposed, b.transposed, m, n, k, alpha, a.start, a.ld, b.start, b.ld, beta, c.start, c.ld, 0);
  }
}

function allocate(bytes: number): WebAssembly.Memory {
  const need = `A dense step needs ${formatBytes(bytes)}`;
  if (bytes > MAX_BYTES) {
    throw new WebeigsError('TOO_LARGE', `${need}, past WebAssembly's 4 GiB. Ask for fewer eigenpairs at a time.`);
  }
  const pages = Math.ceil(bytes / PAGE_BYTES);
  try {
    return new WebAssembly.Memory({ initial: pages, maximum: pages });
  } catch (cause) {
    throw new WebeigsError('OUT_OF_MEMORY', `${need}, which is not free. Ask for fewer eigenpairs at a time.`, {
      cause,
    });
  }
}

/**
 * Runs `work` with room for `entries` doubles; it must copy out what it returns, and not call this again.
 * WebAssembly memory cannot shrink, so a big problem gets a heap of its own, which is garbage afterwards.
 */
export function withHeap<T>(entries: number, work: (heap: Heap) => T): T {
  const bytes = 8 * entries + OVERHEAD_BYTES;
  if (bytes > RESIDENT_BYTES) return work(new Heap(bytes));
  resident ??= new Heap(RESIDENT_BYTES);
  return resident.scope(work);
}

/** A heap for work that pauses, since other work may use the resident one meanwhile. */
export function ownHeap(entries: number): Heap {
  return new Heap(8 * entries + OVERHEAD_BYTES);
}
