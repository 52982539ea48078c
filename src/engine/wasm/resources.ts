import { type Heap, outOfMemory, roundUp } from '../../threads/heap.ts';
import type { Panel, Precision, Resource, Small } from '../engine.ts';

/** The bytes of one number. */
export const SIZE: Readonly<Record<Precision, number>> = { single: 4, double: 8 };

/** Counts the bytes that resources have been promised, which the heap supplies only when they are first used. */
export class Ledger {
  liveBytes = 0;

  constructor(readonly heap: Heap) {}

  requireRoom(bytes: number): void {
    if (this.liveBytes + bytes > this.heap.capacity) throw outOfMemory(this.liveBytes + bytes, this.heap.capacity);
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
    private readonly ledger: Ledger,
    readonly bytes: number,
  ) {
    ledger.requireRoom(bytes);
    ledger.liveBytes += bytes;
  }

  /** Gives it an address. Returns true if it had none, and so holds anything. */
  place(): boolean {
    if (this.address !== 0) return false;
    this.address = this.ledger.heap.allocate(this.bytes);
    return true;
  }

  retain(): void {
    if (this.freed) throw new Error('A resource was used after it was freed.');
    this.pending++;
  }

  release(): void {
    this.pending--;
    this.vacateIfDone();
  }

  free(): void {
    if (this.freed) return;
    this.freed = true;
    this.ledger.liveBytes -= this.bytes;
    this.vacateIfDone();
  }

  private vacateIfDone(): void {
    if (!this.freed || this.pending > 0 || this.address === 0) return;
    this.ledger.heap.free(this.address);
    this.address = 0;
  }
}

/** Row-major, with rows and columns padded to multiples of 4, so that no kernel has a ragged edge. */
export class CpuPanel extends Allocation implements Panel {
  /** `cols` with its padding. */
  readonly width: number;

  constructor(
    ledger: Ledger,
    readonly rows: number,
    readonly cols: number,
    readonly precision: Precision,
  ) {
    super(ledger, roundUp(rows, 4) * roundUp(cols, 4) * SIZE[precision]);
    this.width = roundUp(cols, 4);
  }

  /** Some rows of a placed panel, for a kernel to work on. They own no memory. */
  slice(first: number, rows: number): CpuPanel {
    return { ...this, rows, address: this.address + first * this.width * SIZE[this.precision] };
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

export function paddedWidth(block: CpuBlock): number {
  let width = 0;
  for (const panel of block) width += panel.width;
  return width;
}

/** A view of the whole heap in one precision. An address divided by `SIZE[precision]` indexes it. */
export function numbersOf(heap: Heap, precision: Precision): Float32Array | Float64Array {
  return precision === 'double' ? heap.f64 : heap.f32;
}
