// All that a solve asks about its matrix before it starts, from one pass. That pass is WebAssembly, because a loop of
// JavaScript that runs only once in a process spends most of its time waiting to be compiled.
import binary from '../../assembly/sparse/scan.ts?wasm';
import { WebeigsError } from '../errors.ts';
import type { CsrMatrix } from './csr.ts';

/** A complex entry counts with its modulus, and on the diagonal with its real part. */
export interface Scan {
  /** Whether the rows are canonical, and their sums finite. If they are not canonical, the rest means nothing. */
  readonly sound: boolean;
  /**
   * Whether the matrix is its own conjugate transpose, judged by a 64-bit hash of each triangle. Unlike a comparison of
   * entries, that reads memory in order.
   */
  readonly symmetric: boolean;
  readonly diagonal: Float64Array;
  /** The sum of the magnitudes in each row. */
  readonly sizes: Float64Array;
  /** The least of those sums that is not zero, or Infinity, and the greatest. */
  readonly sizeRange: [number, number];
  /** An interval that holds every eigenvalue of a Hermitian matrix: the hull of its Gershgorin discs. */
  readonly discs: [number, number];
}

/** A stretch has at most this many rows, and as many entries as stay in the L2 cache unless one row has more. */
const STRETCH_ROWS = 1024;
const STRETCH_ENTRIES = 16384;

// The module's memory, as byte offsets. The entries follow.
const TOTALS = 64;
const DIAGONAL = 128;
const SIZES = DIAGONAL + 8 * STRETCH_ROWS;
const INDPTR = SIZES + 8 * STRETCH_ROWS;
const ENTRIES = INDPTR + 8 * STRETCH_ROWS;
const PAGE_BYTES = 65536;

type Scanner = { memory: WebAssembly.Memory; scan(...addressesAndCounts: number[]): number };

let compiled: WebAssembly.Module | undefined;
/** Each WebAssembly memory holds gigabytes of addresses, which a job may be short of, so this one can be collected. */
let resident: WeakRef<Scanner> | undefined;

function reserve(pages: number): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory({ initial: pages, maximum: pages });
  } catch (cause) {
    const advice = 'Destroy engines that are not in use, or lift the limit on virtual memory.';
    throw new WebeigsError('OUT_OF_MEMORY', `There is no memory to check the matrix in. ${advice}`, { cause });
  }
}

function createScanner(entries: number): Scanner {
  const pages = Math.ceil((ENTRIES + 20 * entries) / PAGE_BYTES);
  const memory = reserve(pages);
  compiled ??= new WebAssembly.Module(binary());
  return { memory, scan: new WebAssembly.Instance(compiled, { env: { memory } }).exports.scan as Scanner['scan'] };
}

/** The end of the stretch from row `first`, which has one row at least. */
function endOfStretch({ rows, indptr }: CsrMatrix, first: number): number {
  let count = Math.min(STRETCH_ROWS, rows - first);
  while (count > 1 && indptr[first + count] - indptr[first] > STRETCH_ENTRIES) count >>= 1;
  return first + count;
}

/** It takes nothing on trust but the lengths of the arrays, and that `indptr` starts at 0. */
export function scanMatrix(matrix: CsrMatrix): Scan {
  const { rows, cols, indptr, indices, data, imag } = matrix;
  const [diagonal, sizes] = [new Float64Array(rows), new Float64Array(rows)];
  const totals = Float64Array.of(Infinity, -Infinity, Infinity, 0, 0, 0);
  // The totals are copied as integers, since the hash among them might be a NaN.
  const totalBits = new Int32Array(totals.buffer);
  let scanner = resident?.deref() ?? createScanner(STRETCH_ENTRIES);
  resident = new WeakRef(scanner);
  let [room, canonical] = [STRETCH_ENTRIES, true];
  for (let first = 0, end = 0; first < rows && canonical; first = end) {
    end = endOfStretch(matrix, first);
    const from = indptr[first];
    const to = indptr[end];
    canonical = from <= to && to <= indices.length;
    if (!canonical) break;
    if (to - from > room) {
      room = Math.max(to - from, Math.min(2 * room, cols));
      scanner = createScanner(room);
    }
    const words = new Int32Array(scanner.memory.buffer);
    const numbers = new Float64Array(words.buffer);
    const imagAt = ENTRIES + 8 * room;
    const indicesAt = ENTRIES + 16 * room;
    words.set(totalBits, TOTALS / 4);
    words.set(indptr.subarray(first, end + 1), INDPTR / 4);
    words.set(indices.subarray(from, to), indicesAt / 4);
    numbers.set(data.subarray(from, to), ENTRIES / 8);
    if (imag) numbers.set(imag.subarray(from, to), imagAt / 8);
    canonical =
      scanner.scan(TOTALS, first, end - first, cols, INDPTR, indicesAt, ENTRIES, imag ? imagAt : 0, DIAGONAL, SIZES) !==
      0;
    totalBits.set(words.subarray(TOTALS / 4, TOTALS / 4 + totalBits.length));
    diagonal.set(numbers.subarray(DIAGONAL / 8, DIAGONAL / 8 + end - first), first);
    sizes.set(numbers.subarray(SIZES / 8, SIZES / 8 + end - first), first);
  }
  const [lo, hi, least, greatest, poison] = totals;
  const sound = canonical && poison === 0;
  const symmetric = sound && rows === cols && totalBits[10] === 0 && totalBits[11] === 0;
  const discs: Scan['discs'] = sound ? [lo, hi] : [-Infinity, Infinity];
  return { sound, symmetric, diagonal, sizes, sizeRange: [least, greatest], discs };
}
