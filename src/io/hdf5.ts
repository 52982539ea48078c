// Matrices in HDF5: MATLAB 7.3, groups of data, indices and indptr (AnnData, h5sparse, 10x), and plain datasets.
import type { Dataset, Group } from 'h5wasm';
import { WebeigsError } from '../errors.ts';
import type { CsrMatrix } from '../sparse/csr.ts';
import { denseToCsr, loadVariable, type NdArray, sparseToCsr, type Variable } from './arrays.ts';
import { checkExpansion, invalidFile, unsupportedFile } from './limits.ts';
import type { Reading } from './reader.ts';
import { quote } from './text.ts';

// Links can form cycles.
const MAX_NESTING = 8;
const MAX_GROUPS = 10_000;
/** HDF5's classes of types: integer, float, compound (for complex numbers) and enumeration (for booleans). */
const NUMERIC_CLASSES = [0, 1, 6, 8];

let filesOpened = 0;

interface Hdf5Reading extends Reading {
  readonly fileBytes: number;
}

export async function readHdf5(bytes: Uint8Array, reading: Reading): Promise<CsrMatrix> {
  const library = await import('h5wasm').catch(() => undefined);
  // A bundler may stand an empty module in for a package that is not installed.
  if (!library?.ready) {
    throw unsupportedFile(
      "it is HDF5, which needs one more package: run npm install h5wasm, or in MATLAB save with '-v7'",
    );
  }
  const runtime = await library.ready;
  // Or else it prints its own stack of errors, and carries on.
  runtime.activate_throwing_error_handler();
  const path = `/webeigs-${filesOpened++}.h5`;
  runtime.FS.writeFile(path, bytes);
  try {
    const file = new library.File(path, 'r');
    try {
      return await loadVariable(findVariables(file, { ...reading, fileBytes: bytes.length }), reading);
    } finally {
      file.close();
    }
  } catch (error) {
    if (error instanceof WebeigsError) throw error;
    const problem = 'its HDF5 is damaged, cut short, or compressed by a filter other than gzip';
    throw new WebeigsError('INVALID_FILE', problem, { cause: error });
  } finally {
    runtime.FS.unlink(path);
  }
}

function findVariables(root: Group, reading: Hdf5Reading): Variable[] {
  const variables: Variable[] = [];
  const groups = [root];
  for (const group of groups) {
    const keys = group.keys();
    const isMatlab = 'MATLAB_sparse' in group.attrs;
    if (isMatlab || ['data', 'indices', 'indptr'].every((key) => keys.includes(key))) {
      const load = (): CsrMatrix => (isMatlab ? loadMatlabSparse : loadCompressed)(group, reading);
      variables.push({ name: group.path.slice(1) || 'matrix', isSparse: true, isMatrix: true, load });
      continue;
    }
    // MATLAB keeps its bookkeeping under names such as #refs#.
    for (const child of keys.filter((key) => !key.startsWith('#')).map((key) => group.get(key))) {
      if (child && 'keys' in child) {
        if (groups.length < MAX_GROUPS && child.path.split('/').length <= MAX_NESTING) groups.push(child);
      } else if (child && 'shape' in child && child.shape?.length === 2 && holdsNumbers(child)) {
        const load = (): CsrMatrix => loadDense(child, reading);
        variables.push({ name: child.path.slice(1), isSparse: false, isMatrix: Math.min(...child.shape) > 1, load });
      }
    }
  }
  return variables;
}

function holdsNumbers(dataset: Dataset): boolean {
  return NUMERIC_CLASSES.includes(dataset.metadata.type) && dataset.attrs.MATLAB_class?.value !== 'char';
}

function readDataset(dataset: Dataset, { fileBytes, maxBytes }: Hdf5Reading): NdArray {
  const { size, compound_type: compound } = dataset.metadata;
  const shape = dataset.shape ?? [];
  const bytes = shape.reduce((product, side) => product * side, size);
  checkExpansion(bytes, fileBytes, maxBytes);
  const members = compound?.members.map(({ name }) => name[0].toLowerCase()).join('') ?? '';
  if (!holdsNumbers(dataset) || !['', 'ri'].includes(members)) {
    throw invalidFile(`${quote(dataset.path)} in it holds neither real nor complex numbers`);
  }
  const value = dataset.value as ArrayLike<number | bigint> | number[][];
  if (value instanceof Float64Array || value instanceof Int32Array) return { shape, data: value };
  if (!compound) return { shape, data: Float64Array.from(value as ArrayLike<number | bigint>, Number) };
  const part = (k: number): Float64Array => Float64Array.from(value as number[][], (pair) => Number(pair[k]));
  return { shape, data: part(0), imag: part(1) };
}

/** The three lists of a compressed matrix, from the datasets with these keys. */
function readLists(group: Group, keys: readonly string[], reading: Hdf5Reading) {
  // MATLAB leaves out the lists of a matrix with no entries.
  const [{ data: indptr }, { data: indices }, { data, imag }] = keys.map(
    (key): Omit<NdArray, 'shape'> =>
      group.keys().includes(key) ? readDataset(group.get(key) as Dataset, reading) : { data: new Float64Array() },
  );
  return { indptr, indices, data, imag };
}

function loadDense(dataset: Dataset, reading: Hdf5Reading): CsrMatrix {
  const array = readDataset(dataset, reading);
  // MATLAB stores its columns as HDF5's rows.
  const isMatlab = 'MATLAB_class' in dataset.attrs;
  return denseToCsr(isMatlab ? { ...array, shape: [...array.shape].reverse(), columnMajor: true } : array, reading);
}

function loadMatlabSparse(group: Group, reading: Hdf5Reading): CsrMatrix {
  const lists = readLists(group, ['jc', 'ir', 'data'], reading);
  const rows = Number(group.attrs.MATLAB_sparse.value);
  return sparseToCsr({ format: 'csc', rows, cols: lists.indptr.length - 1, ...lists }, reading);
}

/** The first of these that the group has, as an attribute or as a small dataset. */
function property(group: Group, ...names: string[]): unknown {
  for (const name of names) {
    if (name in group.attrs) return group.attrs[name].value;
    const dataset = group.keys().includes(name) ? (group.get(name) as Dataset) : undefined;
    if (dataset && dataset.metadata.total_size <= 2) return dataset.value;
  }
  return undefined;
}

function loadCompressed(group: Group, reading: Hdf5Reading): CsrMatrix {
  const lists = readLists(group, ['indptr', 'indices', 'data'], reading);
  const lines = lists.indptr.length - 1;
  const shape = property(group, 'shape', 'h5sparse_shape') as ArrayLike<number | bigint> | undefined;
  const [rows, cols] = shape ? Array.from(shape, Number) : [lines, lines];
  const stated = /cs[rc]/.exec(String(property(group, 'encoding-type', 'h5sparse_format', 'format')))?.[0];
  const format = stated === 'csc' || (!stated && rows !== lines) ? 'csc' : 'csr';
  if (!stated && rows === cols) reading.warn('it does not say whether it is CSR or CSC, and was read as CSR');
  return sparseToCsr({ format, rows, cols, ...lists }, reading);
}
