// The null space of a graph's Laplacian, which is known exactly: one vector for each connected component.
import { column, type Dense, zeros } from '../dense/matrix.ts';
import { connectedComponents } from '../sparse/components.ts';
import { degreesOf } from '../sparse/laplacian.ts';
import type { Input } from './input.ts';

/** Positive entries whose restriction to a component is a null vector. */
export function nullEntries({ weights, normalized }: NonNullable<Input['graph']>): Float64Array {
  return degreesOf(weights).map((degree) => (normalized && degree > 0 ? Math.sqrt(degree) : 1));
}

/** The unit null vectors of the `most` largest components, multiplied by `roots`. */
export function nullVectors(graph: NonNullable<Input['graph']>, most: number, roots?: Float64Array): Dense {
  const { count, labels } = connectedComponents(graph.weights);
  const sizes = new Int32Array(count);
  for (const label of labels) sizes[label]++;
  const largest = [...sizes.keys()].sort((a, b) => sizes[b] - sizes[a]).slice(0, most);
  const columnOf = new Map(largest.map((label, j) => [label, j]));
  const vectors = zeros(labels.length, largest.length);
  for (const [i, entry] of nullEntries(graph).entries()) {
    const j = columnOf.get(labels[i]);
    if (j !== undefined) vectors.data[i + j * vectors.rows] = entry * (roots?.[i] ?? 1);
  }
  for (let j = 0; j < vectors.cols; j++) {
    const x = column(vectors, j);
    const length = Math.sqrt(x.reduce((sum, entry) => sum + entry * entry, 0));
    for (let i = 0; i < x.length; i++) x[i] /= length;
  }
  return vectors;
}
