// Tables with one entry of the matrix in each row: what edge lists and triplets share.
import { invalidFile } from '../limits.ts';
import { parseNumber } from '../number.ts';
import type { Reading } from '../reader.ts';
import { quote } from '../text.ts';
import { hasLabels, keyword, rowsOf, type Table } from './layout.ts';
import type { Rows } from './rows.ts';

const WEIGHT = /^(w|wt|weights?|val|values?|data)$/;
const NOT_A_WEIGHT = /time|date|year|^(ts|id|edgeid|index|key|type|label)?$/;

/** A table whose rows are entries. */
export interface EntryTable extends Table {
  /** The columns of the two indices, and of the value if there is one. */
  readonly ends: readonly [number, number];
  readonly weight?: number;
  /** What a size line says. */
  readonly shape?: readonly [number, number];
  readonly scan: IndexScan;
}

/** What one pass over the two columns of indices finds. */
export interface IndexScan {
  readonly count: number;
  /** Rows whose two indices are equal. */
  readonly diagonal: number;
  readonly least: number;
  readonly greatest: readonly [number, number];
  /** Where the first field is that is no index, and what it is. */
  readonly stray?: { readonly lineNumber: number; readonly text: string };
}

export function isIndex(value: number): boolean {
  return Number.isInteger(value) && value >= 0;
}

function scanIndices(table: Table, ends: readonly [number, number]): IndexScan {
  const greatest: [number, number] = [0, 0];
  let [count, diagonal, least] = [0, 0, Infinity];
  let stray: IndexScan['stray'];
  for (const rows = rowsOf(table); rows.next(); count++) {
    const i = rows.number(ends[0]);
    const j = rows.number(ends[1]);
    if (!isIndex(i) || !isIndex(j)) {
      stray ??= { lineNumber: rows.line.lineNumber, text: rows.text(ends[isIndex(i) ? 1 : 0]) };
      continue;
    }
    if (i === j) diagonal++;
    least = Math.min(least, i, j);
    greatest[0] = Math.max(greatest[0], i);
    greatest[1] = Math.max(greatest[1], j);
  }
  return { count, diagonal, least, greatest, stray };
}

function findWeight({ header, namedEnds, numeric, sample }: Table, ends: readonly number[]): number | undefined {
  const next = Math.max(...ends) + 1;
  if (!header || !namedEnds) return numeric[next] || sample[0][next]?.startsWith('{') ? next : undefined;
  const columns = [...header.keys()].filter((k) => !ends.includes(k));
  return (
    columns.find((k) => WEIGHT.test(keyword(header[k]))) ??
    columns.find((k) => numeric[k] && !NOT_A_WEIGHT.test(keyword(header[k])))
  );
}

/** The shape that `rows columns entries` or `nodes edges` gives, if it agrees with the rows below it. */
function shapeFrom(sizes: readonly number[], { count, greatest, stray }: IndexScan): [number, number] | undefined {
  const shape: [number, number] = [sizes[0], sizes.length === 3 ? sizes[1] : sizes[0]];
  const fits = !stray && sizes.every(isIndex) && shape.every((size, k) => greatest[k] <= size);
  return fits && sizes[sizes.length - 1] === count ? shape : undefined;
}

/** Finds the columns, and the size line with which a Matrix Market file starts when it has lost its banner. */
export function asEntries(table: Table, reading: Reading): EntryTable {
  const first = hasLabels(table) ? 1 : 0;
  const ends = table.namedEnds ?? [first, first + 1];
  const weight = reading.unweighted ? undefined : findWeight(table, ends);
  const sizes = table.sizeLine ?? table.sample[0].map(parseNumber);
  const mayBeSizes = !table.header && reading.header !== false && sizes.length <= 3 && sizes[0] > 1;
  if (table.sizeLine || (mayBeSizes && table.sample.length > 1)) {
    const below = table.sizeLine ? table : { ...table, skip: table.skip + 1 };
    const scan = scanIndices(below, ends);
    const shape = shapeFrom(sizes, scan);
    if (shape) {
      reading.warn(`took ${quote(sizes.join(' '))} for its size line; if that is an entry, set \`header: false\``);
      return { ...below, ends, weight, shape, scan };
    }
    // A corner entry that comes before the first column, and counts more rows than there are, is a size line too.
    const isCorner = sizes.length === 3 && sizes[2] > scan.count && shapeFrom([sizes[0], sizes[1], scan.count], scan);
    if (table.sizeLine || (isCorner && sizes[0] === sizes[1] && table.sample[1].slice(0, 2).join() === '1,1')) {
      const problem = `its size line, ${quote(sizes.join(' '))}, does not fit the ${scan.count} rows below it`;
      throw invalidFile(`${problem}: it is cut short, or that line is data and needs \`header: false\``);
    }
  }
  return { ...table, ends, weight, scan: scanIndices(table, ends) };
}

/** Checks the row's width, and returns its value: 1 if the table has none. */
export function entryValue(
  rows: Rows,
  { ends, weight, width, header, delimiter }: EntryTable,
  reading: Reading,
): number {
  // Between real delimiters, columns that are not used may be empty.
  const mayBeShort = reading.unweighted || (delimiter !== ' ' && width > 2);
  const tooFew = rows.count < (mayBeShort ? Math.max(ends[0], ends[1], weight ?? 0) + 1 : width);
  if (tooFew || (!reading.unweighted && rows.count > (header?.length ?? width))) {
    const hint = rows.count >= 2 && width <= 3 ? '; `unweighted` reads just the first two' : '';
    throw rows.widthError(width, hint);
  }
  if (weight === undefined) return 1;
  const attributes = Number.isNaN(rows.number(weight)) ? rows.text(weight) : '';
  if (!attributes.startsWith('{')) return rows.value(weight);
  const written = /'weight': (?:np\.\w+\()?([^,})]*)/.exec(attributes)?.[1] ?? '1';
  const value = attributes.endsWith('}') ? parseNumber(written) : Number.NaN;
  if (!Number.isFinite(value)) throw rows.line.error(`${quote(attributes)} has no weight that is a finite number`);
  return value;
}

/** Says which columns were passed over, since one of them might have been the weight. */
export function warnOfUnusedColumns(table: EntryTable, reading: Reading): void {
  const { ends, weight, width, header } = table;
  const isNamed = weight !== undefined && WEIGHT.test(keyword(header?.[weight]));
  const unused = width - ends.length - Number(hasLabels(table)) - Number(weight !== undefined);
  if (unused <= 0 || isNamed || reading.unweighted) return;
  const used = weight === undefined ? 'every entry is 1' : `the values are those of column ${weight + 1}`;
  reading.warn(`ignored ${unused} of its ${width} columns; ${used}`);
}
