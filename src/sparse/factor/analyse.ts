import binary from '../../../assembly/factor/analysis/index.ts?wasm';
import { addSparse } from '../algebra.ts';
import type { CsrMatrix } from '../csr.ts';
import { bandFlops, estimateFill, type Fill } from './estimate.ts';
import { type Address, Instance } from './instance.ts';

/** How to factorise the matrices of one pattern, and what that will cost if no pivot is delayed. */
export interface Analysis {
  readonly rows: number;
  /** The nonzeros of L, its diagonal included. */
  readonly nonzeros: number;
  /** The entries that L stores: a few zeros too. A solve takes 4 flops an entry for each right-hand side. */
  readonly entries: number;
  readonly flops: number;
  /** The memory that `factorise` takes at its peak. */
  readonly bytes: number;
  /** The memory that `countInertia` takes. */
  readonly inertiaBytes: number;
  /** The ordering and the supernodes, laid out by assembly/factor/plan.ts. */
  readonly plan: Int32Array;
}

type Result = 'block' | 'blockLength' | 'nonzeros' | 'entries' | 'flops' | 'peakBytes' | 'peakBytesWithoutL';

interface Exports extends Record<Result, { value: number }> {
  analyse(n: number, indptr: Address, indices: Address, maxFlops: number): number;
}

/** Room for the matrix and the bookkeeping, for each row and each stored entry. */
const ROW_BYTES = 128;
const ENTRY_BYTES = 16;
/** What the solves keep for each row. */
const SLOT_BYTES = 64;
/** The most right-hand sides for one pass over L. A factor has room for two copies of them. */
export const SOLVE_WIDTH = 8;

/**
 * `estimateFill` errs by less than the first of these on a mesh, and was seen to err by nearly the second on a network.
 */
const [LEAST_MARGIN, MOST_MARGIN] = [30, 1000];
/** Between them, an estimate must pass the limit by one factor for each so many flops that it allows for an entry. */
const FLOPS_PER_MARGIN = 40;

export interface AnalysisOptions {
  /** The analysis gives up as soon as it is clear that the factorisation would take more. */
  readonly maxFlops: number;
  /** What `estimateFill` gave, if it has been called. */
  readonly estimate?: Fill;
  /** A second pattern to serve too. */
  readonly mass?: CsrMatrix;
}

let compiled: WebAssembly.Module | undefined;

function coversRow(a: CsrMatrix, b: CsrMatrix, i: number): boolean {
  const end = a.indptr[i + 1];
  for (let p = a.indptr[i], q = b.indptr[i]; q < b.indptr[i + 1]; q++) {
    const j = b.indices[q];
    while (p < end && a.indices[p] < j) p++;
    if (j !== i && (p === end || a.indices[p] !== j)) return false;
  }
  return true;
}

/** Whether A has a place for all of B off the diagonal, as a stiffness usually has for its mass. */
function covers(a: CsrMatrix, b: CsrMatrix): boolean {
  for (let i = 0; i < a.rows; i++) if (!coversRow(a, b, i)) return false;
  return true;
}

/**
 * Finds a fill-reducing order for a symmetric pattern, without forming the fill. The result serves every symmetric
 * matrix whose nonzeros lie within that pattern and the diagonal.
 */
export function analyse(pattern: CsrMatrix): Analysis;
export function analyse(pattern: CsrMatrix, options: AnalysisOptions): Analysis | undefined;
export function analyse(matrix: CsrMatrix, options?: AnalysisOptions): Analysis | undefined {
  const { maxFlops = Infinity, estimate, mass } = options ?? {};
  const pattern = !mass || covers(matrix, mass) ? matrix : addSparse(1, matrix, 1, mass);
  const { rows, indptr, indices } = pattern;
  // The less the analysis costs beside what is at stake, the longer the odds that are worth it.
  const margin = maxFlops / (FLOPS_PER_MARGIN * (indices.length + 1));
  const hopeless = Math.min(Math.max(margin, LEAST_MARGIN), MOST_MARGIN) * maxFlops;
  const fill = estimate ?? (bandFlops(pattern) > hopeless ? estimateFill(pattern) : undefined);
  if (fill && fill.flops > hopeless) return undefined;
  compiled ??= new WebAssembly.Module(binary());
  const matrixBytes = ROW_BYTES * rows + ENTRY_BYTES * indices.length;
  const instance = new Instance<Exports>(compiled, matrixBytes);
  const wasm = instance.exports;
  if (!wasm.analyse(rows, instance.upload(indptr), instance.upload(indices), maxFlops)) return undefined;
  const commonBytes = matrixBytes + 4 * wasm.blockLength.value;
  return {
    rows,
    nonzeros: wasm.nonzeros.value,
    entries: wasm.entries.value,
    flops: wasm.flops.value,
    bytes: commonBytes + wasm.peakBytes.value + (SLOT_BYTES + 16 * SOLVE_WIDTH) * rows,
    inertiaBytes: commonBytes + wasm.peakBytesWithoutL.value,
    plan: instance.ints(wasm.block.value, wasm.blockLength.value).slice(),
  };
}
