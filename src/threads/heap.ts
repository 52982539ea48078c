import { formatBytes, WebeigsError } from '../errors.ts';

export const PAGE_BYTES = 65536;
/** A cache line, so that threads working on different allocations never share one. */
const ALIGNMENT = 64;

interface Hole {
  start: number;
  end: number;
}

export function roundUp(value: number, multiple: number): number {
  return Math.ceil(value / multiple) * multiple;
}

export function outOfMemory(needed: number, limit: number, cause?: unknown): WebeigsError {
  return new WebeigsError(
    'OUT_OF_MEMORY',
    `The CPU engine could not get ${formatBytes(needed)} (${needed} bytes) of memory; its limit is ` +
      `${formatBytes(limit)}. Ask for fewer eigenpairs at a time, raise \`memory\` if you set it, or use a GPU.`,
    { cause },
  );
}

/**
 * A best-fit allocator over a WebAssembly memory. Addresses reach 4 GiB, so they are plain numbers and never meet a
 * bitwise operator. The memory grows on demand, and a page costs nothing until it is touched.
 */
export class Heap {
  /** Bytes in allocations, with their padding. */
  used = 0;
  readonly capacity: number;
  /** Views of the whole memory. `allocate` may replace them. */
  f32!: Float32Array;
  f64!: Float64Array;
  u32!: Uint32Array;
  /** Ascending, and never adjacent. */
  private readonly holes: Hole[];
  private readonly sizes = new Map<number, number>();

  constructor(
    private readonly memory: WebAssembly.Memory,
    start: number,
    private readonly end: number,
  ) {
    this.holes = [{ start, end }];
    this.capacity = end - start;
    this.view();
  }

  /** The address of `bytes` of memory with any contents. */
  allocate(bytes: number): number {
    const size = roundUp(Math.max(bytes, 1), ALIGNMENT);
    const index = this.bestFit(size);
    if (index < 0) throw outOfMemory(this.used + size, this.capacity);
    const hole = this.holes[index];
    const address = hole.start;
    if (address + size > this.f64.byteLength) this.grow(address + size);
    hole.start += size;
    if (hole.start === hole.end) this.holes.splice(index, 1);
    this.sizes.set(address, size);
    this.used += size;
    return address;
  }

  free(address: number): void {
    const size = this.sizes.get(address);
    if (size === undefined) throw new Error(`Nothing is allocated at ${address}.`);
    this.sizes.delete(address);
    this.used -= size;

    const { holes } = this;
    const freed = { start: address, end: address + size };
    let index = 0;
    while (index < holes.length && holes[index].start < address) index++;
    if (holes[index]?.start === freed.end) freed.end = holes.splice(index, 1)[0].end;
    if (index > 0 && holes[index - 1].end === address) holes[index - 1].end = freed.end;
    else holes.splice(index, 0, freed);
  }

  private bestFit(size: number): number {
    let best = -1;
    let bestRoom = Infinity;
    for (let i = 0; i < this.holes.length; i++) {
      const room = this.holes[i].end - this.holes[i].start;
      if (room >= size && room < bestRoom) [best, bestRoom] = [i, room];
    }
    return best;
  }

  /** Growing is slow, so take twice what is needed where the system allows it. */
  private grow(needed: number): void {
    const growTo = (bytes: number) => this.memory.grow(Math.ceil((bytes - this.f64.byteLength) / PAGE_BYTES));
    try {
      growTo(Math.min(2 * needed, this.end));
    } catch {
      try {
        growTo(needed);
      } catch (error) {
        throw outOfMemory(needed, this.capacity, error);
      }
    }
    this.view();
  }

  private view(): void {
    const { buffer } = this.memory;
    this.f32 = new Float32Array(buffer);
    this.f64 = new Float64Array(buffer);
    this.u32 = new Uint32Array(buffer);
  }
}
