// Matrices of data analysis.
import { addSparse, transposeSparse } from '../../src/sparse/algebra.ts';
import type { CsrMatrix } from '../../src/sparse/csr.ts';
import { laplacian } from '../../src/sparse/laplacian.ts';
import { Triplets } from '../../src/sparse/triplets.ts';
import { normal, type Random, zipf } from './draw.ts';

const DIMENSIONS = 6;
/** Unit Gaussians whose centres have this spread, so that they overlap. */
const BLOBS = { count: 12, spread: 1.5 };
/** A point's neighbours, and which of them sets the width of its kernel. */
const NEIGHBOURS = { count: 15, bandwidth: 8 };
const POPULARITY_EXPONENT = 0.7;
/** Twice the variance of the Gaussian kernel. */
const KERNEL_WIDTH = 8;
const LEAF_POINTS = 16;

function gaussianPoints(count: number, random: Random): Float64Array {
  return Float64Array.from({ length: DIMENSIONS * count }, () => normal(random));
}

function squaredDistance(points: Float64Array, i: number, j: number): number {
  let sum = 0;
  for (let d = 0; d < DIMENSIONS; d++) sum += (points[DIMENSIONS * i + d] - points[DIMENSIONS * j + d]) ** 2;
  return sum;
}

/** The function that gives a point's nearest others, the nearest first, by a k-d tree. */
function neighbourSearch(points: Float64Array, k: number): (i: number) => { node: number; squared: number }[] {
  // The tree is implicit: each range is cut at its middle, and the cut's position is kept there.
  const order = Int32Array.from({ length: points.length / DIMENSIONS }, (_, i) => i);
  const cuts = new Float64Array(order.length);
  (function build(start: number, end: number, axis: number): void {
    if (end - start <= LEAF_POINTS) return;
    const middle = (start + end) >> 1;
    order.subarray(start, end).sort((i, j) => points[DIMENSIONS * i + axis] - points[DIMENSIONS * j + axis]);
    cuts[middle] = points[DIMENSIONS * order[middle] + axis];
    build(start, middle, (axis + 1) % DIMENSIONS);
    build(middle, end, (axis + 1) % DIMENSIONS);
  })(0, order.length, 0);

  return (i) => {
    const best = new Array(k).fill({ node: -1, squared: Infinity });
    (function search(start: number, end: number, axis: number): void {
      if (end - start <= LEAF_POINTS) {
        for (let p = start; p < end; p++) {
          const squared = squaredDistance(points, i, order[p]);
          if (order[p] === i || squared >= best[k - 1].squared) continue;
          let place = k - 1;
          for (; place > 0 && best[place - 1].squared > squared; place--) best[place] = best[place - 1];
          best[place] = { node: order[p], squared };
        }
        return;
      }
      const middle = (start + end) >> 1;
      const offset = points[DIMENSIONS * i + axis] - cuts[middle];
      const next = (axis + 1) % DIMENSIONS;
      search(offset < 0 ? start : middle, offset < 0 ? middle : end, next);
      if (offset ** 2 < best[k - 1].squared) search(offset < 0 ? middle : start, offset < 0 ? end : middle, next);
    })(0, order.length, 0);
    return best;
  };
}

/** The normalised Laplacian of the nearest-neighbour graph of a cloud of points, as in spectral clustering. */
export function neighbourLaplacian(count: number, random: Random): CsrMatrix {
  const [points, centres] = [gaussianPoints(count, random), gaussianPoints(BLOBS.count, random)];
  for (let i = 0; i < count; i++) {
    const blob = Math.floor(random() * BLOBS.count);
    for (let d = 0; d < DIMENSIONS; d++) points[DIMENSIONS * i + d] += BLOBS.spread * centres[DIMENSIONS * blob + d];
  }
  const neighboursOf = neighbourSearch(points, NEIGHBOURS.count);
  const arcs = new Triplets(count, count);
  for (let i = 0; i < count; i++) {
    const near = neighboursOf(i);
    for (const { node, squared } of near)
      arcs.add(i, node, Math.exp(-squared / near[NEIGHBOURS.bandwidth - 1].squared));
  }
  // An edge has the greater weight of its two arcs.
  const forward = arcs.toCsr();
  const backward = transposeSparse(forward);
  const [mean, spread] = [addSparse(0.5, forward, 0.5, backward), addSparse(0.5, forward, -0.5, backward)];
  return laplacian({ ...mean, data: mean.data.map((entry, p) => entry + Math.abs(spread.data[p])) }, 'normalized');
}

/** Ones at the places of so many draws, in which a few rows and columns are far more popular than the rest. */
function popularityMatrix(rows: number, cols: number, draws: number, random: Random, mirror?: 'symmetric'): CsrMatrix {
  const [row, col] = [rows, cols].map((length) => zipf(random, length, POPULARITY_EXPONENT));
  const entries = new Triplets(rows, cols);
  for (let draw = 0; draw < draws; draw++) {
    const [i, j] = [row(), col()];
    if (!mirror || i < j) entries.add(i, j, 1);
  }
  const matrix = entries.toCsr(mirror);
  matrix.data.fill(1);
  return matrix;
}

/** Which user has rated which item. */
export function ratings(users: number, items: number, draws: number, random: Random): CsrMatrix {
  return popularityMatrix(users, items, draws, random);
}

/** The adjacency matrix of a network with hubs, and a mean degree of about 16. */
export function socialNetwork(nodes: number, random: Random): CsrMatrix {
  return popularityMatrix(nodes, nodes, 16 * nodes, random, 'symmetric');
}

/** The full matrix of a Gaussian kernel on Gaussian points, as in kernel PCA. */
export function kernelMatrix(count: number, random: Random): CsrMatrix {
  const points = gaussianPoints(count, random);
  const indptr = Int32Array.from({ length: count + 1 }, (_, i) => i * count);
  const indices = new Int32Array(count * count).map((_, p) => p % count);
  const entry = (p: number): number =>
    Math.exp(-squaredDistance(points, Math.floor(p / count), p % count) / KERNEL_WIDTH);
  return { rows: count, cols: count, indptr, indices, data: new Float64Array(indices.length).map((_, p) => entry(p)) };
}
