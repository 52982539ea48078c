// The caller's vectors in the solvers' coordinates, and back.

import { interleaved, separated } from '../dense/complex.ts';
import { column, type Dense, imagPart } from '../dense/matrix.ts';
import { largestMagnitude } from '../dense/vector.ts';
import { invalid, toColumns } from '../request/checks.ts';
import type { EigshOptions, ResultVectors } from '../request/types.ts';
import type { Input } from './input.ts';
import { scaleFor, scaleRows } from './scaling.ts';
import type { Session } from './session.ts';

export type GivenVectors = NonNullable<EigshOptions['initial']>;

/** Each column is scaled to a length near 1. Those of a complex problem are complex. */
export async function scaledColumns({ input, scaling }: Session, name: string, given: GivenVectors): Promise<Dense> {
  const parts = typeof given === 'object' && given !== null && 'vectors' in given ? given : undefined;
  let columns = toColumns(name, parts ? parts.vectors : (given as Float64Array), input.order);
  if (input.complex) {
    const imag = parts?.vectorsImag && toColumns(name, parts.vectorsImag, input.order);
    if (imag && imag.cols !== columns.cols)
      throw invalid(`\`${name}\` must have as many \`vectorsImag\` as \`vectors\`.`);
    columns = interleaved({ ...columns, imag: (imag ?? imagPart(columns)).data });
  }
  scaleRows(scaling.roots, columns.data, 1);
  for (let j = 0; j < columns.cols; j++) {
    const x = column(columns, j);
    const scale = scaleFor(largestMagnitude(x));
    const length = Math.sqrt(x.reduce((sum, entry) => sum + (scale * entry) ** 2, 0)) || 1;
    for (let i = 0; i < x.length; i++) x[i] = (scale * x[i]) / length;
  }
  return input.complex ? separated(columns) : columns;
}

/** Columns as an engine holds them, in the fields of a result. */
export function vectorsOf({ complex, order }: Input, data: Float64Array): ResultVectors {
  if (!complex) return { vectors: data };
  const { data: vectors, imag: vectorsImag } = separated({ rows: 2 * order, cols: data.length / (2 * order), data });
  return { vectors, vectorsImag };
}
