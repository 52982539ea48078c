// What a factorisation would cost, from the widths of breadth-first levels. It needs no WebAssembly.
import type { CsrMatrix } from '../csr.ts';

/** As in an `Analysis`. */
export interface Fill {
  readonly flops: number;
  readonly entries: number;
}

/** A row is dense, and is eliminated last, if it has this many times the square root of the order. */
const DENSE_ROW = 10;
/** With no more levels than this, a search from the far end would find the same widths. */
const FEW_LEVELS = 8;
/** Fitted to the orderings of grids, triangulations and solids of 10^3 to 10^6 rows. */
const DISSECTION_SCALE = 1.9;
/** Where all is near all, the widest level ends as a dense block, which costs this share of a band. */
const DENSE_SHARE = 1 / 3;

/** Such a graph's dense block has at most about this share of its vertices, and the last are the slowest to find. */
const CORE_SHARE = 2 / 3;
/** What L stores so that its supernodes are not tiny. */
const ZEROS_PER_ROW = 4;

/** What is known of a vertex: each search raises it by one. */
const [UNSEEN, SEEN, DONE] = [0, 1, 2];

function hasDiagonal({ indptr, indices }: CsrMatrix, i: number): boolean {
  let lo = indptr[i];
  for (let hi = indptr[i + 1]; lo < hi; ) {
    const middle = (lo + hi) >>> 1;
    if (indices[middle] < i) lo = middle + 1;
    else hi = middle;
  }
  return lo < indptr[i + 1] && indices[lo] === i;
}

/** Sets aside the trees that hang on the graph, which are eliminated without fill. Returns their number of vertices. */
function peelTrees(matrix: CsrMatrix, state: Uint8Array, queue: Int32Array): number {
  const { rows, indptr, indices } = matrix;
  const removed = new Int32Array(rows);
  let queued = 0;
  const peelIfLeaf = (i: number): void => {
    const left = indptr[i + 1] - indptr[i] - removed[i];
    if (left > 2 || state[i] === DONE || (left === 2 && !hasDiagonal(matrix, i))) return;
    state[i] = DONE;
    queue[queued++] = i;
  };
  for (let i = 0; i < rows; i++) peelIfLeaf(i);
  for (let k = 0; k < queued; k++) {
    for (let p = indptr[queue[k]]; p < indptr[queue[k] + 1]; p++) {
      removed[indices[p]]++;
      peelIfLeaf(indices[p]);
    }
  }
  return queued;
}

/** Appends to the queue, which ends at `end`, the unmarked neighbours of vertex i. Returns its new end. */
function visit(
  { indptr, indices }: CsrMatrix,
  state: Uint8Array,
  mark: number,
  queue: Int32Array,
  i: number,
  end: number,
) {
  let queued = end;
  for (let p = indptr[i], last = indptr[i + 1]; p < last; p++) {
    const j = indices[p];
    if (state[j] >= mark) continue;
    state[j] = mark;
    queue[queued++] = j;
  }
  return queued;
}

/**
 * Lists in `queue` the vertices that `root` reaches, and raises them to `mark`. Returns the widths of the levels. It
 * stops at `most` vertices if a few levels hold so many.
 */
function search(matrix: CsrMatrix, state: Uint8Array, mark: number, queue: Int32Array, root: number, most: number) {
  const widths = [];
  state[root] = mark;
  queue[0] = root;
  for (let k = 0, levelEnd = 0, end = 1; k < end; k++) {
    if (k === levelEnd) {
      widths.push(end - k);
      levelEnd = end;
    }
    end = visit(matrix, state, mark, queue, queue[k], end);
    if (end > most && widths.length < FEW_LEVELS) return [...widths, end - levelEnd];
  }
  return widths;
}

/**
 * Eliminating level by level fills a band. Dissection saves the more of that, the longer a level is across: and that is
 * about the number of levels that the search took to reach their mean width.
 */
function fillOfLevels(widths: number[]): Fill {
  let [vertices, entries, flops] = [0, 0, 0];
  for (const width of widths) {
    vertices += width;
    entries += width ** 2;
    flops += width ** 3;
  }
  const across = 1 + widths.findIndex((width) => width * vertices >= entries);
  const share = widths.length <= FEW_LEVELS ? DENSE_SHARE : Math.min(1, DISSECTION_SCALE / Math.sqrt(across));
  return { flops: share * flops, entries: share * entries };
}

/** The work of eliminating the rows as they are numbered, within their band. No entry is read but each row's first. */
export function bandFlops({ rows, indptr, indices }: CsrMatrix): number {
  let flops = 0;
  for (let i = 0; i < rows; i++) if (indptr[i] < indptr[i + 1]) flops += Math.max(0, i - indices[indptr[i]]) ** 2;
  return flops;
}

/**
 * Predicts what `analyse` would find, in the time of a few products with the matrix. On meshes it is good to a factor
 * of about 3. It errs high, and may do so by far, on a graph whose hubs or few long edges shorten all paths.
 */
export function estimateFill(matrix: CsrMatrix): Fill {
  const { rows, indptr } = matrix;
  const state = new Uint8Array(rows);
  const queue = new Int32Array(rows);
  const peeled = peelTrees(matrix, state, queue);
  let dense = 0;
  for (let i = 0, most = DENSE_ROW * Math.sqrt(rows); i < rows; i++) {
    if (indptr[i + 1] - indptr[i] <= most || state[i] === DONE) continue;
    state[i] = DONE;
    dense++;
  }
  const most = CORE_SHARE * (rows - peeled - dense);
  let flops = dense ** 3 / 3;
  let entries = dense ** 2 / 2;
  for (let root = 0; root < rows; root++) {
    if (state[root] !== UNSEEN) continue;
    let widths = search(matrix, state, SEEN, queue, root, most);
    const reached = widths.reduce((sum, width) => sum + width);
    if (widths.length > FEW_LEVELS) widths = search(matrix, state, DONE, queue, queue[reached - 1], rows);
    const fill = fillOfLevels(widths);
    flops += fill.flops;
    entries += fill.entries;
    if (reached > most && widths.length <= FEW_LEVELS) break;
  }
  // L holds the lower triangle at the least, and its columns cost least if they are all as long.
  entries = Math.max(entries, (indptr[rows] + rows) / 2) + ZEROS_PER_ROW * rows;
  return { flops: Math.max(flops, entries ** 2 / Math.max(rows, 1)), entries };
}
