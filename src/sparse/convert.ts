import { WebeigsError } from '../errors.ts';
import { transposeSparse } from './algebra.ts';
import type { CsrMatrix } from './csr.ts';
import { scanMatrix } from './scan.ts';
import { canonicalise, isCanonical, MAX_INDEX, Triplets } from './triplets.ts';

/** A plain array or any typed array. */
export type NumericArray = ArrayLike<number> | ArrayLike<bigint>;

/** Compressed rows, or compressed columns with `format: 'csc'`, as SciPy keeps them. */
export interface CompressedInput {
  readonly format?: 'csr' | 'csc';
  readonly rows: number;
  readonly cols: number;
  readonly indptr: NumericArray;
  readonly indices: NumericArray;
  readonly data: NumericArray;
  /** The imaginary parts of a complex matrix, parallel to `data`. */
  readonly imag?: NumericArray;
}

/** Triplets: `data[p]` is at row `row[p]` and column `col[p]`. */
export interface TripletInput {
  readonly format?: 'coo';
  readonly rows: number;
  readonly cols: number;
  readonly row: NumericArray;
  readonly col: NumericArray;
  readonly data: NumericArray;
  /** The imaginary parts of a complex matrix, parallel to `data`. */
  readonly imag?: NumericArray;
}

/**
 * A matrix as a caller may give it. Indices count from 0, entries may come in any order, and repeats are summed.
 *
 * @example
 * const nested = [[2, -1], [-1, 2]];
 * const csr = { rows: 2, cols: 2, indptr: [0, 2, 4], indices: [0, 1, 0, 1], data: [2, -1, -1, 2] };
 * const triplets = { rows: 2, cols: 2, row: [0, 0, 1, 1], col: [0, 1, 0, 1], data: [2, -1, -1, 2] };
 */
export type MatrixInput = CompressedInput | TripletInput | readonly NumericArray[];

/** Throws the error for what is wrong with the matrix at hand. */
type Refuse = (problem: string) => never;

/** Checks a caller's matrix and brings it to canonical form. One that is already so is returned itself. */
export function toCsr(input: MatrixInput, name = 'the matrix'): CsrMatrix {
  const refuse: Refuse = (problem) => {
    throw new WebeigsError('INVALID_MATRIX', `Cannot use ${name}: ${problem}.`);
  };
  if (isTypedCsr(input) && scanMatrix(input).sound) return input;
  if (Array.isArray(input)) return fromNested(input, refuse);
  if (typeof input === 'object' && input !== null) {
    if ('indptr' in input) return fromCompressed(input, refuse);
    if ('row' in input) return fromTriplets(input, refuse);
    if ('matrix' in input) return refuse('it is a whole problem, so pass its `matrix`');
    if ('then' in input) return refuse('it is a promise, so await it first');
  }
  const hint = typeof input === 'string' ? ' (readMatrix loads a file)' : '';
  return refuse(
    `expected { rows, cols, indptr, indices, data }, { rows, cols, row, col, data } or an array of rows${hint}`,
  );
}

/** Whether the input has the fields of a CsrMatrix, with the right types and lengths. Its entries are not checked. */
export function isTypedCsr(input: MatrixInput): input is CsrMatrix {
  const { format = 'csr', rows, cols, indptr, indices, data, imag } = (input ?? {}) as CompressedInput;
  if (format !== 'csr' || !isSize(rows) || !isSize(cols)) return false;
  if (!(indptr instanceof Int32Array && indices instanceof Int32Array)) return false;
  const holdsEntries = (array: unknown) => array instanceof Float64Array && array.length === indices.length;
  const spansEntries = indptr.length === rows + 1 && indptr[0] === 0 && indptr[rows] === indices.length;
  return spansEntries && holdsEntries(data) && (imag === undefined || holdsEntries(imag));
}

function isSize(size: number): boolean {
  return Number.isInteger(size) && size >= 1 && size <= MAX_INDEX;
}

function fromCompressed(input: CompressedInput, refuse: Refuse): CsrMatrix {
  const { format = 'csr' } = input;
  if (format !== 'csr' && format !== 'csc') refuse(`with indptr, format must be 'csr' or 'csc', not ${show(format)}`);
  checkShape(input, refuse);
  // Compressed columns are the compressed rows of the transpose.
  const [rows, cols] = format === 'csr' ? [input.rows, input.cols] : [input.cols, input.rows];
  const stored = lengthOf(input.indices, 'indices', refuse);
  if (lengthOf(input.indptr, 'indptr', refuse) !== rows + 1) {
    const lines = format === 'csr' ? 'rows' : 'columns';
    refuse(`indptr has length ${input.indptr.length}, and ${rows} ${lines} need ${rows + 1}`);
  }
  const indptr = toIndices(input.indptr, 'indptr', stored + 1, refuse);
  if (indptr[0] !== 0 || indptr[rows] !== stored) {
    refuse(`indptr runs from ${indptr[0]} to ${indptr[rows]}, and must run from 0 to the length of indices, ${stored}`);
  }
  for (let i = 0; i < rows; i++) {
    if (indptr[i + 1] < indptr[i]) refuse(`indptr[${i + 1}] is ${indptr[i + 1]}, less than the one before it`);
  }
  const indices = toIndices(input.indices, 'indices', cols, refuse);
  const locate = (p: number): number[] => {
    const line = indptr.findIndex((start) => start > p) - 1;
    return format === 'csr' ? [line, indices[p]] : [indices[p], line];
  };
  const a: CsrMatrix = { rows, cols, indptr, indices, ...toEntries(input, stored, locate, refuse) };
  if (format === 'csc') return canonicalise(transposeSparse(a));
  if (!isCanonical(a)) {
    const copies = { indptr: indptr.slice(), indices: indices.slice(), data: a.data.slice() };
    return canonicalise({ ...a, ...copies, ...(a.imag && { imag: a.imag.slice() }) });
  }
  const unchanged = (['indptr', 'indices', 'data', 'imag'] as const).every((key) => a[key] === input[key]);
  return unchanged ? (input as CsrMatrix) : a;
}

function fromTriplets(input: TripletInput, refuse: Refuse): CsrMatrix {
  checkShape(input, refuse);
  const stored = lengthOf(input.row, 'row', refuse);
  if (lengthOf(input.col, 'col', refuse) !== stored) refuse(`row has length ${stored}, but col ${input.col.length}`);
  const row = toIndices(input.row, 'row', input.rows, refuse);
  const col = toIndices(input.col, 'col', input.cols, refuse);
  const { data, imag } = toEntries(input, stored, (p) => [row[p], col[p]], refuse);
  const triplets = new Triplets(input.rows, input.cols);
  for (let p = 0; p < stored; p++) triplets.add(row[p], col[p], data[p], imag?.[p]);
  return triplets.toCsr();
}

function fromNested(input: readonly NumericArray[], refuse: Refuse): CsrMatrix {
  if (input.length === 0) refuse('it has no rows');
  const cols = lengthOf(input[0], 'row 0', refuse);
  if (cols === 0) refuse('it has no columns');
  const triplets = new Triplets(input.length, cols);
  for (let i = 0; i < input.length; i++) {
    const length = lengthOf(input[i], `row ${i}`, refuse);
    if (length !== cols) refuse(`row ${i} has ${length} entries, but row 0 has ${cols}`);
    const values = toValues(input[i], (j) => `entry [${i}][${j}]`, refuse);
    for (let j = 0; j < cols; j++) if (values[j] !== 0) triplets.add(i, j, values[j]);
  }
  return triplets.toCsr();
}

function checkShape(shape: { rows: number; cols: number }, refuse: Refuse): void {
  for (const key of ['rows', 'cols'] as const) {
    const size = shape[key];
    if (!isSize(size)) {
      refuse(`${key} must be a whole number from 1 to ${MAX_INDEX}, not ${show(size)}`);
    }
  }
}

function lengthOf(array: NumericArray, label: string, refuse: Refuse): number {
  const isArray = typeof array === 'object' && Number.isInteger(array?.length);
  return isArray ? array.length : refuse(`${label} must be an array of numbers, not ${show(array)}`);
}

function toIndices(array: NumericArray, label: string, limit: number, refuse: Refuse): Int32Array {
  const refuseAt = (p: number): never =>
    refuse(`${label}[${p}] is ${show(array[p])}, and must be a whole number from 0 to ${limit - 1}`);
  let indices: Int32Array;
  if (array instanceof Int32Array) indices = array;
  else {
    indices = new Int32Array(array.length);
    for (let p = 0; p < array.length; p++) {
      const index = toNumber(array[p]);
      indices[p] = index;
      if (indices[p] !== index) refuseAt(p);
    }
  }
  for (let p = 0; p < indices.length; p++) if (indices[p] < 0 || indices[p] >= limit) refuseAt(p);
  return indices;
}

function toEntries(
  input: CompressedInput | TripletInput,
  stored: number,
  locate: (p: number) => number[],
  refuse: Refuse,
): Pick<CsrMatrix, 'data' | 'imag'> {
  const convert = (array: NumericArray, label: string): Float64Array => {
    if (lengthOf(array, label, refuse) !== stored) {
      refuse(`${label} has length ${array.length}, but there are indices for ${stored} entries`);
    }
    return toValues(array, (p) => `${label}[${p}], the entry at [${locate(p).join('][')}],`, refuse);
  };
  return { data: convert(input.data, 'data'), ...(input.imag && { imag: convert(input.imag, 'imag') }) };
}

function toValues(array: NumericArray, describe: (p: number) => string, refuse: Refuse): Float64Array {
  let values: Float64Array;
  if (array instanceof Float64Array) values = array;
  else {
    values = new Float64Array(array.length);
    for (let p = 0; p < array.length; p++) values[p] = toNumber(array[p]);
  }
  for (let p = 0; p < values.length; p++) {
    if (!Number.isFinite(values[p])) refuse(`${describe(p)} is ${show(array[p])}, and must be a finite number`);
  }
  return values;
}

/** Unlike `Number`, this does not take null, '' or a hole for zero. */
function toNumber(value: unknown): number {
  if (typeof value === 'number') return value;
  return typeof value === 'bigint' ? Number(value) : Number.NaN;
}

function show(value: unknown): string {
  if (typeof value === 'object' && value !== null) return Array.isArray(value) ? 'an array' : 'an object';
  return typeof value === 'string' ? JSON.stringify(value.slice(0, 40)) : String(value);
}
