// How a table is laid out, judged from its first rows: its delimiter, its width, and what stands above its data.
import { invalidFile } from '../limits.ts';
import type { Reading } from '../reader.ts';
import { quote } from '../text.ts';
import { type Delimiter, parseLoosely, Rows, SPREADSHEET_ERROR } from './rows.ts';

const SAMPLE_ROWS = 64;
const MAX_PREAMBLE_ROWS = 10;

const SOURCE = /^((source|src|from|start|origin|head)(node|vertex)?(id|name)?|(node|vertex|id)[1a]|u|i|rows?)$/;
const TARGET =
  /^((target|tgt|dst|dest|destination|to|end|tail)(node|vertex)?(id|name)?|(node|vertex|id)[2b]|v|j|col(umn)?s?)$/;

/** The comments by which KONECT and SNAP announce an edge list. */
export const EDGE_LIST_COMMENT = /^% *a?sym\b|^# *((un)?directed graph|FromNodeId|Nodes:)/im;
export const BIPARTITE_COMMENT = /^% *bip\b/m;

export interface Table {
  readonly bytes: Uint8Array;
  readonly delimiter: Delimiter;
  /** Fields in a row of data. */
  readonly width: number;
  /** For each column, whether it mostly holds numbers. */
  readonly numeric: readonly boolean[];
  /** Rows above the data. */
  readonly skip: number;
  readonly header?: readonly string[];
  /** The two columns that the header names as the ends of an edge, or as row and column. */
  readonly namedEnds?: readonly [number, number];
  /** A row of two or three whole numbers above data of another width. */
  readonly sizeLine?: readonly number[];
  /** The comments above the data. */
  readonly comments: string;
  /** Some rows of the data. */
  readonly sample: readonly (readonly string[])[];
}

export function rowsOf({ bytes, delimiter, skip }: Table): Rows {
  return new Rows(bytes, delimiter, skip);
}

/** Whether a field is meant as a number. A NaN or a spreadsheet's error is, so that it is refused and not skipped. */
export function isNumeric(field = ''): boolean {
  const isFaulty =
    /^([+-]?(nan|inf|infinity)|n\/?a|-?\d{1,3}(,\d{3})+\.\d+|-?\d{1,3}(\.\d{3})+,\d+)$/i.test(field) ||
    SPREADSHEET_ERROR.test(field);
  return isFaulty || !Number.isNaN(parseLoosely(field));
}

/** A header's word, reduced so that "Node 1" and "node_1" are the same. */
export function keyword(field = ''): string {
  return field.toLowerCase().replace(/[^a-z\d]/g, '');
}

export function mostly<T>(items: readonly T[], test: (item: T) => boolean): boolean {
  return 2 * items.filter(test).length >= items.length;
}

/** The later half, which is clear of any title and header. */
function bodyOf<T>(sample: readonly T[]): T[] {
  return sample.slice(sample.length >> 1);
}

function sampleOf(rows: Rows): string[][] {
  const sample: string[][] = [];
  // A few rows of a large dense matrix tell as much as many.
  for (let fields = 0; sample.length < SAMPLE_ROWS && (fields < 1e4 || sample.length < 8) && rows.next(); ) {
    sample.push(rows.texts());
    fields += rows.count;
  }
  return sample;
}

function findDelimiter(bytes: Uint8Array): Delimiter {
  // Such a field shows that the real delimiter is the blank: "1 2 0,5" is three numbers, and not two.
  const isUnsplit = (field: string): boolean =>
    /\s\{'/.test(field) || (/\s/.test(field) && field.split(/\s+/).every(isNumeric));
  const splits = (row: string[]): boolean => row.length > 1 && !row.slice(0, 3).some(isUnsplit);
  for (const delimiter of [';', '\t', ',', '|'] as const) {
    const sample = sampleOf(new Rows(bytes, delimiter));
    const body = bodyOf(sample);
    if (!mostly(body, splits)) continue;
    if (delimiter !== '\t') return delimiter;
    if (mostly(body, (row) => row[0].endsWith(','))) continue;
    // Tabs between numbers may be doubled or mixed with spaces. They count singly only under an empty corner cell.
    const hasCorner = sample[0][0] === '' && body[0][0] !== '';
    const isLoose = (row: string[]): boolean => row.every((field) => field === '' || isNumeric(field)) || row[1] === '';
    return !hasCorner && mostly(body, isLoose) ? ' ' : '\t';
  }
  return ' ';
}

function commonestWidth(sample: readonly string[][]): number {
  const votes = (width: number): number => bodyOf(sample).filter((row) => row.length === width).length;
  const support = (width: number): number => votes(width) + sample.filter((row) => row.length === width).length;
  return sample.map((row) => row.length).reduce((best, width) => (support(width) >= support(best) ? width : best));
}

function findNamedEnds(row: readonly string[]): [number, number] | undefined {
  const [source, target] = [SOURCE, TARGET].map((word) => row.findIndex((field) => word.test(keyword(field))));
  return source >= 0 && target >= 0 ? [source, target] : undefined;
}

/** The first rows of a table, with the shape that most of them have. */
interface Sample {
  readonly rows: readonly string[][];
  readonly width: number;
  readonly numeric: readonly boolean[];
}

function isSizeLine(row: readonly string[], width: number): boolean {
  return width <= 3 && row.length !== width && [2, 3].includes(row.length) && row.every((field) => /^\d+$/.test(field));
}

/** Whether these names of columns are the labels that start the rows below them. */
export function labelsRows(names: readonly string[], below: readonly (readonly string[])[]): boolean {
  // A symmetric matrix's first row matches its first column too, but seldom without repeats.
  const areDistinct = new Set(names).size === names.length;
  return areDistinct && below.length > 0 && names.slice(0, below.length).every((name, k) => name === below[k][0]);
}

/** Whether the fields just count the rows or the columns, from 0 or from 1. */
export function isNumbering(fields: readonly string[]): boolean {
  return [0, 1].some((base) => fields.every((field, k) => field === `${base + k}`));
}

/** Whether row r is a title, a header or a size line. A row of data with one bad field must not pass for one. */
function isAboveData({ rows, width, numeric }: Sample, r: number): boolean {
  const [row, below] = [rows[r], rows.slice(r + 1)];
  const startsAsData = row.length > 2 && [0, 1].every((k) => numeric[k] && isNumeric(row[k]));
  if (row.length !== width) return isSizeLine(row, width) || !(startsAsData || row.every(isNumeric));
  // Single letters may well be nodes, but not in a file of one row.
  if (findNamedEnds(row)?.every((k) => row[k].length > 1 || rows.length === 1)) return true;
  if (rows.length === 1 && !row.some(isNumeric) && row[0] === '') return true;
  const names = row.slice(1);
  if (row[0] === '' && below[0]?.[0] && (isNumbering(names) || labelsRows(names, below))) return true;
  const expected = row.filter((field, k) => numeric[k] && field !== '');
  const recurs = (name: string): boolean => name !== '' && below.some(([from, to]) => from === name || to === name);
  const namesNodes = row.slice(0, 2).some(recurs);
  return !mostly(expected, isNumeric) && (!namesNodes || labelsRows(names, below));
}

function countRowsAboveData(sample: Sample, header?: boolean): number {
  if (header === false) return 0;
  let count = 0;
  while (count < Math.min(MAX_PREAMBLE_ROWS, sample.rows.length) && isAboveData(sample, count)) {
    const row = sample.rows[count++];
    // Whatever follows a header that can be understood is data, however it looks.
    if (row.length === sample.width && findNamedEnds(row)) break;
  }
  return header ? Math.max(count, 1) : count;
}

/** The names of the columns, if that is what the row just above the data holds. */
function asHeader(row: string[], data: readonly string[][], width: number, delimiter: Delimiter): string[] | undefined {
  if (row.length === width) return row;
  // Columns at the end may be empty in all the data.
  const namesColumns = findNamedEnds(row) || (row[0] === '' && labelsRows(row.slice(1), data));
  if (row.length > width) return delimiter !== ' ' && namesColumns ? row : undefined;
  // R leaves out the corner cell above the labels of the rows.
  const isLabelled = labelsRows(row, data) || (isNumbering(data.map(([label]) => label)) && row[0] === 'V1');
  return row.length === width - 1 && isLabelled ? ['', ...row] : undefined;
}

export function findLayout(bytes: Uint8Array, reading: Reading): Table {
  const delimiter = findDelimiter(bytes);
  const reader = new Rows(bytes, delimiter);
  let comments = '';
  reader.onComment = (line) => {
    if (line.lineNumber <= SAMPLE_ROWS) comments += `${line.text()}\n`;
  };
  const rows = sampleOf(reader);
  if (rows.length === 0) throw invalidFile(comments ? 'it holds nothing but comments' : 'it is empty');
  const width = commonestWidth(rows);
  const numeric = Array.from({ length: width }, (_, k) => mostly(bodyOf(rows), (row) => isNumeric(row[k])));
  const skip = countRowsAboveData({ rows, width, numeric }, reading.header);
  if (skip === rows.length) throw invalidFile(`it has no data below ${quote(rows[0].join(delimiter))}`);

  const [titles, sample] = [rows.slice(0, skip), rows.slice(skip)];
  const last = titles.at(-1);
  const header = last && asHeader(last, sample, width, delimiter);
  const sizeLine = last && !header && isSizeLine(last, width) ? last.map(Number) : undefined;
  if (header || sizeLine) titles.pop();
  if (titles.length > 0) {
    const others = titles.length > 1 ? ` and ${titles.length - 1} more` : '';
    reading.warn(`skipped ${quote(titles[0].join(delimiter))}${others} above the data, as a title`);
  }
  const namedEnds = header && findNamedEnds(header);
  return { bytes, delimiter, width, numeric, skip, header, namedEnds, sizeLine, comments, sample };
}

/** Whether the first column labels the rows, as pandas and R write it. */
export function hasLabels({ header, sample }: Table): boolean {
  return header?.[0] === '' || sample.every((row) => row[0] === '');
}
