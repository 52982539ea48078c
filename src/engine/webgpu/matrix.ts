import type { CsrMatrix } from '../../sparse/csr.ts';
import type { DeviceMatrix } from '../engine.ts';
import { guarded } from './failures.ts';
import { type Allocation, type Memory, STORAGE } from './memory.ts';
import { VEC4 } from './resources.ts';
import { BSR_SIDE, type PackedRows, packRows, type Spans } from './rows.ts';
import { PANEL_QUADS } from './shapes.ts';

/** A row of up to this many entries is always left to one thread. */
const SHORT_ROW = 64;
/** A longer row is never left to one thread: that bounds rounding, and llvmpipe ends a loop after 65,535 turns. */
const LONGEST_ROW = 2048;
/** Threads run in lockstep, so a row this many times the mean length would hold up its neighbours. */
const IMBALANCE = 4;
/** A step on this many entries is still a short dispatch. */
const MAX_ENTRIES = 2 ** 23;

/** On hardware, the lanes of one workgroup take a row of up to this many entries in a few dispatches' time. */
export const LONGEST_IN_WORKGROUP = 2 ** 14;

export interface Layout {
  /** Whether rows that are nearly full 3 x 3 blocks are stored as such. */
  readonly allowBsr: boolean;
  /** A long row of more entries than this is cut into segments, which take two more dispatches a step. */
  readonly cutAbove: number;
}

export interface Rows extends Omit<PackedRows, 'arrays'> {
  readonly buffers: readonly Allocation[];
}

/** Consecutive rows of a matrix, few enough for each array to fit one binding. */
export interface RowRange {
  readonly firstRow: number;
  /** The rows that were cut are empty here. */
  readonly rows: Rows;
  /** The rows that were cut into segments, and the `owners` that fold.wgsl reads. */
  readonly cut?: { readonly count: number; readonly segments: Rows; readonly owners: Allocation };
}

export class GpuMatrix implements DeviceMatrix {
  readonly rows: number;
  readonly cols: number;
  readonly nonzeros: number;
  private uploaded?: RowRange[];
  private readonly allocations: Allocation[] = [];

  constructor(
    private readonly device: GPUDevice,
    private readonly memory: Memory,
    private readonly matrix: CsrMatrix,
    private readonly scale: number,
    private readonly layout: Layout,
  ) {
    this.rows = matrix.rows;
    this.cols = matrix.cols;
    this.nonzeros = matrix.indptr[matrix.rows];
    this.ranges();
  }

  /** An upload that failed is made again, so that a matrix which is kept between solves outlives a lack of memory. */
  ranges(): RowRange[] {
    if (this.uploaded && !this.allocations.some(({ failed }) => failed)) return this.uploaded;
    this.free();
    this.uploaded = undefined;
    const ranges: RowRange[] = [];
    try {
      for (let first = 0, end = 0; first < this.rows; first = end) {
        end = endOfRange(this.matrix, first, this.memory.bindingBytes);
        ranges.push(this.uploadRange(first, end));
      }
    } catch (error) {
      this.free();
      throw error;
    }
    this.uploaded = ranges;
    return ranges;
  }

  free(): void {
    for (const allocation of this.allocations.splice(0)) this.memory.release(allocation);
  }

  private uploadRange(firstRow: number, endRow: number): RowRange {
    const { indptr } = this.matrix;
    const longest = Math.min(LONGEST_ROW, Math.max(SHORT_ROW, (IMBALANCE * this.nonzeros) / this.rows));
    const ends = indptr.slice(firstRow + 1, endRow + 1);
    const segmentStarts: number[] = [];
    const segmentEnds: number[] = [];
    const owners: number[] = [];
    for (let row = firstRow; row < endRow; row++) {
      const length = indptr[row + 1] - indptr[row];
      if (length <= Math.max(longest, this.layout.cutAbove)) continue;
      ends[row - firstRow] = indptr[row];
      owners.push(row, segmentStarts.length);
      // The square root balances the two stages of the sum.
      const segment = Math.max(SHORT_ROW, Math.ceil(Math.sqrt(length)));
      for (let p = indptr[row]; p < indptr[row + 1]; p += segment) {
        segmentStarts.push(p);
        segmentEnds.push(Math.min(p + segment, indptr[row + 1]));
      }
    }
    const rows = this.uploadRows({ from: indptr.subarray(firstRow, endRow), to: ends, firstRow }, longest);
    if (owners.length === 0) return { firstRow, rows };
    const cut = {
      count: owners.length / 2,
      segments: this.uploadRows({ from: segmentStarts, to: segmentEnds, firstRow: -Infinity }, Infinity),
      owners: this.uploadArray(Uint32Array.from([...owners, 0, segmentStarts.length])),
    };
    return { firstRow, rows, cut };
  }

  private uploadRows(spans: Spans, longest: number): Rows {
    const { arrays, ...shape } = packRows(this.matrix, this.scale, spans, this.layout.allowBsr, longest);
    return { ...shape, buffers: arrays.map((array) => this.uploadArray(array)) };
  }

  private uploadArray(array: Uint32Array<ArrayBuffer> | Float32Array<ArrayBuffer>): Allocation {
    const allocation = this.memory.acquire(array.byteLength, STORAGE);
    this.allocations.push(allocation);
    // An empty write makes Deno panic.
    const write = () =>
      this.device.queue.writeBuffer(allocation.buffer, 0, array.length > 0 ? array : new Uint32Array(1));
    // Whichever workspace uses the matrix will hear of a failure.
    this.memory.watch(allocation, guarded(this.device, 'uploading the matrix', write)[1]);
    return allocation;
  }
}

/** Takes at least one row. A row has no more entries than a panel has rows, so it fits a binding if the panel does. */
function endOfRange({ rows, indptr }: CsrMatrix, first: number, bindingBytes: number): number {
  // Segments have over 32 entries on average, so the panel of their products fits too.
  const bytesPerEntry = (2 * PANEL_QUADS * VEC4) / (SHORT_ROW / 2);
  const most = Math.min(MAX_ENTRIES, Math.floor(bindingBytes / bytesPerEntry));
  let end = first + 1;
  while (end < rows && end - first < most / 2 && indptr[end + 1] - indptr[first] <= most) end++;
  return end < rows && end - first >= BSR_SIDE ? end - (end % BSR_SIDE) : end;
}
