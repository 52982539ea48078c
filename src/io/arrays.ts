// What NumPy, MATLAB and HDF5 files have in common: named arrays of machine numbers, one of which is the matrix.

import { WebeigsError } from '../errors.ts';
import { type MatrixInput, toCsr } from '../sparse/convert.ts';
import type { CsrMatrix } from '../sparse/csr.ts';
import { Triplets } from '../sparse/triplets.ts';
import { viewOf } from './bytes.ts';
import { checkSize, invalidFile, unsupportedFile } from './limits.ts';
import type { Reading } from './reader.ts';
import { listNames, quote } from './text.ts';

/** An array of any rank. */
export interface NdArray {
  readonly shape: readonly number[];
  readonly data: Float64Array | Int32Array;
  readonly imag?: Float64Array;
  /** Whether the first index runs fastest. */
  readonly columnMajor?: boolean;
}

type Getter = (view: DataView, offset: number, littleEndian: boolean) => number;

/** By NumPy's codes: the kind of number, then its bytes. */
const GETTERS: Record<string, Getter> = {
  b1: (view, at) => view.getUint8(at),
  i1: (view, at) => view.getInt8(at),
  u1: (view, at) => view.getUint8(at),
  i2: (view, at, little) => view.getInt16(at, little),
  u2: (view, at, little) => view.getUint16(at, little),
  i4: (view, at, little) => view.getInt32(at, little),
  u4: (view, at, little) => view.getUint32(at, little),
  i8: (view, at, little) => Number(view.getBigInt64(at, little)),
  u8: (view, at, little) => Number(view.getBigUint64(at, little)),
  f2: (view, at, little) => fromHalf(view.getUint16(at, little)),
  f4: (view, at, little) => view.getFloat32(at, little),
  f8: (view, at, little) => view.getFloat64(at, little),
  f16: fromExtended,
};

function fromHalf(bits: number): number {
  const exponent = (bits >> 10) & 31;
  const fraction = (bits & 1023) / 1024;
  if (exponent === 31) return Number.NaN;
  return (bits >> 15 ? -1 : 1) * (exponent === 0 ? fraction * 2 ** -14 : (1 + fraction) * 2 ** (exponent - 15));
}

/** NumPy's long double on x86: 64 bits of significand, its leading one included, then sign and exponent, then padding. */
function fromExtended(view: DataView, at: number): number {
  const significand = Number(view.getBigUint64(at, true)) / 2 ** 63;
  const top = view.getUint16(at + 8, true);
  const isZero = top % 0x8000 === 0 && significand === 0;
  // Other processors keep a quadruple under the same code. In this reading it lacks the leading one.
  if (significand < 1 && !(isZero && (view.getUint16(at + 14, true) & 0x7fff) !== 0x3fff)) return Number.NaN;
  return (top >> 15 ? -1 : 1) * significand * 2 ** ((top & 0x7fff) - 16383);
}

/** All the numbers of type `code` (such as 'f4' or 'i8') in `bytes`. 32-bit integers stay so; the rest become doubles. */
export function decodeNumbers(bytes: Uint8Array, code: string, littleEndian: boolean): Float64Array | Int32Array {
  const get = GETTERS[code];
  if (!get) throw unsupportedFile(`it holds numbers of the unknown type ${quote(code)}; save them as float64`);
  const size = Number(code.slice(1));
  const count = Math.floor(bytes.length / size);
  const numbers = code === 'i4' ? new Int32Array(count) : new Float64Array(count);
  if (littleEndian && (code === 'i4' || code === 'f8')) {
    new Uint8Array(numbers.buffer).set(bytes.subarray(0, count * size));
  } else {
    const view = viewOf(bytes);
    for (let p = 0; p < count; p++) numbers[p] = get(view, p * size, littleEndian);
  }
  return numbers;
}

/** The nonzero entries of an array of rank two. */
export function denseToCsr({ shape, data, imag, columnMajor }: NdArray, { maxBytes }: Reading): CsrMatrix {
  if (shape.length !== 2) throw invalidFile(`it holds an array of shape (${shape.join(', ')}), which is no matrix`);
  const [rows, cols] = shape;
  checkSize(rows, cols, 0, maxBytes);
  if (data.length !== rows * cols || (imag && imag.length !== data.length)) {
    throw invalidFile(`its ${rows} x ${cols} array holds ${data.length} numbers`);
  }
  const triplets = new Triplets(rows, cols);
  for (let p = 0; p < data.length; p++) {
    if (data[p] === 0 && (!imag || imag[p] === 0)) continue;
    const i = columnMajor ? p % rows : Math.floor(p / cols);
    const j = columnMajor ? Math.floor(p / rows) : p % cols;
    const faulty = Number.isFinite(data[p]) ? (imag?.[p] ?? 0) : data[p];
    if (!Number.isFinite(faulty)) throw invalidFile(`entry (${i + 1}, ${j + 1}) is ${faulty}, counting from 1`);
    triplets.add(i, j, data[p], imag?.[p]);
  }
  return triplets.toCsr();
}

/** Checks the arrays of a sparse matrix from a file as a caller's would be, and blames the file. */
export function sparseToCsr(input: Extract<MatrixInput, { rows: number }>, { maxBytes }: Reading): CsrMatrix {
  checkSize(input.rows, input.cols, input.data.length, maxBytes);
  try {
    const { rows, cols, indptr, indices, data, imag } = toCsr(input);
    return { rows, cols, indptr, indices, data, ...(imag && { imag }) };
  } catch (error) {
    if (!(error instanceof WebeigsError)) throw error;
    throw invalidFile(error.message.replace(/^[^:]*: |\.$/g, ''));
  }
}

/** A matrix in a file that may hold several. It is decoded only if it is chosen. */
export interface Variable {
  /** A path, such as `Problem.A` or `obsp/connectivities`. */
  readonly name: string;
  readonly isSparse: boolean;
  /** False for a scalar or a vector, which is taken only if it is named or alone. */
  readonly isMatrix: boolean;
  load(): CsrMatrix | Promise<CsrMatrix>;
}

/** The variable that was asked for; else SuiteSparse's `Problem.A`, the only sparse matrix, or the only matrix. */
export async function loadVariable(variables: readonly Variable[], reading: Reading): Promise<CsrMatrix> {
  const names = listNames(variables.map(({ name }) => name));
  const named = (wanted: string): Variable[] => {
    const path = (name: string): string => name.replaceAll('/', '.').replace(/^\./, '');
    return variables.filter(({ name }) => [path(wanted), `${path(wanted)}.A`].includes(path(name)));
  };
  if (reading.variable !== undefined) {
    const [chosen] = named(reading.variable);
    if (!chosen) throw invalidFile(`it has no matrix named ${quote(reading.variable)} (${names})`);
    return chosen.load();
  }
  if (variables.length === 0) throw invalidFile('it holds no array of numbers');
  const [problem] = named('Problem.A');
  if (problem) return problem.load();
  const matrices = variables.filter(({ isMatrix }) => isMatrix);
  const sparse = matrices.filter(({ isSparse }) => isSparse);
  const [chosen] = [sparse, matrices, variables].find((group) => group.length === 1) ?? [];
  if (!chosen) throw invalidFile(`set \`variable\` to the array that is the matrix (${names})`);
  if (matrices.length > 1)
    reading.warn(`took ${quote(chosen.name)}, its only sparse matrix; \`variable\` picks another`);
  return chosen.load();
}
