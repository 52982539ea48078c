// A product reads, for each entry, a row of the block. That is several times faster when the row was read lately.
import type { CsrMatrix } from './csr.ts';

/** Rows of a block that share a fetch from memory, as a power of two, and matrix rows that a cache spans. */
const LINE_BITS = 2;
const CACHE_ROWS = 2048;
/** A large matrix is judged by this many stretches of rows, each counted once it has filled the cache. */
const SAMPLES = 4;
const SAMPLE_ROWS = 1024;

/** The share of entries whose row of the block would have left the cache. */
export function missRate({ rows, indptr, indices }: CsrMatrix): number {
  const lastRead = new Int32Array((rows >> LINE_BITS) + 1).fill(-CACHE_ROWS - 1);
  const countMisses = (first: number, end: number): number => {
    let misses = 0;
    for (let i = first; i < end; i++) {
      for (let p = indptr[i]; p < indptr[i + 1]; p++) {
        const line = indices[p] >> LINE_BITS;
        if (i - lastRead[line] > CACHE_ROWS) misses++;
        lastRead[line] = i;
      }
    }
    return misses;
  };
  if (rows < SAMPLES * (CACHE_ROWS + SAMPLE_ROWS)) return countMisses(0, rows) / Math.max(1, indptr[rows]);
  let [misses, entries] = [0, 0];
  for (let sample = 0; sample < SAMPLES; sample++) {
    const first = Math.floor(((sample + 0.5) * rows) / SAMPLES + (CACHE_ROWS - SAMPLE_ROWS) / 2);
    countMisses(first - CACHE_ROWS, first);
    misses += countMisses(first, first + SAMPLE_ROWS);
    entries += indptr[first + SAMPLE_ROWS] - indptr[first];
  }
  return misses / Math.max(1, entries);
}

/**
 * The rows in breadth-first order (Cuthill and McKee, 1969), which puts the neighbours of a mesh or a road together.
 * It gives up once more than `widest` rows are waiting, which in a network without geometry happens almost at once.
 */
export function breadthFirstOrder({ rows, indptr, indices }: CsrMatrix, widest = rows): Int32Array | undefined {
  const order = new Int32Array(rows);
  const seen = new Uint8Array(rows);
  for (let root = 0, head = 0, tail = 0; root < rows; root++) {
    if (seen[root]) continue;
    seen[root] = 1;
    for (order[tail++] = root; head < tail; head++) {
      if (tail - head > widest) return undefined;
      for (let p = indptr[order[head]], end = indptr[order[head] + 1]; p < end; p++) {
        if (seen[indices[p]]) continue;
        seen[indices[p]] = 1;
        order[tail++] = indices[p];
      }
    }
  }
  return order;
}

/** `restrict(a, order)` for a real symmetric matrix and all its rows. Writing each row as a column needs no sorting. */
export function renumber({ rows, cols, indptr, indices, data }: CsrMatrix, order: Int32Array): CsrMatrix {
  const starts = new Int32Array(rows + 1);
  // By the old number of a row, where its next entry goes.
  const next = new Int32Array(rows);
  for (let i = 0; i < rows; i++) {
    next[order[i]] = starts[i];
    starts[i + 1] = starts[i] + indptr[order[i] + 1] - indptr[order[i]];
  }
  const [columns, values] = [new Int32Array(indptr[rows]), new Float64Array(indptr[rows])];
  for (let i = 0; i < rows; i++) {
    for (let p = indptr[order[i]], end = indptr[order[i] + 1]; p < end; p++) {
      const q = next[indices[p]]++;
      columns[q] = i;
      values[q] = data[p];
    }
  }
  return { rows, cols, indptr: starts, indices: columns, data: values };
}
