// NumPy's .npy format (NEP 1), versions 1 to 3: a Python dictionary that describes the array, then its bytes.

import { decodeNumbers, type NdArray } from './arrays.ts';
import { hasSignature, viewOf } from './bytes.ts';
import { invalidFile, unsupportedFile } from './limits.ts';
import { decodeText, quote } from './text.ts';

const MAGIC = '\x93NUMPY';
const ALIGNMENT = 64;

/** Text, which NumPy keeps as an array of strings or as one string of rank zero. */
export type Text = string | readonly string[];

export interface NpyHeader {
  readonly shape: number[];
  readonly columnMajor: boolean;
  readonly littleEndian: boolean;
  /** NumPy's letter: b, i, u, f or c for numbers, S or U for text, others for what is not read. */
  readonly kind: string;
  /** Bytes a number, or characters a string. */
  readonly size: number;
  readonly dataOffset: number;
}

export function readNpyHeader(bytes: Uint8Array): NpyHeader {
  if (bytes.length < 12 || !hasSignature(bytes, MAGIC)) throw invalidFile('an array in it has no .npy header');
  const start = bytes[6] === 1 ? 10 : 12;
  const dataOffset = start + (bytes[6] === 1 ? viewOf(bytes).getUint16(8, true) : viewOf(bytes).getUint32(8, true));
  const header = decodeText(bytes.subarray(start, dataOffset));
  // Python 2 wrote 3L for 3.
  const shape = /['"]shape['"]: *\(([\dL, ]*)\)/.exec(header)?.[1];
  const order = /['"]fortran_order['"]: *(True|False)/.exec(header)?.[1];
  if (shape === undefined || order === undefined) throw invalidFile('its .npy header is damaged or cut short');
  // A record type is a list in place of this string.
  const [, endian, kind = 'V', size] = /['"]descr['"]: *['"]([<>|=]?)([A-Za-z])(\d*)/.exec(header) ?? [];
  return {
    shape: (shape.match(/\d+/g) ?? []).map(Number),
    columnMajor: order === 'True',
    littleEndian: endian !== '>',
    kind,
    size: Number(size),
    dataOffset,
  };
}

function holdsNumbers({ kind }: NpyHeader): boolean {
  return 'biufc'.includes(kind);
}

export function holdsText({ kind }: NpyHeader): boolean {
  return kind === 'S' || kind === 'U';
}

function payload(bytes: Uint8Array, { shape, kind, size, dataOffset }: NpyHeader): Uint8Array {
  const length = shape.reduce((product, side) => product * side, kind === 'U' ? 4 * size : size);
  const present = bytes.length - dataOffset;
  if (length <= present) return bytes.subarray(dataOffset, dataOffset + length);
  throw invalidFile(`it is cut short: an array of shape (${shape.join(', ')}) has ${present} of its ${length} bytes`);
}

export function decodeNpy(bytes: Uint8Array): NdArray {
  const header = readNpyHeader(bytes);
  const { shape, columnMajor, littleEndian, kind, size } = header;
  if (kind === 'O') {
    throw unsupportedFile('it holds a pickled Python object; save a sparse matrix with scipy.sparse.save_npz');
  }
  if (!holdsNumbers(header)) throw unsupportedFile(`it holds an array of the kind ${quote(kind)}, and not numbers`);
  const numbers = decodeNumbers(payload(bytes, header), kind === 'c' ? `f${size / 2}` : kind + size, littleEndian);
  if (kind !== 'c') return { shape, columnMajor, data: numbers };
  const part = (offset: number): Float64Array =>
    new Float64Array(numbers.length / 2).map((_, p) => numbers[2 * p + offset]);
  return { shape, columnMajor, data: part(0), imag: part(1) };
}

export function decodeNpyText(bytes: Uint8Array): Text {
  const header = readNpyHeader(bytes);
  const { shape, kind, size, littleEndian } = header;
  if (!holdsText(header)) throw invalidFile('an array in it that should hold text does not');
  const codes = decodeNumbers(payload(bytes, header), kind === 'U' ? 'u4' : 'u1', littleEndian);
  const strings: string[] = [];
  for (let start = 0; start < codes.length; start += size) {
    const characters = Array.from(codes.subarray(start, start + size), (code) =>
      code === 0 ? '' : String.fromCodePoint(code <= 0x10ffff ? code : 0xfffd),
    );
    strings.push(characters.join(''));
  }
  return shape.length === 0 ? (strings[0] ?? '') : strings;
}

/** The header and the data of a .npy file: float64, complex128, int32 or Unicode. */
export function encodeNpy(array: NdArray | Text): [Uint8Array, Uint8Array] {
  const isText = typeof array === 'string' || !('shape' in array);
  const { type, shape, numbers } = isText ? packText(array) : packNumbers(array);
  const order = !isText && array.columnMajor ? 'True' : 'False';
  const sides = shape.length === 1 ? `${shape[0]},` : shape.join(', ');
  const dictionary = `{'descr': '<${type}', 'fortran_order': ${order}, 'shape': (${sides}), }`;
  const length = Math.ceil((dictionary.length + 11) / ALIGNMENT) * ALIGNMENT - 10;
  const header = `${MAGIC}\x01\x00${String.fromCharCode(length & 255, length >> 8)}${dictionary.padEnd(length - 1)}\n`;
  return [
    Uint8Array.from(header, (character) => character.charCodeAt(0)),
    new Uint8Array(numbers.buffer, numbers.byteOffset, numbers.byteLength),
  ];
}

interface Packed {
  readonly type: string;
  readonly shape: readonly number[];
  readonly numbers: ArrayBufferView;
}

function packNumbers({ shape, data, imag }: NdArray): Packed {
  if (!imag) return { type: data instanceof Int32Array ? 'i4' : 'f8', shape, numbers: data };
  const numbers = new Float64Array(2 * data.length).map((_, p) => (p % 2 === 0 ? data : imag)[Math.floor(p / 2)]);
  return { type: 'c16', shape, numbers };
}

function packText(text: Text): Packed {
  const strings = [text].flat().map((string) => Array.from(string, (character) => character.codePointAt(0) ?? 0));
  const width = strings.reduce((widest, codes) => Math.max(widest, codes.length), 1);
  const numbers = new Uint32Array(strings.length * width);
  for (const [i, codes] of strings.entries()) numbers.set(codes, i * width);
  return { type: `U${width}`, shape: typeof text === 'string' ? [] : [text.length], numbers };
}
