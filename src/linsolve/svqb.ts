import { eigh } from '../dense/eigh.ts';
import { at, type Dense, range, tabulate } from '../dense/matrix.ts';

/**
 * T with T^T G T = I, by SVQB (Stathopoulos and Wu, 2002). It has no column for a direction in which the Gram matrix
 * G, scaled to a unit diagonal, is at most `floor`.
 */
export function truncatedSvqb(gram: Dense, floor: number): Dense {
  const n = gram.cols;
  const scales = range(0, n).map((j) => (at(gram, j, j) > 0 ? 1 / Math.sqrt(at(gram, j, j)) : 0));
  const scaled = tabulate(n, n, (i, j) => ((at(gram, i, j) + at(gram, j, i)) / 2) * scales[i] * scales[j]);
  const { values, vectors } = eigh(scaled);
  const kept = range(0, n).filter((j) => values[j] > floor);
  return tabulate(n, kept.length, (i, j) => (scales[i] * at(vectors, i, kept[j])) / Math.sqrt(values[kept[j]]));
}
