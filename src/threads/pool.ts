// The worker threads of the process. Engines and factors each have a memory of their own, and take turns with the same
// workers: so these start once, and none polls for one of them on a core that another needs.
import { later, startThread } from '#host/threads';

/** The control block of assembly/threads/team.ts has room for this many. */
const MAX_THREADS = 256;

/**
 * The words of a worker's bell: the rings so far, the crew that rang last, and whether the worker sleeps and has
 * started.
 */
const [RINGS, CREW, ASLEEP, READY] = [0, 1, 2, 3];
/** How often a worker polls its bell before it sleeps: from some microseconds to some hundreds. */
const [MIN_SPINS, MAX_SPINS] = [2 ** 10, 2 ** 16];

/**
 * A worker's whole program. It is text, so that no bundler rewrites it. It polls for less time when polling fails, as
 * it does when threads outnumber free cores. It returns for its messages when a crew rings that it does not know.
 */
const WORKER = `(() => {
  const crews = new Map([[0, () => {}]]);
  let bell, patience = ${MAX_SPINS};
  const rang = (rings) => {
    for (let spins = patience; spins > 0; spins--) if (Atomics.load(bell, ${RINGS}) !== rings) return true;
    return false;
  };
  const join = ({ module, memory, control, thread, scratch }) => {
    const { serve } = new WebAssembly.Instance(module, { env: { memory }, team: { ring() {} } }).exports;
    const failed = new Int32Array(memory.buffer, control, 1);
    return () => {
      try {
        serve(control, thread, scratch);
      } catch {
        Atomics.store(failed, 0, 1);
      }
    };
  };
  return (message) => {
    if (bell) crews.set(message.crew, join(message));
    else Atomics.store((bell = message), ${READY}, 1);
    for (;;) {
      const rings = Atomics.load(bell, ${RINGS});
      const serve = crews.get(Atomics.load(bell, ${CREW}));
      if (!serve) return;
      serve();
      if (rang(rings)) patience = Math.min(4 * patience, ${MAX_SPINS});
      else {
        patience = Math.max(patience >> 1, ${MIN_SPINS});
        Atomics.store(bell, ${ASLEEP}, 1);
        Atomics.wait(bell, ${RINGS}, rings);
        Atomics.store(bell, ${ASLEEP}, 0);
      }
    }
  };
})()`;

// A worker keeps alive every memory that it has served, and only ending it is sure to let go of them. So workers end
// when they are idle, and are replaced when they hold much.
const IDLE_MILLISECONDS = 1000;
const MOST_HELD_BYTES = 2 ** 29;
const MOST_HELD_MEMORIES = 32;

interface Seat {
  readonly bell: Int32Array;
  readonly thread?: ReturnType<typeof startThread>;
}

let seats: Seat[] = [];
/** The crews that these workers serve, and how many of the workers know each. */
const enlisted = new Map<Crew, number>();
let crews = 0;
let wasUsed = false;

function dismiss(): void {
  for (const { thread } of seats) thread?.terminate();
  seats = [];
  enlisted.clear();
}

function dismissWhenIdle(watched: Seat[]): void {
  wasUsed = false;
  later(() => {
    if (seats !== watched) return;
    if (wasUsed) dismissWhenIdle(watched);
    else dismiss();
  }, IDLE_MILLISECONDS);
}

function openSeat(): Seat {
  // A cache line to itself.
  const bell = new Int32Array(new SharedArrayBuffer(128));
  try {
    const thread = startThread(WORKER);
    thread.postMessage(bell);
    return { bell, thread };
  } catch {
    // Threads are forbidden or have run out. The others steal this one's tasks, so only speed is lost.
    return { bell };
  }
}

/** So many of `threads` as can share a memory here. */
export function usableThreads(threads: number): number {
  return globalThis.crossOriginIsolated === false ? 1 : Math.min(threads, MAX_THREADS);
}

/** Starts the workers for `threads` threads, which takes them some tens of milliseconds and the caller one each. */
export function startWorkers(threads: number): void {
  while (seats.length + 1 < usableThreads(threads)) {
    if (seats.length === 0) dismissWhenIdle(seats);
    seats.push(openSeat());
  }
}

/** The threads that can be had without starting one. */
export function startedThreads(): number {
  return seats.length + 1;
}

/** The claim of one shared memory on the workers. Its module exports the `serve` of assembly/threads/team.ts. */
export class Crew {
  private readonly id = ++crews;

  constructor(
    private readonly module: WebAssembly.Module,
    private readonly memory: WebAssembly.Memory,
    private readonly control: number,
    private readonly scratchOf: (thread: number) => number,
  ) {}

  /** The threads that serve it, or will once they have started. The calling thread is one of them. */
  get started(): number {
    return (enlisted.get(this) ?? 0) + 1;
  }

  /** Those of them that are ready for work. */
  get running(): number {
    let running = 1;
    for (let i = this.started - 2; i >= 0; i--) running += seats[i].bell[READY];
    return running;
  }

  /** Makes `started` at least `threads`, until the event loop next turns or another crew is made. */
  enlist(threads: number): void {
    if (threads <= this.started) return;
    startWorkers(threads);
    const { id: crew, module, memory, control } = this;
    for (let thread = this.started; thread < threads; thread++) {
      seats[thread - 1].thread?.postMessage({ crew, module, memory, control, thread, scratch: this.scratchOf(thread) });
    }
    enlisted.set(this, threads - 1);
  }

  /** Replaces the workers if they hold much. To be called when a memory is no longer needed, or a new one is. */
  static relieve(): void {
    const bytes = [...enlisted.keys()].reduce((sum, { memory }) => sum + memory.buffer.byteLength, 0);
    if (bytes > MOST_HELD_BYTES || enlisted.size > MOST_HELD_MEMORIES) dismiss();
  }

  /** The module imports this from `team`. */
  ring(workers: number): void {
    wasUsed = true;
    for (let i = 0; i < workers; i++) {
      const { bell } = seats[i];
      Atomics.store(bell, CREW, this.id);
      Atomics.add(bell, RINGS, 1);
      if (Atomics.load(bell, ASLEEP)) Atomics.notify(bell, RINGS);
    }
  }
}
