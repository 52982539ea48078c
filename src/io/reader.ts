import type { CsrMatrix } from '../sparse/csr.ts';
import type { SourceOptions } from './source.ts';

/** The text formats that have no signature, so that one file may be valid as two of them. */
type TableFormat = 'edges' | 'triplets' | 'dense' | 'metis';
export const TABLE_FORMATS: readonly TableFormat[] = ['edges', 'triplets', 'dense', 'metis'];

/** A file is recognised by its content. These choose where the content leaves a choice. */
export interface ReadOptions extends SourceOptions {
  /** What a plain table of numbers or names is. */
  format?: TableFormat;
  /** The index of the first row, in triplets and Matrix Market. By default, triplets count from 0 if one index is 0. */
  indexBase?: 0 | 1;
  /** Whether a table's first row holds the names of its columns. */
  header?: boolean;
  /** Keep the directions of an edge list, so that the matrix need not be symmetric. */
  directed?: boolean;
  /** Give every edge of an edge list the weight 1, whatever its further columns hold. */
  unweighted?: boolean;
  /** The file holds one triangle of a symmetric (or Hermitian) matrix, without saying so: fill in the other. */
  mirror?: boolean;
}

export interface NamedMatrix extends CsrMatrix {
  /** The name of each row: the nodes of a graph, as its file spells them. */
  readonly names?: readonly string[];
}

/** What the reader of each format is given. */
export interface Reading extends ReadOptions {
  /** Reports what was assumed, as a clause. */
  warn(assumption: string): void;
}
