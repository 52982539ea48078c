// MATLAB's Level 5 MAT-file, which versions 5 to 7 write: a header of 128 bytes, then tagged elements that nest.

import type { CsrMatrix } from '../sparse/csr.ts';
import { decodeNumbers, denseToCsr, loadVariable, type NdArray, sparseToCsr, type Variable } from './arrays.ts';
import { hasSignature, readAll, viewOf } from './bytes.ts';
import { inflate } from './inflate.ts';
import { checkExpansion, invalidFile } from './limits.ts';
import type { Reading } from './reader.ts';
import { decodeText } from './text.ts';

const HEADER_BYTES = 128;
const MAX_NESTING = 8;

const MI_MATRIX = 14;
const MI_COMPRESSED = 15;
/** NumPy's code for each type of element that holds numbers. */
const NUMBER_TYPES: readonly string[] = ['', 'i1', 'u1', 'i2', 'u2', 'i4', 'u4', 'f4', '', 'f8', '', '', 'i8', 'u8'];

const CLASS = { cell: 1, struct: 2, sparse: 5, lastNumeric: 15 };
const FLAG = { complex: 0x800, logical: 0x200 };

/** A run of elements, read from the front. */
class Elements {
  readonly #bytes: Uint8Array;
  readonly #littleEndian: boolean;
  #offset = 0;

  constructor(bytes: Uint8Array, littleEndian: boolean) {
    this.#bytes = bytes;
    this.#littleEndian = littleEndian;
  }

  get isDone(): boolean {
    return this.#offset >= this.#bytes.length;
  }

  next(): { type: number; bytes: Uint8Array } {
    const tag = viewOf(this.#take(this.#offset, 8));
    const first = tag.getUint32(0, this.#littleEndian);
    // An element of up to four bytes shares one word between its length and its type, and fills the other.
    const isSmall = first > 0xffff;
    const [type, length] = isSmall ? [first & 0xffff, first >>> 16] : [first, tag.getUint32(4, this.#littleEndian)];
    const bytes = this.#take(this.#offset + (isSmall ? 4 : 8), length);
    this.#offset += isSmall ? 8 : 8 + (type === MI_COMPRESSED ? length : 8 * Math.ceil(length / 8));
    return { type, bytes };
  }

  /** The next element's numbers. MATLAB stores them in the narrowest type that holds them, whatever their class. */
  numbers(): NdArray['data'] {
    const { type, bytes } = this.next();
    const code = NUMBER_TYPES[type];
    if (!code) throw invalidFile(`it is damaged: an element of type ${type} stands where numbers belong`);
    return decodeNumbers(bytes, code, this.#littleEndian);
  }

  /** The elements within the next one. */
  children(): Elements {
    return new Elements(this.next().bytes, this.#littleEndian);
  }

  #take(start: number, length: number): Uint8Array {
    if (start + length > this.#bytes.length) throw invalidFile('it is damaged or cut short');
    return this.#bytes.subarray(start, start + length);
  }
}

export async function readMatlab(file: Uint8Array, reading: Reading): Promise<CsrMatrix> {
  const littleEndian = hasSignature(file, 'IM', HEADER_BYTES - 2);
  const top = new Elements(file.subarray(HEADER_BYTES), littleEndian);
  const variables: Variable[] = [];
  let expanded = 0;
  while (!top.isDone) {
    let element = top.next();
    if (element.type === MI_COMPRESSED) {
      const bytes = await readAll(inflate([element.bytes], 'deflate', reading.maxBytes), reading.maxBytes);
      expanded += bytes.length;
      checkExpansion(expanded, file.length, reading.maxBytes);
      element = new Elements(bytes, littleEndian).next();
    }
    if (element.type !== MI_MATRIX) continue;
    for (const variable of variablesIn(new Elements(element.bytes, littleEndian), [], reading))
      variables.push(variable);
  }
  return loadVariable(variables, reading);
}

/** The array itself if it holds numbers, or the ones within a struct or a cell array. */
function* variablesIn(array: Elements, path: readonly string[], reading: Reading): Generator<Variable> {
  if (array.isDone || path.length > MAX_NESTING) return;
  const [flags] = array.numbers();
  const kind = flags & 0xff;
  // Objects, function handles and tables are laid out differently from here on.
  if (kind > CLASS.lastNumeric) return;
  const shape = [...array.numbers()];
  const ownName = decodeText(array.next().bytes);
  const here = path.length > 0 ? path : [ownName];
  // The unnamed variable is the workspace of the file's objects.
  if (here[0] === '') return;

  if (kind === CLASS.cell) {
    for (let k = 1; !array.isDone; k++) yield* variablesIn(array.children(), [...here, `{${k}}`], reading);
  } else if (kind === CLASS.struct) {
    const [nameLength] = array.numbers();
    const names = array.next().bytes;
    const fields = nameLength >= 1 ? Math.floor(names.length / nameLength) : 0;
    for (let k = 0; fields > 0 && !array.isDone; k++) {
      const start = (k % fields) * nameLength;
      const field = decodeText(names.subarray(start, start + nameLength)).split('\0')[0];
      const index = shape.every((side) => side === 1) ? '' : `(${Math.floor(k / fields) + 1})`;
      yield* variablesIn(array.children(), [...here, `${index}.${field}`], reading);
    }
  } else if (kind >= CLASS.sparse && shape.length === 2) {
    const isSparse = kind === CLASS.sparse;
    const load = (): CsrMatrix => (isSparse ? loadSparse : loadDense)(array, shape, flags, reading);
    yield { name: here.join(''), isSparse, isMatrix: Math.min(...shape) > 1, load };
  }
}

function loadDense(array: Elements, shape: number[], flags: number, reading: Reading): CsrMatrix {
  const data = array.numbers();
  const imag = flags & FLAG.complex ? Float64Array.from(array.numbers()) : undefined;
  return denseToCsr({ shape, data, imag, columnMajor: true }, reading);
}

function loadSparse(array: Elements, [rows, cols]: number[], flags: number, reading: Reading): CsrMatrix {
  const room = array.numbers();
  const indptr = array.numbers();
  // The lists may be longer than the matrix has entries.
  const used = (list: NdArray['data']): NdArray['data'] => list.subarray(0, indptr[cols]);
  const indices = used(room);
  // The entries of a logical matrix are all true, and MATLAB tags their bytes as doubles.
  const data = flags & FLAG.logical ? new Float64Array(indices.length).fill(1) : used(array.numbers());
  const imag = flags & FLAG.complex ? used(array.numbers()) : undefined;
  return sparseToCsr({ format: 'csc', rows, cols, indptr, indices, data, imag }, reading);
}
