import { type Dense, zeros } from '../dense/matrix.ts';
import type { CsrMatrix } from './csr.ts';
import { accumulateCounts, canonicalise, sortRange, trimmed } from './triplets.ts';

/** A matrix with the given row starts and room for its entries. */
function allocate(cols: number, indptr: Int32Array, complex: boolean, room = indptr[indptr.length - 1]): CsrMatrix {
  return {
    rows: indptr.length - 1,
    cols,
    indptr,
    indices: new Int32Array(room),
    data: new Float64Array(room),
    ...(complex && { imag: new Float64Array(room) }),
  };
}

/** The transpose, not conjugated. Its rows come out sorted even if those of `a` are not. */
export function transposeSparse({ rows, cols, indptr, indices, data, imag }: CsrMatrix): CsrMatrix {
  const t = allocate(rows, columnStarts(cols, indices, indptr[rows]), imag !== undefined);
  const { indices: columns, data: values, imag: imaginary } = t;
  const next = t.indptr.slice(0, cols);
  // Each write misses the cache, and a matrix of ones, as a graph's often is, needs only half of them.
  const varies = !isConstant(data);
  if (!varies) values.fill(data[0]);
  for (let i = 0; i < rows; i++) {
    for (let p = indptr[i], end = indptr[i + 1]; p < end; p++) {
      const q = next[indices[p]]++;
      columns[q] = i;
      if (varies) values[q] = data[p];
      if (imaginary && imag) imaginary[q] = imag[p];
    }
  }
  return t;
}

/** Zeros do not count, since they may differ in sign. */
function isConstant(values: Float64Array): boolean {
  for (let p = 1; p < values.length; p++) if (values[p] !== values[0]) return false;
  return values[0] !== 0;
}

function columnStarts(cols: number, indices: Int32Array, stored: number): Int32Array {
  const counts = new Int32Array(cols + 1);
  for (let p = 0; p < stored; p++) counts[indices[p] + 1]++;
  return accumulateCounts(counts);
}

/** alpha A + beta B, on the union of the two patterns: an entry that cancels stays as an explicit zero. */
export function addSparse(alpha: number, a: CsrMatrix, beta: number, b: CsrMatrix): CsrMatrix {
  const { rows, cols } = a;
  const room = a.indptr[rows] + b.indptr[rows];
  const sum = allocate(cols, new Int32Array(rows + 1), Boolean(a.imag ?? b.imag), room);
  let r = 0;
  for (let i = 0, p = 0, q = 0; i < rows; i++) {
    for (; p < a.indptr[i + 1] || q < b.indptr[i + 1]; r++) {
      const columnOfA = p < a.indptr[i + 1] ? a.indices[p] : cols;
      const columnOfB = q < b.indptr[i + 1] ? b.indices[q] : cols;
      sum.indices[r] = Math.min(columnOfA, columnOfB);
      if (columnOfA <= columnOfB) {
        if (sum.imag && a.imag) sum.imag[r] = alpha * a.imag[p];
        sum.data[r] = alpha * a.data[p++];
      }
      if (columnOfB <= columnOfA) {
        if (sum.imag && b.imag) sum.imag[r] += beta * b.imag[q];
        sum.data[r] += beta * b.data[q++];
      }
    }
    sum.indptr[i + 1] = r;
  }
  return trimmed(sum);
}

function productRowStarts(a: CsrMatrix, b: CsrMatrix): Int32Array {
  const counts = new Int32Array(a.rows + 1);
  const lastRow = new Int32Array(b.cols).fill(-1);
  for (let i = 0; i < a.rows; i++) {
    for (let p = a.indptr[i]; p < a.indptr[i + 1]; p++) {
      const k = a.indices[p];
      for (let q = b.indptr[k]; q < b.indptr[k + 1]; q++) {
        if (lastRow[b.indices[q]] !== i) counts[i + 1]++;
        lastRow[b.indices[q]] = i;
      }
    }
  }
  return accumulateCounts(counts);
}

/** A B for real matrices, by Gustavson's method: each row of the product is a sum of rows of B. */
export function multiplySparse(a: CsrMatrix, b: CsrMatrix): CsrMatrix {
  const product = allocate(b.cols, productRowStarts(a, b), false);
  const { indptr, indices, data } = product;
  const lastRow = new Int32Array(b.cols).fill(-1);
  const sum = new Float64Array(b.cols);
  for (let i = 0, end = 0; i < a.rows; i++) {
    for (let p = a.indptr[i]; p < a.indptr[i + 1]; p++) {
      const k = a.indices[p];
      for (let q = b.indptr[k]; q < b.indptr[k + 1]; q++) {
        const j = b.indices[q];
        if (lastRow[j] !== i) {
          lastRow[j] = i;
          indices[end++] = j;
          sum[j] = 0;
        }
        sum[j] += a.data[p] * b.data[q];
      }
    }
    sortRange(indices, indptr[i], end);
    for (let r = indptr[i]; r < end; r++) data[r] = sum[indices[r]];
  }
  return product;
}

/**
 * diag(left) A diag(right), sharing the pattern of `a`. The two factors are multiplied first, so that one vector on
 * both sides keeps a symmetric matrix exactly symmetric.
 */
export function scaleSparse(a: CsrMatrix, left?: ArrayLike<number>, right?: ArrayLike<number>): CsrMatrix {
  const { rows, cols, indptr, indices } = a;
  const scaled = (values: Float64Array): Float64Array => {
    const result = new Float64Array(values.length);
    for (let i = 0; i < rows; i++) {
      const factor = left ? left[i] : 1;
      for (let p = indptr[i]; p < indptr[i + 1]; p++) {
        result[p] = values[p] * (right ? factor * right[indices[p]] : factor);
      }
    }
    return result;
  };
  return { rows, cols, indptr, indices, data: scaled(a.data), ...(a.imag && { imag: scaled(a.imag) }) };
}

/** The matrix whose entry (i, j) is A[rows[i], cols[j]]: a submatrix or a permutation. No column may be named twice. */
export function restrict(a: CsrMatrix, rows: ArrayLike<number>, cols: ArrayLike<number> = rows): CsrMatrix {
  const position = new Int32Array(a.cols).fill(-1);
  for (let j = 0; j < cols.length; j++) position[cols[j]] = j;
  const counts = new Int32Array(rows.length + 1);
  for (let i = 0; i < rows.length; i++) {
    for (let p = a.indptr[rows[i]]; p < a.indptr[rows[i] + 1]; p++) if (position[a.indices[p]] >= 0) counts[i + 1]++;
  }
  const part = allocate(cols.length, accumulateCounts(counts), a.imag !== undefined);
  for (let i = 0, q = 0; i < rows.length; i++) {
    for (let p = a.indptr[rows[i]]; p < a.indptr[rows[i] + 1]; p++) {
      if (position[a.indices[p]] < 0) continue;
      if (part.imag && a.imag) part.imag[q] = a.imag[p];
      part.indices[q] = position[a.indices[p]];
      part.data[q++] = a.data[p];
    }
  }
  return canonicalise(part);
}

/** The real part, as a dense matrix. */
export function toDense({ rows, cols, indptr, indices, data }: CsrMatrix): Dense {
  const dense = zeros(rows, cols);
  for (let i = 0; i < rows; i++) {
    for (let p = indptr[i]; p < indptr[i + 1]; p++) dense.data[i + indices[p] * rows] = data[p];
  }
  return dense;
}
