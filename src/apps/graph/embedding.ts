import { eigsh } from '../../api/eigsh.ts';
import type { EigenResult } from '../../request/types.ts';
import type { MatrixInput } from '../../sparse/convert.ts';
import { degreesOf, type LaplacianKind, requireLaplacianKind } from '../../sparse/laplacian.ts';
import { checkSolveOptions, requireCount, type SolveOptions } from '../solve-options.ts';
import { componentsBySize, toGraph } from './graph.ts';

/** Besides its own, `fiedlerVector` takes some options of `eigsh`. */
export interface FiedlerOptions extends SolveOptions {
  /** 'plain' solves L x = lambda x, and 'normalized' solves L x = lambda D x, where D holds the degrees. */
  laplacian?: LaplacianKind;
}

/** Besides its own, `spectralEmbedding` takes some options of `eigsh`. */
export interface EmbeddingOptions extends FiedlerOptions {
  /** The number of coordinates for each node. The default is 2. */
  dimensions?: number;
}

/** What every function on a graph reports. */
export interface GraphOutcome {
  readonly converged: boolean;
  readonly warnings: readonly string[];
  /** The solve behind the answer, for its residuals and statistics. The components alone may make it needless. */
  readonly solve?: EigenResult;
}

/** Coordinates for the nodes of a graph. */
export interface Embedding extends GraphOutcome {
  /** The eigenvalue of each axis, ascending. */
  readonly values: Float64Array;
  /** For each axis, the coordinate of every node. */
  readonly axes: readonly Float64Array[];
}

/** The second eigenpair of a graph's Laplacian. */
export interface Fiedler extends GraphOutcome {
  /** The second smallest eigenvalue: the algebraic connectivity. It is 0 if the graph is not connected. */
  readonly value: number;
  readonly vector: Float64Array;
}

/**
 * The null vector that sets the first of these components against the rest. In the inner product of `masses` it has
 * unit length, and is orthogonal to every vector that is constant on them all.
 */
function contrast([first, ...others]: readonly number[][], masses: Float64Array): Float64Array {
  const rest = others.flat();
  const [own, other] = [first, rest].map((nodes) => nodes.reduce((sum, node) => sum + masses[node], 0));
  const vector = new Float64Array(masses.length);
  for (const node of first) vector[node] = Math.sqrt(other / (own + other) / own);
  for (const node of rest) vector[node] = -Math.sqrt(own / (own + other) / other);
  return vector;
}

/**
 * Laplacian eigenmaps: coordinates for the nodes from the lowest eigenvectors after the constant one, so that
 * neighbours lie close. The default Laplacian is 'normalized'.
 *
 * @example
 * const { axes: [x, y] } = await spectralEmbedding(await readMatrix('roads.edges'));
 */
export async function spectralEmbedding(graph: MatrixInput, options: EmbeddingOptions = {}): Promise<Embedding> {
  checkSolveOptions(options, ['dimensions', 'laplacian']);
  const { dimensions = 2, laplacian = 'normalized', ...solveOptions } = options;
  requireLaplacianKind(laplacian);
  const { weights, warnings } = toGraph(graph);
  requireCount('dimensions', dimensions, weights.rows - 1, 'one less than the nodes');
  const masses = degreesOf(weights).map((degree) => (laplacian === 'normalized' && degree > 0 ? degree : 1));

  const components = componentsBySize(weights);
  const nullAxes = Math.min(dimensions, components.length - 1);
  const axes = Array.from({ length: nullAxes }, (_, axis) => contrast(components.slice(axis), masses));
  const values = new Float64Array(dimensions);
  if (nullAxes > 0) {
    warnings.push(
      `The graph has ${components.length} components, and the vectors of eigenvalue 0 only tell them apart; to see inside one, give it alone.`,
    );
  }
  if (nullAxes === dimensions) return { values, axes, converged: true, warnings };

  const solve = await eigsh(weights, { ...solveOptions, laplacian, smallest: dimensions + 1 });
  for (let i = components.length; i < solve.values.length; i++) {
    values[axes.length] = solve.values[i];
    axes.push(solve.vector(i).map((entry, node) => entry / Math.sqrt(masses[node])));
  }
  return {
    values: values.subarray(0, axes.length),
    axes,
    converged: solve.converged,
    warnings: [...warnings, ...solve.warnings],
    solve,
  };
}

/**
 * The second eigenpair of a graph's Laplacian, by default the plain one. The signs of the vector bisect the graph.
 *
 * @example
 * const { vector } = await fiedlerVector(weights);
 * const sides = vector.map(Math.sign);
 */
export async function fiedlerVector(graph: MatrixInput, options: FiedlerOptions = {}): Promise<Fiedler> {
  checkSolveOptions(options, ['laplacian']);
  const { laplacian = 'plain' } = options;
  const { values, axes, ...outcome } = await spectralEmbedding(graph, { ...options, laplacian, dimensions: 1 });
  return { value: values[0], vector: axes[0], ...outcome };
}
