import { formatBytes, WebeigsError } from '../../errors.ts';
import { PAGE_BYTES } from '../../threads/heap.ts';

const MAX_BYTES = 2 ** 32;

/** A byte offset in an instance's memory. */
export type Address = number;

interface Allocator {
  allocate(bytes: number): Address;
}

/** Runs a step that takes the memory to `bytes`, and explains a refusal. */
export function claim<T>(bytes: number, step: () => T): T {
  const need = `The sparse factorisation needs ${formatBytes(bytes)}`;
  const remedy = 'choose a method that does not factorise the matrix';
  if (bytes > MAX_BYTES) throw new WebeigsError('TOO_LARGE', `${need}, and WebAssembly has 4 GiB: ${remedy}.`);
  try {
    return step();
  } catch (cause) {
    throw new WebeigsError('OUT_OF_MEMORY', `${need}, which is not free: ${remedy}.`, { cause });
  }
}

/** The module of assembly/factor/analysis with a memory of its own, which the garbage collector frees with it. */
export class Instance<Exports> {
  readonly exports: Exports & Allocator;
  private readonly memory: WebAssembly.Memory;

  constructor(module: WebAssembly.Module, bytes: number) {
    const initial = Math.ceil(bytes / PAGE_BYTES) + 1;
    this.memory = claim(bytes + PAGE_BYTES, () => new WebAssembly.Memory({ initial, maximum: MAX_BYTES / PAGE_BYTES }));
    const all = { env: { memory: this.memory }, memory: { reserve: (end: number) => this.reserve(end) } };
    this.exports = new WebAssembly.Instance(module, all).exports as Exports & Allocator;
  }

  /** Grows by a quarter more than is asked, so that growing stays rare. */
  private reserve(bytes: number): void {
    const pages = Math.ceil(Math.min(1.25 * bytes, MAX_BYTES) / PAGE_BYTES);
    claim(bytes, () => this.memory.grow(pages - this.memory.buffer.byteLength / PAGE_BYTES));
  }

  /** A view that lasts until the module next allocates. */
  ints(address: Address, length: number): Int32Array {
    return new Int32Array(this.memory.buffer, address >>> 0, length);
  }

  upload(array: Int32Array): Address {
    const address = this.exports.allocate(array.byteLength);
    this.ints(address, array.length).set(array);
    return address;
  }
}
