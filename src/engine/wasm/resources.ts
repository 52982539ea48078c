import { type Heap, outOfMemory, roundUp } from '../../threads/heap.ts';
import type { Panel, Precision, Resource, Small } from '../engine.ts';

/** The bytes of one number. */
export const SIZE: Readonly<Record<Precision, number>> = { single: 4, double: 8 };

/** Counts the bytes that resources have been promised, which the heap supplies only when they are first used. */
export class Ledger {
  liveBytes = 0;

  constructor(
    readonly heap: Heap,
    private readonly limit = heap.capacity,
  ) {}

  requireRoom(bytes: number): void {
    if (this.liveBytes + bytes > this.limit) throw outOfMemory(this.liveBytes + bytes, this.limit);
  }
}

/**
 * Memory that is placed when the first operation on it runs, and given back once it is freed and the last has run.
 * So the heap holds what a solver needs at one time, however far ahead the solver records.
 */
export class Allocation implements Resource {
  /** 0 while it has no place in the heap. */
  address = 0;
  /** Operations that are recorded on it and have not finished. */
  pending = 0;
  private freed = false;

  constructor(
    protected readonly ledger: Ledger,
    readonly bytes: number,
  ) {
    ledger.requireRoom(bytes);
    ledger.liveBytes += bytes;
  }

  /** Gives it an address, where it holds anything. */
  place(): void {
    this.address = this.ledger.heap.allocate(this.bytes);
  }

  retain(): void {
    if (this.freed) throw new Error('A resource was used after it was freed.');
    this.pending++;
  }

  release(): void {
    if (--this.pending === 0 && this.freed && this.address !== 0) this.vacate();
  }

  free(): void {
    if (this.freed) return;
    this.freed = true;
    this.ledger.liveBytes -= this.bytes;
    if (this.pending === 0 && this.address !== 0) this.vacate();
  }

  protected vacate(): void {
    this.ledger.heap.free(this.address);
    this.address = 0;
  }
}

/** What kernels may read past the end of a one-column panel. */
const OVERRUN_BYTES = 64;

function panelBytes(rows: number, width: number, size: number): number {
  const bytes = roundUp(rows, 4) * width * size;
  // An odd number of cache lines, so that the same rows of neighbouring columns fall in different cache sets.
  return width === 1 ? roundUp(bytes, 2 * OVERRUN_BYTES) + OVERRUN_BYTES : bytes;
}

/**
 * Row-major, with rows and columns padded to multiples of 4, so that no kernel has a ragged edge. One column is not
 * padded: it is a plain vector, with kernels of its own that go down the rows.
 */
export class CpuPanel extends Allocation implements Panel {
  /** The bytes of one number. */
  readonly size: number;

  constructor(
    ledger: Ledger,
    readonly rows: number,
    readonly cols: number,
    readonly precision: Precision,
    /** `cols` with its padding. */
    readonly width = cols === 1 ? 1 : roundUp(cols, 4),
  ) {
    super(ledger, panelBytes(rows, width, SIZE[precision]));
    this.size = SIZE[precision];
  }

  /** Some rows of a placed panel, for a kernel to work on. They own no memory. */
  slice(first: number, rows: number): CpuPanel {
    return { ...this, rows, address: this.address + first * this.width * this.size };
  }
}

export type CpuBlock = readonly CpuPanel[];

/** Column-major f64, like a Dense. */
export class CpuSmall extends Allocation implements Small {
  constructor(
    ledger: Ledger,
    readonly rows: number,
    readonly cols: number,
  ) {
    super(ledger, 8 * rows * cols);
  }
}

/** A view of the whole heap in one precision. An address divided by `SIZE[precision]` indexes it. */
export function numbersOf(heap: Heap, precision: Precision): Float32Array | Float64Array {
  return precision === 'double' ? heap.f64 : heap.f32;
}
