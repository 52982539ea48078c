import { isExactlySymmetric } from '../../sparse/symmetry.ts';
import { Triplets } from '../../sparse/triplets.ts';
import { checkSize, invalidFile } from '../limits.ts';
import type { NamedMatrix, Reading } from '../reader.ts';
import { isIndex } from './entries.ts';
import type { Table } from './layout.ts';
import { BIPARTITE_COMMENT, EDGE_LIST_COMMENT, hasLabels, isNumbering, labelsRows, mostly, rowsOf } from './layout.ts';
import { parseLoosely } from './rows.ts';

/** A matrix with every entry written out. */
export function readDense(table: Table, reading: Reading): NamedMatrix {
  const { width, numeric, header } = table;
  const first = width > 1 && (hasLabels(table) || !numeric[0]) ? 1 : 0;
  const triplets = new Triplets(0, width - first);
  const names: string[] = [];
  const rows = rowsOf(table);
  for (; rows.next(); triplets.rows++) {
    if (rows.count !== width) throw rows.widthError(width);
    if (first > 0) names.push(rows.text(0));
    for (let k = first; k < width; k++) {
      const value = rows.value(k);
      if (value !== 0) triplets.add(triplets.rows, k - first, value);
    }
  }
  rows.checkDecimalMarks(reading);
  checkSize(triplets.rows, triplets.cols, 0, reading.maxBytes);
  const labels = first > 0 ? names : header;
  const isNamed = labels?.length === triplets.rows && !labels.includes('') && !isNumbering(labels);
  return { ...triplets.toCsr(), ...(isNamed && { names: [...labels] }) };
}

function isAnnouncedAsEntries({ namedEnds, sizeLine, comments }: Table): boolean {
  return Boolean(namedEnds ?? sizeLine) || EDGE_LIST_COMMENT.test(comments) || BIPARTITE_COMMENT.test(comments);
}

/** The number of rows of data, or `limit` if there are more. */
function countRows(table: Table, limit: number): number {
  let count = 0;
  for (const rows = rowsOf(table); count < limit && rows.next(); ) count++;
  return count;
}

/** The matrix, if the table is a dense one. */
export function tryDense(table: Table, reading: Reading): NamedMatrix | undefined {
  const { width, numeric, sample, header } = table;
  const namesMatch = header !== undefined && labelsRows(header.slice(1), sample);
  if (isAnnouncedAsEntries(table) && !namesMatch) return undefined;
  const isLabelled = hasLabels(table) || (!numeric[0] && (width > 3 || namesMatch));
  const first = isLabelled ? 1 : 0;
  if (!numeric.slice(first).every(Boolean)) return undefined;

  const columns = width - first;
  const count = countRows(table, columns + 2);
  const startsWithIndices = (row: readonly string[]): boolean =>
    row.slice(first, first + 2).every((field) => isIndex(parseLoosely(field)));
  // In a long table, one stray field is a fault to report and not a sign of another format.
  const isIndexed = count <= columns ? sample.every(startsWithIndices) : mostly(sample, startsWithIndices);

  const mayHaveHeader = count === columns + 1 && !header && reading.header !== false;
  if (mayHaveHeader && isNumbering(sample[0]) && (columns > 3 || !isIndexed)) {
    reading.warn('its first row just numbers the columns, and was skipped; if it is data, set `header: false`');
    return readDense({ ...table, skip: table.skip + 1 }, reading);
  }
  if (columns === 1) return count === 1 ? readDense(table, reading) : undefined;
  const isSurelyDense = !isIndexed || columns > 4 || (count === columns && (isLabelled || columns === 4));
  if (isSurelyDense) return readDense(table, reading);
  if (count !== columns && columns < 4) return undefined;

  // What is left could be either: a square of order 2 or 3, or four columns, that start with two indices.
  const square = count === columns ? readDense(table, reading) : undefined;
  if (!square || !isExactlySymmetric(square)) {
    const choices = "`format: 'dense'`, `format: 'triplets'` or `format: 'edges'`";
    throw invalidFile(`its ${columns} columns could be a dense matrix or a list of entries; set ${choices}`);
  }
  reading.warn(`read it as a dense ${count} x ${count} matrix; if its rows are entries or edges, set \`format\``);
  return square;
}
