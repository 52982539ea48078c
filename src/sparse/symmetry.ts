import { WebeigsError } from '../errors.ts';
import { addSparse, transposeSparse } from './algebra.ts';
import { isTypedCsr, type MatrixInput, toCsr } from './convert.ts';
import type { CsrMatrix } from './csr.ts';
import { type Scan, scanMatrix } from './scan.ts';

export interface SymmetryOptions {
  /** What messages call the matrix, such as 'the mass matrix'. */
  readonly name?: string;
  /** Take the symmetric part, however large the rest is. */
  readonly symmetrize?: boolean;
  readonly warn?: (message: string) => void;
}

// The relative asymmetry that assembly in each precision can leave, with room for cancellation.
const DOUBLE_ROUNDING = 1e-10;
const SINGLE_ROUNDING = 1e-6;

/** `requireSymmetric` of `toCsr`, with the scan of the result. A matrix that needs neither's help is read only once. */
export function toSymmetric(input: MatrixInput, options: SymmetryOptions = {}): { matrix: CsrMatrix; scan: Scan } {
  const scan = isTypedCsr(input) ? scanMatrix(input) : undefined;
  if (scan?.symmetric) return { matrix: input as CsrMatrix, scan };
  const matrix = requireSymmetric(scan?.sound ? (input as CsrMatrix) : toCsr(input, options.name), options);
  return { matrix, scan: scanMatrix(matrix) };
}

/**
 * Returns `a` itself if it is exactly symmetric (Hermitian, if complex), and its symmetric part if the rest is rounding
 * or `symmetrize` is set. Otherwise it throws, naming the worst pair.
 */
export function requireSymmetric(a: CsrMatrix, options: SymmetryOptions = {}): CsrMatrix {
  const { name = 'the matrix', symmetrize = false, warn } = options;
  const subject = name[0].toUpperCase() + name.slice(1);
  if (a.rows !== a.cols) {
    throw new WebeigsError(
      'NOT_SQUARE',
      `${subject} is not square (${a.rows} x ${a.cols}), so it has no eigenvalues; for its singular values use \`svds\`.`,
    );
  }
  if (isExactlySymmetric(a)) return a;

  const transpose = transposeSparse(a);
  const adjoint = transpose.imag ? { ...transpose, imag: transpose.imag.map((value) => -value) } : transpose;
  const { row, col, relative } = worstPair(a, addSparse(1, a, -1, adjoint));
  const [property, average] = a.imag ? ['Hermitian', '(A + A^H)/2'] : ['symmetric', '(A + A^T)/2'];
  const triangle = onlyTriangle(a);
  const mirrorAdvice = `only its ${triangle} triangle is stored: give both, or read its file with \`mirror\``;
  if (relative <= roundingLevel(a)) {
    const size = relative.toExponential(1);
    if (relative > 0) warn?.(`${subject} is ${property} only up to rounding (${size}), so ${average} was used.`);
  } else if (symmetrize) {
    const halved = triangle ? ` That halves the entries off its diagonal, as ${mirrorAdvice}.` : '';
    warn?.(`${subject} is not ${property}, so ${average} was used.${halved}`);
  } else {
    const partner = row === col ? '' : ` but (${col + 1}, ${row + 1}) is ${showEntry(a, col, row)}`;
    const pair = `entry (${row + 1}, ${col + 1}) is ${showEntry(a, row, col)}${partner}, counting from 1`;
    const remedy = `Set \`symmetrize\` to use ${average}${triangle ? `; but ${mirrorAdvice}` : ''}`;
    throw new WebeigsError('NOT_SYMMETRIC', `${subject} is not ${property}: ${pair}. ${remedy}.`);
  }
  return addSparse(0.5, a, 0.5, adjoint);
}

/** Whether a square matrix equals its conjugate transpose, in pattern and in value. One pass, and no copy. */
export function isExactlySymmetric({ rows, indptr, indices, data, imag }: CsrMatrix): boolean {
  // Going down the rows meets the entries of column j in the order in which row j stores their partners.
  const partner = indptr.slice(0, rows);
  for (let i = 0; i < rows; i++) {
    for (let p = partner[i]; p < indptr[i + 1]; p++) {
      const j = indices[p];
      const q = partner[j]++;
      if (q >= indptr[j + 1] || indices[q] !== i || data[q] !== data[p]) return false;
      if (imag && imag[q] !== -imag[p]) return false;
    }
  }
  return true;
}

function magnitude({ data, imag }: CsrMatrix, p: number): number {
  return imag ? Math.hypot(data[p], imag[p]) : Math.abs(data[p]);
}

/**
 * The largest entry of `difference`, relative to the lesser of its two unknowns' largest entries in `a`. The norm of
 * `a` would not do: one penalty term on the diagonal would make any asymmetry look like rounding.
 */
function worstPair(a: CsrMatrix, difference: CsrMatrix): { row: number; col: number; relative: number } {
  const largest = new Float64Array(a.rows);
  for (let i = 0; i < a.rows; i++) {
    for (let p = a.indptr[i]; p < a.indptr[i + 1]; p++) {
      const size = magnitude(a, p);
      largest[i] = Math.max(largest[i], size);
      largest[a.indices[p]] = Math.max(largest[a.indices[p]], size);
    }
  }
  let worst = { row: 0, col: 0, relative: 0 };
  for (let row = 0; row < a.rows; row++) {
    for (let p = difference.indptr[row]; p < difference.indptr[row + 1]; p++) {
      const col = difference.indices[p];
      const relative = magnitude(difference, p) / Math.min(largest[row], largest[col]);
      if (relative > worst.relative) worst = { row, col, relative };
    }
  }
  return worst;
}

/** Fractions that all fit in 32 bits were computed in single precision. Whole numbers fit too, but are exact. */
function roundingLevel({ data, imag }: CsrMatrix): number {
  const fits = (value: number): boolean => Math.fround(value) === value;
  const isSingle = data.every(fits) && (imag?.every(fits) ?? true) && !data.every(Number.isInteger);
  return isSingle ? SINGLE_ROUNDING : DOUBLE_ROUNDING;
}

/** The side of the diagonal that holds entries, if just one does. */
export function onlyTriangle({ rows, indptr, indices }: CsrMatrix): 'lower' | 'upper' | undefined {
  let lower = false;
  let upper = false;
  for (let i = 0; i < rows; i++) {
    if (indptr[i] === indptr[i + 1]) continue;
    lower ||= indices[indptr[i]] < i;
    upper ||= indices[indptr[i + 1] - 1] > i;
  }
  if (lower === upper) return undefined;
  return lower ? 'lower' : 'upper';
}

function showEntry({ indptr, indices, data, imag }: CsrMatrix, row: number, col: number): string {
  const p = indices.indexOf(col, indptr[row]);
  if (p < 0 || p >= indptr[row + 1]) return '0';
  return imag ? `${data[p]}${imag[p] < 0 ? '' : '+'}${imag[p]}i` : `${data[p]}`;
}
