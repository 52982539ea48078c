import { formatBytes, WebeigsError } from '../../errors.ts';
import { guarded, outOfMemory, type PendingError } from './failures.ts';

/** GPUBufferUsage. Node has no such global. */
export const Usage = {
  MAP_READ: 1,
  COPY_SRC: 4,
  COPY_DST: 8,
  VERTEX: 32,
  UNIFORM: 64,
  STORAGE: 128,
  QUERY_RESOLVE: 512,
};
export const STORAGE = Usage.STORAGE | Usage.COPY_SRC | Usage.COPY_DST;
export const STAGING = Usage.MAP_READ | Usage.COPY_DST;

/** The pool may hold this much beyond the most that was in use at once, and keeps this much when the engine is idle. */
const POOL_SLACK = 8 * 2 ** 20;

/** A buffer, with what the pool must know to hand it out again. */
export interface Allocation {
  readonly id: number;
  readonly buffer: GPUBuffer;
  readonly size: number;
  readonly usage: number;
  /** Whether the device could make the buffer. It is cleared once it has said yes. */
  pendingError?: PendingError;
  /** Set once it has said no. Such a buffer leaves the pool only to be destroyed. */
  failed?: boolean;
  /** Recorded commands that use the buffer and are not yet submitted. */
  pending: number;
  /** The stream that records them. Its later work is ordered after them, so it alone may have the buffer at once. */
  owner?: object;
  /** True until its first release or clearing, as a new buffer holds zeros. */
  fresh: boolean;
}

/** A buffer that the engine keeps for itself, outside the pool. Such ids are negative. */
export function fixedAllocation(device: GPUDevice, id: number, size: number, usage: number): Allocation {
  return { id, buffer: device.createBuffer({ size, usage }), size, usage, pending: 0, fresh: true };
}

/** Allocates the buffers of one engine, and pools those that are released. */
export class Memory {
  liveBytes = 0;
  /** Live and pooled. */
  heldBytes = 0;
  /** Called when `heldBytes` has grown. */
  onGrowth?: () => void;
  /** Oldest first. */
  private pool: Allocation[] = [];
  private readonly live = new Set<Allocation>();
  private highWater = 0;
  private nextId = 0;

  constructor(
    private readonly device: GPUDevice,
    readonly bindingBytes: number,
    readonly limit: number,
  ) {}

  /** A buffer of at least `bytes`, whose contents are arbitrary unless it is fresh. */
  acquire(bytes: number, usage: number, owner?: object): Allocation {
    if (usage === STORAGE && bytes > this.bindingBytes) {
      const sizes = `${formatBytes(bytes)}, and this adapter's limit is ${formatBytes(this.bindingBytes)}`;
      throw new WebeigsError('TOO_LARGE', `The problem needs a GPU buffer of ${sizes}: use \`backend: 'cpu'\`.`);
    }
    const size = Math.min(sizeClass(bytes), Math.max(bytes, this.bindingBytes));
    if (this.liveBytes + size > this.limit) throw outOfMemory(`allocating ${formatBytes(size)}`);
    this.liveBytes += size;
    this.highWater = Math.max(this.highWater, this.liveBytes);

    const index = this.pool.findLastIndex(
      (pooled) =>
        pooled.size === size &&
        pooled.usage === usage &&
        !pooled.failed &&
        (pooled.pending === 0 || (owner && pooled.owner === owner)),
    );
    const allocation = index >= 0 ? this.pool.splice(index, 1)[0] : this.create(size, usage);
    allocation.owner = owner;
    this.live.add(allocation);
    return allocation;
  }

  release(allocation: Allocation): void {
    if (!this.live.delete(allocation)) return;
    allocation.fresh = false;
    this.liveBytes -= allocation.size;
    this.pool.push(allocation);
  }

  /** Makes the buffer's health depend on `pendingError` as well. */
  watch(allocation: Allocation, pendingError: PendingError): void {
    const both = allocation.pendingError?.then((failure) => failure ?? pendingError) ?? pendingError;
    allocation.pendingError = both;
    both.then((failure) => {
      if (failure) allocation.failed = true;
      else if (allocation.pendingError === both) allocation.pendingError = undefined;
    });
  }

  /** Gives back most of the pool. For when no workspace is open. */
  trim(): void {
    this.highWater = this.liveBytes;
    this.evict(this.liveBytes + POOL_SLACK);
  }

  destroy(): void {
    for (const allocation of this.live) this.release(allocation);
    for (const { buffer } of this.pool.splice(0)) buffer.destroy();
    this.heldBytes = 0;
  }

  private create(size: number, usage: number): Allocation {
    this.evict(Math.min(this.limit, this.highWater + POOL_SLACK) - size);
    const doing = `allocating ${formatBytes(size)}`;
    const [buffer, pendingError] = guarded(this.device, doing, () => this.device.createBuffer({ size, usage }));
    const allocation: Allocation = { id: this.nextId++, buffer, size, usage, pending: 0, fresh: true };
    this.watch(allocation, pendingError);
    this.heldBytes += size;
    this.onGrowth?.();
    return allocation;
  }

  /** Destroys pooled buffers, oldest first, until no more than `bytes` are held. Submitted work still completes. */
  private evict(bytes: number): void {
    if (this.heldBytes <= bytes) return;
    this.pool = this.pool.filter(({ buffer, size, pending }) => {
      if (this.heldBytes <= bytes || pending > 0) return true;
      buffer.destroy();
      this.heldBytes -= size;
      return false;
    });
  }
}

/** Small buffers come in powers of two, so that the growing projections of a solver find one in the pool. */
function sizeClass(bytes: number): number {
  if (bytes <= 256) return 256;
  return bytes <= 2 ** 16 ? 2 ** (32 - Math.clz32(bytes - 1)) : Math.ceil(bytes / 256) * 256;
}
