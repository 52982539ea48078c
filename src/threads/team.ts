import { canSleep } from '#host/threads';
import { WebeigsError } from '../errors.ts';
import { compile, hasFma } from './compile.ts';
import { Heap, PAGE_BYTES } from './heap.ts';
import { Crew, startedThreads } from './pool.ts';

/** The exports of assembly/engine/index.ts that the calling thread uses. */
interface Exports {
  run(kernel: number, job: number, round: number, first: number, end: number, scratch: number): void;
  share(...args: [...Parameters<Exports['run']>, control: number, threads: number, canSleep: number]): number;
}

// Memory begins with a page for the module's constants, a page for the control block, and a page of scratch for each
// thread. The last page stays empty, so that the end of every allocation fits 32 bits.
const CONTROL = PAGE_BYTES;
const scratchOf = (thread: number) => (2 + thread) * PAGE_BYTES;

/** Work of fewer operations than this is over before another thread could join it. */
const MIN_SHARED_COST = 4e5;
/** A worker is started for each such stretch of work that it could have shared. Small solves never pay for one. */
const MILLISECONDS_PER_WORKER = 4;

/** Reserves 4 GiB of addresses, or less on a system that refuses so many, as phones do. */
function createMemory(threads: number): { memory: WebAssembly.Memory; pages: number } {
  const initial = scratchOf(threads) / PAGE_BYTES;
  for (let pages = 65536; ; pages /= 2) {
    try {
      return { memory: new WebAssembly.Memory({ initial, maximum: pages, shared: threads > 1 }), pages };
    } catch (cause) {
      if (pages > 1024) continue;
      const advice = 'Destroy engines that are not in use, or lift the limit on virtual memory.';
      throw new WebeigsError('OUT_OF_MEMORY', `The CPU engine could not reserve its memory. ${advice}`, { cause });
    }
  }
}

function loadKernels(shared: boolean) {
  if (hasFma())
    return shared
      ? import('../../assembly/engine/index.ts?wasm-shared-fma')
      : import('../../assembly/engine/index.ts?wasm-fma');
  return shared ? import('../../assembly/engine/index.ts?wasm-shared') : import('../../assembly/engine/index.ts?wasm');
}

/** The compiled kernels, their memory, and the threads that run them. The calling thread is one of those. */
export class Team {
  readonly heap: Heap;
  lost = false;
  private readonly crew: Crew;
  private readonly exports: Exports;
  private sharedMilliseconds = 0;

  static async create(threads: number): Promise<Team> {
    const module = compile((await loadKernels(threads > 1)).default());
    const { memory, pages } = createMemory(threads);
    return new Team(threads, module, memory, pages);
  }

  private constructor(
    /** The most threads that will ever run. */
    readonly threads: number,
    module: WebAssembly.Module,
    memory: WebAssembly.Memory,
    pages: number,
  ) {
    Crew.relieve();
    this.crew = new Crew(module, memory, CONTROL, scratchOf);
    const team = { ring: (workers: number) => this.crew.ring(workers) };
    const instance = new WebAssembly.Instance(module, { env: { memory }, team });
    this.exports = instance.exports as unknown as Exports;
    this.heap = new Heap(memory, scratchOf(threads), (pages - 1) * PAGE_BYTES);
  }

  /** The threads that have been started so far. */
  get started(): number {
    return this.crew.started;
  }

  /** Those of them that are ready for work. */
  get running(): number {
    return this.crew.running;
  }

  /** Runs the tasks from `first` up to `end`, each of about `cost` operations. Returns the milliseconds that took. */
  run(kernel: number, job: number, round: number, first: number, end: number, cost: number): number {
    const start = performance.now();
    if (this.threads === 1 || end - first === 1 || (end - first) * cost < MIN_SHARED_COST) {
      this.exports.run(kernel, job, round, first, end, scratchOf(0));
      return performance.now() - start;
    }
    const earned = Math.floor(1 + this.sharedMilliseconds / MILLISECONDS_PER_WORKER);
    this.crew.enlist(Math.min(this.threads, Math.max(earned, startedThreads())));
    if (!this.exports.share(kernel, job, round, first, end, scratchOf(0), CONTROL, this.started, Number(canSleep))) {
      this.destroy();
      throw new WebeigsError('DEVICE_LOST', 'A thread of the CPU engine failed. Try again, with a new engine.');
    }
    const elapsed = performance.now() - start;
    this.sharedMilliseconds += elapsed;
    return elapsed;
  }

  destroy(): void {
    this.lost = true;
    Crew.relieve();
  }
}
