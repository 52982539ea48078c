// An instance of assembly/factor/index.ts, with its memory and its claim on the workers.
import { canSleep } from '#host/threads';
import { WebeigsError } from '../../errors.ts';
import { compile, hasFma } from '../../threads/compile.ts';
import { PAGE_BYTES } from '../../threads/heap.ts';
import { Crew } from '../../threads/pool.ts';
import { type Address, claim } from './instance.ts';

type Total = 'negative' | 'zero' | 'positive' | 'smallestPivot' | 'growth' | 'entries';

/** Each is documented in assembly/factor. */
export interface Kernels extends Record<Total | 'CONTROL', { value: number }> {
  scratchOf(thread: number): Address;
  reset(threads: number, end: Address): void;
  staff(threads: number, canSleep: boolean): void;
  allocate(bytes: number): Address;
  setPlan(block: Address): void;
  openTriangle(room: number): void;
  addRows(a: Address, b: Address, first: number, end: number): number;
  begin(keepsL: boolean, lift: number, strict: boolean): void;
  work(flops: number): number;
  sumLanes(): void;
  prepareSolves(width: number): Address;
  solveBlock(width: number): void;
  failure(): number;
  failedRow(): number;
  failedColumn(): number;
}

/** As in assembly/factor/state.ts. */
const [OUT_OF_ROOM, OUTSIDE_PATTERN] = [1, 2];
/** The last page stays out, so that the end of every block fits 32 bits. */
export const MAX_BYTES = 2 ** 32 - PAGE_BYTES;
/** The scratch of a thread, and the small blocks that it keeps. */
const THREAD_BYTES = 2 ** 20;
/** A spare memory is not used for work that needs less than this share of it. */
const LEAST_SHARE = 1 / 4;
/** The most that every runtime lets one array have, and more than enough to bring on a collection. */
const MAX_BALLAST = 2 ** 30;

const modules = new Map<boolean, WebAssembly.Module>();
let spare: WeakRef<Arena> | undefined;

function loadBinary(shared: boolean) {
  if (hasFma()) {
    return shared
      ? import('../../../assembly/factor/index.ts?wasm-shared-fma')
      : import('../../../assembly/factor/index.ts?wasm-fma');
  }
  return shared
    ? import('../../../assembly/factor/index.ts?wasm-shared')
    : import('../../../assembly/factor/index.ts?wasm');
}

/** Thrown when a factorisation has outgrown its memory. */
export class OutOfRoom extends Error {}

export class Arena {
  readonly kernels: Kernels;
  readonly buffer: ArrayBufferLike;
  /** The garbage collector does not weigh shared memory. It does weigh this array, whose pages are never touched. */
  readonly ballast?: ArrayBuffer;
  private readonly crew: Crew;

  /** An empty arena with room for about `bytes`. */
  static async open(bytes: number, threads: number): Promise<Arena> {
    const shared = threads > 1;
    const module = modules.get(shared) ?? compile((await loadBinary(shared)).default());
    modules.set(shared, module);
    const size = Math.min(bytes + (threads + 1) * THREAD_BYTES, MAX_BYTES);
    let arena = spare?.deref();
    spare = undefined;
    const held = arena?.buffer.byteLength ?? 0;
    if (arena?.threads !== threads || size > held || size < LEAST_SHARE * held)
      arena = new Arena(module, size, threads);
    arena.kernels.reset(threads, arena.buffer.byteLength);
    return arena;
  }

  private constructor(
    module: WebAssembly.Module,
    bytes: number,
    private readonly threads: number,
  ) {
    Crew.relieve();
    const pages = Math.ceil(bytes / PAGE_BYTES);
    const shared = threads > 1;
    if (shared) this.ballast = claim(bytes, () => new ArrayBuffer(Math.min(bytes / 2, MAX_BALLAST)));
    const memory = claim(bytes, () => new WebAssembly.Memory({ initial: pages, maximum: pages, shared }));
    const team = { ring: (workers: number) => this.crew.ring(workers) };
    this.kernels = new WebAssembly.Instance(module, { env: { memory }, team }).exports as unknown as Kernels;
    this.crew = new Crew(module, memory, this.kernels.CONTROL.value, this.kernels.scratchOf);
    this.buffer = memory.buffer;
  }

  ints(length: number): Int32Array {
    return new Int32Array(this.buffer, this.kernels.allocate(4 * length) >>> 0, length);
  }

  doubles(length: number): Float64Array {
    return new Float64Array(this.buffer, this.kernels.allocate(8 * length) >>> 0, length);
  }

  /** Calls kernels with the workers at hand, and explains a trap. */
  run<T>(call: () => T): T {
    const { kernels } = this;
    this.crew.enlist(this.threads);
    kernels.staff(this.threads, canSleep);
    try {
      return call();
    } catch (cause) {
      if (!(cause instanceof WebAssembly.RuntimeError)) throw cause;
      if (kernels.failure() === OUT_OF_ROOM) throw new OutOfRoom();
      if (kernels.failure() === OUTSIDE_PATTERN) {
        const entry = `Entry (${kernels.failedRow()}, ${kernels.failedColumn()})`;
        throw new WebeigsError('INVALID_MATRIX', `${entry} is outside the symmetric pattern that was analysed.`);
      }
      throw new WebeigsError('DEVICE_LOST', 'A thread of the sparse factorisation failed. Try again.', { cause });
    }
  }

  /** Offers the memory to the next factorisation, which then need not touch new pages. */
  release(): void {
    spare = new WeakRef(this);
  }
}
