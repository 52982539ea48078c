// The caller's vectors, in the solvers' coordinates.
import { column, type Dense } from '../dense/matrix.ts';
import { toColumns } from '../request/checks.ts';
import type { EigshOptions } from '../request/types.ts';
import { scaleFor, scaleRows } from './scaling.ts';
import type { Session } from './session.ts';

export type GivenVectors = NonNullable<EigshOptions['initial']>;

/** Each column is scaled to a length near 1. A complex problem gets two columns for each that is given. */
export async function scaledColumns({ input, scaling }: Session, name: string, given: GivenVectors): Promise<Dense> {
  const parts = typeof given === 'object' && given !== null && 'vectors' in given ? given : undefined;
  let columns = toColumns(name, parts ? parts.vectors : (given as Float64Array), input.order);
  if (input.complex) {
    const imag = parts?.vectorsImag && toColumns(name, parts.vectorsImag, input.order);
    columns = (await import('./complex.ts')).embedColumns(columns, imag);
  }
  scaleRows(scaling.roots, columns.data, 1);
  for (let j = 0; j < columns.cols; j++) {
    const x = column(columns, j);
    const scale = scaleFor(x.reduce((max, entry) => Math.max(max, Math.abs(entry)), 0));
    const length = Math.sqrt(x.reduce((sum, entry) => sum + (scale * entry) ** 2, 0)) || 1;
    for (let i = 0; i < x.length; i++) x[i] = (scale * x[i]) / length;
  }
  return columns;
}
