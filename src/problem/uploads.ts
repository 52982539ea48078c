import type { DeviceMatrix, Engine, HostMatrix } from '../engine/engine.ts';
import { checksum } from '../sparse/checksum.ts';

interface Entry {
  readonly data: Float64Array;
  readonly key: string;
  readonly matrix: DeviceMatrix;
  users: number;
}

/** The matrices most recently uploaded to an engine. A checksum notices one that was changed in place. */
export class Uploads {
  private entries: Entry[] = [];

  constructor(
    private readonly engine: Engine,
    private readonly capacity: number,
  ) {}

  /** `scale * matrix` on the device, until `release` is called. With `shared`, others find it there until then. */
  acquire(matrix: HostMatrix, scale: number, shared = this.capacity > 0): { matrix: DeviceMatrix; release(): void } {
    const offered = this.entries.some((entry) => entry.data === matrix.data && entry.key);
    const key = shared || offered ? `${checksum(matrix)} ${scale}` : '';
    const known = key ? this.entries.find((entry) => entry.data === matrix.data && entry.key === key) : undefined;
    const entry = known ?? { data: matrix.data, key, matrix: this.engine.upload(matrix, scale), users: 0 };
    entry.users++;
    this.entries = [entry, ...this.entries.filter((other) => other !== entry)];
    return { matrix: entry.matrix, release: () => this.release(entry) };
  }

  private release(held: Entry): void {
    held.users--;
    const stale = this.entries.filter((entry) => entry.users === 0).slice(this.capacity);
    for (const { matrix } of stale) matrix.free();
    this.entries = this.entries.filter((entry) => !stale.includes(entry));
  }
}
