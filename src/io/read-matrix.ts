import type { CsrMatrix } from '../sparse/csr.ts';
import { ByteStream, hasSignature, readAll } from './bytes.ts';
import { invalidFile } from './limits.ts';
import { isMatrixMarket, readMatrixMarket } from './matrix-market.ts';
import { checkReadOptions } from './options.ts';
import type { NamedMatrix, Reading, ReadOptions } from './reader.ts';
import { readSource, type Source } from './source.ts';
import { asText, decodeText } from './text.ts';
import { completeDeclared } from './triangles.ts';
import { unpack } from './unpack.ts';

/** The third and fourth lines of the header: a type such as RSA with the sizes, then Fortran formats. */
const HARWELL_BOEING = /^[ \t]*[rcpiq][suhzr][ae](?:[ \t]+\d+){3,4}\s+\(/im;

/** A matrix from a file. It can be passed to `eigsh` as it is. */
export interface LoadedMatrix extends CsrMatrix {
  /** The name of each row, if the file has any: the nodes of a graph, as it spells them. */
  readonly names?: readonly string[];
  /** What was assumed where the file was ambiguous, and the option that says otherwise. */
  readonly warnings: readonly string[];
}

/**
 * Reads a matrix or a graph, recognised by its content: Matrix Market, Harwell-Boeing, Rutherford-Boeing, NumPy and
 * SciPy, MATLAB, HDF5, METIS, edge lists, triplets or dense CSV, compressed or not. It need not be square or symmetric.
 *
 * @example
 * const A = await readMatrix('bcsstk16.mtx.gz');
 * for (const warning of A.warnings) console.warn(warning);
 * const { values } = await eigsh(A, { smallest: 10 });
 */
export async function readMatrix(source: Source, options: ReadOptions = {}): Promise<LoadedMatrix> {
  checkReadOptions('readMatrix', options, ['format', 'indexBase', 'header', 'directed', 'unweighted', 'mirror']);
  return readSource(source, options, async (bytes, warn, variable) => {
    const a = await readAnyFormat(bytes, { ...options, variable, warn });
    return options.mirror ? { ...a, ...completeDeclared(a, a.imag ? 'hermitian' : 'symmetric', { warn }) } : a;
  });
}

/** Every reader but Matrix Market's is loaded when a file needs it. */
async function readAnyFormat(bytes: ByteStream, reading: Reading, isInZip = false): Promise<NamedMatrix> {
  const head = await bytes.peek(520);
  const whole = (): Promise<Uint8Array> => readAll(bytes, reading.maxBytes);
  if (hasSignature(head, 'PK\x03\x04') && !isInZip) return readZip(await whole(), reading);
  // MATLAB 7.3 puts its old header before the HDF5.
  if ([0, 512].some((offset) => hasSignature(head, '\x89HDF\r\n\x1a\n', offset))) {
    return (await import('./hdf5.ts')).readHdf5(await whole(), reading);
  }
  if (['\0\x01IM', '\x01\0MI'].some((version) => hasSignature(head, version, 124))) {
    return (await import('./matlab.ts')).readMatlab(await whole(), reading);
  }

  if (reading.variable !== undefined) throw invalidFile('it holds one matrix with no name, so leave out `variable`');
  if (hasSignature(head, '\x93NUMPY')) return (await import('./numpy.ts')).readNpy(await whole(), reading);

  const text = await asText(bytes);
  const start = decodeText(await text.peek(1 << 16));
  if (isMatrixMarket(start)) return readMatrixMarket(text, reading);
  if (HARWELL_BOEING.test(start)) return (await import('./harwell-boeing.ts')).readHarwellBoeing(text, reading);
  return (await import('./table/index.ts')).readTable(text, reading);
}

/** An .npz, or an ordinary archive with a matrix among its files. */
async function readZip(zip: Uint8Array, reading: Reading): Promise<NamedMatrix> {
  const { chooseMember, listZip, npyMembers } = await import('./zip.ts');
  const members = listZip(zip, reading.maxBytes);
  const arrays = npyMembers(members);
  if (arrays.size > 0) return (await import('./numpy.ts')).readNpzMatrix(arrays, reading);
  const file = new ByteStream([await chooseMember(members, reading.variable).read()]);
  const within = { ...reading, variable: undefined };
  return unpack(file, within, (bytes) => readAnyFormat(bytes, within, true));
}
