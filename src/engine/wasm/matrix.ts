import type { DeviceMatrix, HostMatrix, Precision } from '../engine.ts';
import type { Autotuner } from './autotuner.ts';
import { cutIntoChunks, PackedMatrix, ROW_WORK, rowsPerEntry } from './packing.ts';
import type { Queue } from './queue.ts';
import { type Ledger, SIZE } from './resources.ts';
import { suitsTriangle, Triangle } from './triangle.ts';

/** What threads divide between them, of one panel. */
export type Sharing = 'rows' | 'columns' | 'none';

export class CpuMatrix implements DeviceMatrix {
  readonly rows: number;
  readonly cols: number;
  readonly nonzeros: number;
  readonly chunks: number;
  /** The work of an average chunk, counted in entries. */
  readonly chunkWork: number;
  /** How best to share a panel, for each kind of recurrence that has been run. */
  readonly autotuners = new Map<string, Autotuner<Sharing>>();
  private readonly cuts: readonly number[];
  /** A copy for each precision that has been used. */
  private readonly copies: Partial<Record<Precision, PackedMatrix | Triangle>> = {};
  private freed = false;

  constructor(
    private readonly ledger: Ledger,
    private readonly source: HostMatrix,
    private readonly scale: number,
  ) {
    const order = rowsPerEntry(source);
    this.rows = order * source.rows;
    this.cols = order * source.cols;
    this.nonzeros = order * order * source.indptr[source.rows];
    this.cuts = cutIntoChunks(source);
    this.chunks = this.cuts.length - 1;
    this.chunkWork = (this.nonzeros + ROW_WORK * this.rows) / this.chunks;
  }

  /** It is packed at once, since the caller may change the source as soon as it has freed this. */
  packed(precision: Precision, queue: Queue): PackedMatrix | Triangle {
    if (this.freed) throw new Error('A matrix was used after it was freed.');
    this.copies[precision] ??= this.pack(precision, queue);
    return this.copies[precision];
  }

  free(): void {
    this.freed = true;
    this.copies.single?.free();
    this.copies.double?.free();
  }

  private pack(precision: Precision, queue: Queue): PackedMatrix | Triangle {
    const { ledger, source: matrix, scale, cuts } = this;
    const copy =
      matrix.knownSymmetric && suitsTriangle(matrix)
        ? new Triangle(ledger, matrix, scale, precision)
        : new PackedMatrix(ledger, { matrix, scale, size: SIZE[precision], cuts });
    try {
      queue.runNow([copy], (job) => copy.pack(job));
      return copy;
    } catch (error) {
      copy.free();
      throw error;
    }
  }
}
