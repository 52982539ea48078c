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

/** Appends to the queue, which ends at `end`, the next level after `from .. end)`. Returns its new end. */
function nextLevel(matrix: CsrMatrix, state: Uint8Array, mark: number, queue: Int32Array, from: number, end: number) {
  const { indptr, indices } = matrix;
  let queued = end;
  for (let k = from; k < end && queued < queue.length; k++) {
    for (let p = indptr[queue[k]], last = indptr[queue[k] + 1]; p < last; p++) {
      const j = indices[p];
      if (state[j] >= mark) continue;
      state[j] = mark;
      queue[queued++] = j;
    }
  }
  return queued;
}

/** Lists in `queue` the vertices that `root` reaches, and raises them to `mark`. Returns the widths of the levels. */
function search(matrix: CsrMatrix, state: Uint8Array, mark: number, queue: Int32Array, root: number): number[] {
  const widths = [];
  state[root] = mark;
  queue[0] = root;
  for (let from = 0, end = 1; from < end; ) {
    widths.push(end - from);
    [from, end] = [end, nextLevel(matrix, state, mark, queue, from, end)];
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

/**
 * Predicts what `analyse` would find, in the time of a few products with the matrix. On meshes it is good to a factor
 * of about 3. It errs high, and may do so by far, on a graph whose hubs or few long edges shorten all paths.
 */
export function estimateFill(matrix: CsrMatrix): Fill {
  const { rows, indptr } = matrix;
  const state = new Uint8Array(rows);
  const room = new Int32Array(rows);
  const peeled = peelTrees(matrix, state, room);
  let dense = 0;
  for (let i = 0, most = DENSE_ROW * Math.sqrt(rows); i < rows; i++) {
    if (indptr[i + 1] - indptr[i] <= most || state[i] === DONE) continue;
    state[i] = DONE;
    dense++;
  }
  const queue = room.subarray(0, rows - peeled - dense);
  let flops = dense ** 3 / 3;
  let entries = dense ** 2 / 2;
  for (let root = 0; root < rows; root++) {
    if (state[root] !== UNSEEN) continue;
    let widths = search(matrix, state, SEEN, queue, root);
    const farthest = queue[widths.reduce((sum, width) => sum + width) - 1];
    if (widths.length > FEW_LEVELS) widths = search(matrix, state, DONE, queue, farthest);
    const fill = fillOfLevels(widths);
    flops += fill.flops;
    entries += fill.entries;
  }
  // L holds the lower triangle at the least, and its columns cost least if they are all as long.
  entries = Math.max(entries, (indptr[rows] + rows) / 2) + ZEROS_PER_ROW * rows;
  return { flops: Math.max(flops, entries ** 2 / Math.max(rows, 1)), entries };
}
