// The matrix in a .npy file, or in an .npz from `scipy.sparse.save_npz` or `numpy.savez`.
import type { CsrMatrix } from '../sparse/csr.ts';
import { Triplets } from '../sparse/triplets.ts';
import { denseToCsr, loadVariable, type NdArray, sparseToCsr, type Variable } from './arrays.ts';
import { checkSize, invalidFile, unsupportedFile } from './limits.ts';
import { decodeNpy, decodeNpyText, holdsText, readNpyHeader } from './npy.ts';
import type { Reading } from './reader.ts';
import { quote } from './text.ts';
import type { ZipMember } from './zip.ts';

export function readNpy(bytes: Uint8Array, reading: Reading): CsrMatrix {
  return denseToCsr(decodeNpy(bytes), reading);
}

export async function readNpzMatrix(members: Map<string, ZipMember>, reading: Reading): Promise<CsrMatrix> {
  const variables: Variable[] = [];
  const parts = new Set<string>();
  // SciPy's arrays have bare names. Graph data sets keep several matrices apart by prefixes, as in adj_indptr.
  for (const name of members.keys()) {
    const prefix = /^(.*)(?:indptr|row|coords|offsets)$/.exec(name)?.[1];
    if (prefix === undefined || !members.has(`${prefix}data`) || !members.has(`${prefix}shape`)) continue;
    parts.add(`${prefix}data`).add(name);
    const load = (): Promise<CsrMatrix> => loadSparse((part) => members.get(prefix + part), reading);
    variables.push({ name: prefix.replace(/[._]$/, '') || 'matrix', isSparse: true, isMatrix: true, load });
  }
  const isSciPy = members.has('format') && variables.length === 1;
  for (const [name, member] of isSciPy ? [] : members) {
    if (parts.has(name)) continue;
    const bytes = await member.read();
    const header = readNpyHeader(bytes);
    if (holdsText(header)) continue;
    const isMatrix = header.shape.length === 2 && Math.min(...header.shape) > 1;
    variables.push({ name, isSparse: false, isMatrix, load: () => readNpy(bytes, reading) });
  }
  return loadVariable(variables, reading);
}

async function loadSparse(find: (part: string) => ZipMember | undefined, reading: Reading): Promise<CsrMatrix> {
  const array = async (part: string): Promise<NdArray> => {
    const member = find(part);
    if (!member) throw invalidFile(`its sparse matrix lacks the array ${quote(part)}`);
    return decodeNpy(await member.read());
  };
  const shape = (await array('shape')).data;
  if (shape.length !== 2) throw invalidFile(`its sparse array has ${shape.length} dimensions, and a matrix has 2`);
  const [rows, cols] = shape;
  const values = await array('data');
  const common = { rows, cols, data: values.data, imag: values.imag };
  checkSize(rows, cols, values.data.length, reading.maxBytes);

  const stated = await find('format')?.read();
  const format = stated ? String(decodeNpyText(stated)) : find('indptr') ? 'csr' : 'coo';
  if (!stated && format === 'csr') reading.warn('it does not say whether it is CSR or CSC, and was read as CSR');
  const compressed = async () => ({ indptr: (await array('indptr')).data, indices: (await array('indices')).data });
  switch (format) {
    case 'csr':
    case 'csc':
      return sparseToCsr({ format, ...(await compressed()), ...common }, reading);
    case 'coo': {
      const both = find('coords') && (await array('coords')).data;
      const row = both ? both.subarray(0, both.length / 2) : (await array('row')).data;
      const col = both ? both.subarray(both.length / 2) : (await array('col')).data;
      return sparseToCsr({ row, col, ...common }, reading);
    }
    case 'dia':
      return sparseToCsr(fromDiagonals(rows, cols, (await array('offsets')).data, values), reading);
    case 'bsr':
      return sparseToCsr(fromBlocks(rows, cols, await compressed(), values, reading), reading);
    default:
      throw unsupportedFile(`its sparse format is ${quote(format)}; convert it with tocsr() before saving`);
  }
}

/** Where the entry with these indices lies in an array's data. */
function offsetOf({ shape, columnMajor }: NdArray, ...indices: number[]): number {
  const step = (offset: number, index: number, axis: number): number => offset * shape[axis] + index;
  return columnMajor ? indices.reduceRight(step, 0) : indices.reduce(step, 0);
}

/** What `scipy.sparse.diags` makes: values[d, j] is in column j of the diagonal at offsets[d]. */
function fromDiagonals(rows: number, cols: number, offsets: NdArray['data'], values: NdArray): CsrMatrix {
  if (values.shape.length !== 2 || values.shape[0] !== offsets.length || !offsets.every(Number.isInteger)) {
    throw invalidFile('its diagonals do not match their offsets');
  }
  const triplets = new Triplets(rows, cols);
  for (const [d, offset] of offsets.entries()) {
    for (let j = Math.max(0, offset); j < Math.min(cols, values.shape[1], rows + offset); j++) {
      const p = offsetOf(values, d, j);
      if (values.data[p] !== 0 || values.imag?.[p]) triplets.add(j - offset, j, values.data[p], values.imag?.[p]);
    }
  }
  return triplets.toCsr();
}

/** Compressed rows of dense blocks: values[b] is block b. */
function fromBlocks(
  rows: number,
  cols: number,
  { indptr, indices }: Record<'indptr' | 'indices', NdArray['data']>,
  values: NdArray,
  reading: Reading,
): CsrMatrix {
  const [count, height, width] = values.shape;
  if (values.shape.length !== 3 || count !== indices.length) throw invalidFile('its blocks do not match their indices');
  // The pattern of blocks is itself a sparse matrix, and is checked as one.
  sparseToCsr({ rows: rows / height, cols: cols / width, indptr, indices, data: new Float64Array(count) }, reading);
  const triplets = new Triplets(rows, cols);
  for (let i = 0; i < rows; i++) {
    const blockRow = Math.floor(i / height);
    for (let b = indptr[blockRow]; b < indptr[blockRow + 1]; b++) {
      for (let c = 0; c < width; c++) {
        const p = offsetOf(values, b, i % height, c);
        triplets.add(i, indices[b] * width + c, values.data[p], values.imag?.[p]);
      }
    }
  }
  return triplets.toCsr();
}
