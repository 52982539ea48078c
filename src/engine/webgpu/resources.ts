import type { Panel, Precision, Small } from '../engine.ts';
import type { Allocation } from './memory.ts';
import type { Region, Stream } from './stream.ts';

/** The bytes of a vec4 of f32. */
export const VEC4 = 16;
/** The bytes of an entry of a Small. */
export const ENTRY = 8;
/** Smalls of up to an eighth of this share a buffer, so that their kernels share bind groups, and their reads a copy. */
const PAGE_BYTES = 2 ** 15;

/** The vec4 that four columns of one row take. */
export function partsOf(precision: Precision): number {
  return precision === 'double' ? 2 : 1;
}

/** A pooled buffer, and how many resources still lie in it. Its contents are arbitrary at first. */
class Storage {
  readonly allocation: Allocation;
  users = 0;

  constructor(
    private readonly stream: Stream,
    bytes: number,
  ) {
    this.allocation = stream.acquire(bytes);
  }

  /** Adds a user. The function returned removes it, however often it is called. */
  hold(): () => void {
    let held = true;
    this.users++;
    return () => {
      if (held && --this.users === 0) this.stream.release(this.allocation);
      held = false;
    };
  }
}

/**
 * Row-major, in Quads of four columns. In double precision a Quad is a vec4 of high parts and then one of low parts.
 * The columns that pad a row to whole Quads hold zeros, and every kernel keeps them so.
 *
 * A panel of a Krylov basis has room to grow: its rows are further apart than they are long, and what lies between
 * them is arbitrary. Only the Gram, update and gather kernels can take such a panel.
 */
export class GpuPanel implements Panel, Region {
  readonly quads: number;
  readonly parts: number;
  /** Whether it is part of a Krylov basis. */
  readonly growable: boolean;
  /** The Quads from one row to the next. */
  stride: number;
  /** True while it stands for zeros that have not been written. Most panels are overwritten before they are read. */
  blank = true;
  private storage: Storage;
  private release: () => void;

  /** `room` is the columns that it may grow to, or a panel whose buffer and contents it shares. */
  constructor(
    private readonly stream: Stream,
    readonly rows: number,
    readonly cols: number,
    readonly precision: Precision,
    room?: number | GpuPanel,
  ) {
    this.quads = Math.ceil(cols / 4);
    this.parts = partsOf(precision);
    this.stride = typeof room === 'object' ? room.stride : Math.ceil((room ?? cols) / 4);
    this.storage = typeof room === 'object' ? room.storage : new Storage(stream, this.bytes);
    this.release = this.storage.hold();
    if (typeof room === 'object') this.blank = room.blank;
    this.growable = room !== undefined;
  }

  get bytes(): number {
    return this.rows * this.stride * this.parts * VEC4;
  }

  /** The buffer, for a command that reads it. */
  get allocation(): Allocation {
    const { allocation } = this.storage;
    if (this.blank && !allocation.fresh) this.stream.clear(allocation);
    return this.overwritten();
  }

  /** The buffer, for a command that writes all of the panel and reads none of it. */
  overwritten(): Allocation {
    this.blank = false;
    return this.storage.allocation;
  }

  /** Makes the panel stand for zeros, which are written only if someone reads them. */
  clear(): void {
    this.blank = true;
    this.storage.allocation.fresh = false;
  }

  /** Makes the next wait fail if the device could not create the buffer. */
  check(): void {
    this.stream.check(this.storage.allocation);
  }

  /** Moves into the buffer of another panel of the same shape, which is then freed. */
  replaceBy(other: GpuPanel): void {
    this.release();
    [this.storage, this.stride, this.blank] = [other.storage, other.stride, other.blank];
    this.release = this.storage.hold();
    other.free();
  }

  free(): void {
    this.release();
  }
}

export type GpuBlock = readonly GpuPanel[];

/** Column-major; an entry is a high and a low f32. */
export interface GpuSmall extends Small, Region {
  /** The index of its first entry in the buffer. */
  readonly start: number;
}

/** Allocates the Smalls of one stream. Their contents are arbitrary at first. */
export class Smalls {
  private page?: Storage;
  private used = 0;

  constructor(private readonly stream: Stream) {}

  allocate(rows: number, cols: number): GpuSmall {
    const bytes = ENTRY * rows * cols;
    const pageBytes = Math.min(PAGE_BYTES, this.stream.engine.memory.bindingBytes);
    const place = (storage: Storage, offset: number): GpuSmall => {
      return { rows, cols, bytes, offset, start: offset / ENTRY, allocation: storage.allocation, free: storage.hold() };
    };
    if (8 * bytes > pageBytes) return place(new Storage(this.stream, bytes), 0);
    if (!this.page?.users || this.used + bytes > pageBytes) {
      [this.page, this.used] = [new Storage(this.stream, pageBytes), 0];
    }
    this.used += bytes;
    return place(this.page, this.used - bytes);
  }
}

/** How many times the `cost` of single precision a kernel has with this many parts. */
export function costFactor(parts: number): number {
  return parts * parts;
}
