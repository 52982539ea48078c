import type { CsrMatrix } from '../../sparse/csr.ts';
import type { DeviceMatrix, Precision } from '../engine.ts';
import type { Autotuner } from './autotuner.ts';
import { type Chunk, cutIntoChunks, packChunks, packedBytes, ROW_WORK } from './chunks.ts';
import { Allocation, type Ledger, SIZE } from './resources.ts';

/** What threads divide between them, of one panel. */
export type Sharing = 'rows' | 'columns' | 'none';

export class CpuMatrix implements DeviceMatrix {
  readonly rows: number;
  readonly cols: number;
  readonly nonzeros: number;
  readonly chunks: readonly Chunk[];
  /** How best to share a panel, for each kind of recurrence that has been run. */
  readonly autotuners = new Map<string, Autotuner<Sharing>>();
  /** A copy for each precision, which takes no memory until that precision is used. */
  private readonly copies: Record<Precision, Allocation>;

  constructor(
    private readonly ledger: Ledger,
    private readonly source: CsrMatrix,
    private readonly scale: number,
  ) {
    this.rows = source.rows;
    this.cols = source.cols;
    this.nonzeros = source.indptr[source.rows];
    this.chunks = cutIntoChunks(source);
    const [single, double] = [SIZE.single, SIZE.double].map((size) => packedBytes(this.chunks, size));
    ledger.requireRoom(single + double);
    this.copies = { single: new Allocation(ledger, single), double: new Allocation(ledger, double) };
  }

  /** The work of an average chunk, counted in entries. */
  get chunkWork(): number {
    return (this.nonzeros + ROW_WORK * this.rows) / this.chunks.length;
  }

  packed(precision: Precision): Allocation {
    const copy = this.copies[precision];
    if (copy.place()) {
      const view = new DataView(this.ledger.heap.u32.buffer, copy.address, copy.bytes);
      packChunks(view, SIZE[precision], this.source, this.scale, this.chunks);
    }
    return copy;
  }

  free(): void {
    this.copies.single.free();
    this.copies.double.free();
  }
}
