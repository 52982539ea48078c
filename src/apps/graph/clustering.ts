import { eigsh } from '../../api/eigsh.ts';
import type { EigenResult } from '../../request/types.ts';
import { restrict } from '../../sparse/algebra.ts';
import type { MatrixInput } from '../../sparse/convert.ts';
import type { CsrMatrix } from '../../sparse/csr.ts';
import { checkSolveOptions, requireCount, type SolveOptions } from '../solve-options.ts';
import type { GraphOutcome } from './embedding.ts';
import { componentsBySize, toGraph } from './graph.ts';
import { kMeans, type Points } from './k-means.ts';

/** Besides `k`, `spectralClustering` takes some options of `eigsh`. */
export interface ClusteringOptions extends SolveOptions {
  /** The number of clusters. */
  k: number;
}

/** The communities of a graph. */
export interface Clustering extends GraphOutcome {
  /** The cluster of each node, from 0 to k - 1, numbered in order of first appearance. None is empty. */
  readonly labels: Int32Array;
  /** The share of the edge weight that lies inside clusters, less what chance would put there. It is below 1. */
  readonly modularity: number;
}

/** A component is a fragment if it is smaller than this share of an average cluster. */
const FRAGMENT = 0.25;

function modularityOf({ rows, indptr, indices, data }: CsrMatrix, labels: Int32Array, k: number): number {
  const volumes = new Float64Array(k);
  let inside = 0;
  for (let i = 0; i < rows; i++) {
    for (let p = indptr[i]; p < indptr[i + 1]; p++) {
      if (indices[p] === i) continue;
      volumes[labels[i]] += data[p];
      if (labels[i] === labels[indices[p]]) inside += data[p];
    }
  }
  const total = volumes.reduce((sum, volume) => sum + volume, 0);
  return total === 0 ? 0 : volumes.reduce((sum, volume) => sum - (volume / total) ** 2, inside / total);
}

/** Each node's entries in the first eigenvectors, scaled to unit length (Ng, Jordan and Weiss). */
function directions({ rows, vectors }: EigenResult, dimensions: number): Points {
  const data = new Float64Array(rows * dimensions);
  for (let i = 0; i < rows; i++) {
    let squared = 0;
    for (let d = 0; d < dimensions; d++) squared += vectors[i + d * rows] ** 2;
    const length = Math.sqrt(squared) || 1;
    for (let d = 0; d < dimensions; d++) data[i * dimensions + d] = vectors[i + d * rows] / length;
  }
  return { count: rows, dimensions, data };
}

/** Puts each component, whole, in the cluster from `first` on that is the smallest so far. Unplaced nodes are -1. */
function placeWhole(components: readonly number[][], labels: Int32Array, first: number, k: number): Int32Array {
  const sizes = new Int32Array(k);
  for (const label of labels) if (label >= 0) sizes[label]++;
  for (const nodes of components) {
    let smallest = first;
    for (let c = first + 1; c < k; c++) if (sizes[c] < sizes[smallest]) smallest = c;
    for (const node of nodes) labels[node] = smallest;
    sizes[smallest] += nodes.length;
  }
  return labels;
}

function inOrderOfAppearance(labels: Int32Array): Int32Array {
  const ranks = new Int32Array(labels.length);
  for (const [rank, label] of [...new Set(labels)].entries()) ranks[label] = rank;
  return labels.map((label) => ranks[label]);
}

/**
 * Divides a graph into k communities, by k-means on the lowest eigenvectors of its normalised Laplacian. Self-loops
 * and the directions of edges are ignored.
 *
 * @example
 * const graph = await readMatrix('friends.edges');
 * const { labels } = await spectralClustering(graph, { k: 12 });
 */
export async function spectralClustering(graph: MatrixInput, options: ClusteringOptions): Promise<Clustering> {
  checkSolveOptions(options ?? {}, ['k']);
  const { k, ...solveOptions } = options ?? {};
  const { weights, warnings } = toGraph(graph);
  requireCount('k', k, weights.rows, 'the number of nodes');
  const unplaced = (): Int32Array => new Int32Array(weights.rows).fill(-1);
  const scored = (labels: Int32Array) => ({
    labels: inOrderOfAppearance(labels),
    modularity: modularityOf(weights, labels, k),
  });

  // Every component has an eigenvalue 0, so a few stray nodes would use up the clusters. They are set aside.
  const components = componentsBySize(weights);
  const linked = components.reduce((sum, { length }) => sum + (length > 1 ? length : 0), 0);
  const bodies = components.filter(({ length }) => length > 1 && length >= (FRAGMENT * linked) / k);
  const fragments = components.slice(bodies.length);
  const nodes = Int32Array.from(bodies.flat()).sort();
  const shared = `The graph has ${components.length} components, so some share a cluster.`;
  if (components.length >= k && (bodies.length >= k || nodes.length <= k)) {
    if (components.length > k) warnings.push(shared);
    return { ...scored(placeWhole(components, unplaced(), 0, k)), converged: true, warnings };
  }

  const solve = await eigsh(fragments.length > 0 ? restrict(weights, nodes) : weights, {
    ...solveOptions,
    laplacian: 'normalized',
    smallest: Math.min(k, nodes.length),
  });
  const cutBodiesInto = async (clusters: number) => {
    const points = directions(solve, Math.min(clusters, solve.values.length));
    const labels = unplaced();
    const found = await kMeans(points, clusters, options.seed ?? 0, options.signal);
    for (const [i, node] of nodes.entries()) labels[node] = found[i];
    return scored(
      clusters < k ? placeWhole(fragments, labels, clusters, k) : placeWhole([fragments.flat()], labels, 0, k),
    );
  };

  // The fragments get clusters of their own, unless the rest of the graph has better use for all k.
  let best = await cutBodiesInto(Math.max(bodies.length, k - fragments.length));
  const rival = fragments.length > 0 && nodes.length > k ? await cutBodiesInto(k) : best;
  if (rival.modularity > best.modularity) {
    best = rival;
    warnings.push(`Isolated nodes and small components: ${fragments.length}. They were added to the smallest cluster.`);
  } else if (components.length > k) warnings.push(shared);
  return { ...best, converged: solve.converged, warnings: [...warnings, ...solve.warnings], solve };
}
