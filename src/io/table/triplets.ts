import type { CsrMatrix } from '../../sparse/csr.ts';
import { onlyTriangle } from '../../sparse/symmetry.ts';
import { Triplets } from '../../sparse/triplets.ts';
import { checkSize, invalidFile } from '../limits.ts';
import type { Reading } from '../reader.ts';
import { quote } from '../text.ts';
import { type EntryTable, entryValue, warnOfUnusedColumns } from './entries.ts';
import { rowsOf } from './layout.ts';

/** Rows of `i j value`, taken as they stand: nothing is mirrored, and an index that never occurs is a row of zeros. */
export function readTriplets(table: EntryTable, reading: Reading): CsrMatrix {
  const { ends, shape, scan } = table;
  if (scan.stray) {
    throw invalidFile(`line ${scan.stray.lineNumber}: expected an index, not ${quote(scan.stray.text)}`);
  }
  const base = reading.indexBase ?? (scan.least === 0 ? 0 : 1);
  const [height, width] = shape ?? scan.greatest.map((index) => index + 1 - base);
  const order = Math.max(height, width, 1);
  checkSize(order, order, scan.count, reading.maxBytes);

  const triplets = new Triplets(height, width);
  const rows = rowsOf(table);
  while (rows.next()) {
    const i = rows.number(ends[0]) - base;
    const j = rows.number(ends[1]) - base;
    if (i < 0 || j < 0 || i >= height || j >= width) {
      throw rows.line.error(`(${i + base}, ${j + base}) is outside a ${height} x ${width} matrix counted from ${base}`);
    }
    triplets.add(i, j, entryValue(rows, table, reading));
  }
  rows.checkDecimalMarks(reading);
  warnOfUnusedColumns(table, reading);
  if (reading.indexBase === undefined && base === 1) {
    reading.warn('no index is 0, so they were taken to count from 1; set `indexBase` to choose');
  }
  const a = triplets.toCsr();
  if (a.indices.length < scan.count) reading.warn('entries that it lists more than once were summed');
  // A triangle is part of a square matrix, even if nothing reaches its last row or column.
  if (shape || height === width || !(reading.mirror || onlyTriangle(a))) return a;
  triplets.rows = triplets.cols = order;
  return triplets.toCsr();
}
