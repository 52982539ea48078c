// Shares a range of tasks between threads. Each thread is dealt a contiguous part, so that it meets the same rows in
// every round and finds them in its cache. When that is done it steals from the far end of the others' parts, so a
// thread that is asleep, late or descheduled holds up no more than the one task it has begun.

/** Runs one task of one round of a job. `job` is the address of its arguments; `scratch` belongs to the thread. */
export type Kernel = (job: usize, task: usize, round: usize, scratch: usize) => void;

/** Has up to so many workers of src/threads/pool.ts call `serve`. */
declare function ring(workers: usize): void;

// The control block, as offsets. Words that different threads write lie in different cache lines.
/** Set by the host when a worker has trapped. */
const FAILED: usize = 0;
const KERNEL: usize = 8;
const JOB: usize = 12;
const ROUND: usize = 16;
const THREADS: usize = 20;
const UNFINISHED: usize = 256;
const CALLER_SLEEPS: usize = 260;
/** For each thread, a u64: the next task of its part in the low half, and the part's end in the high half. */
const PARTS: usize = 384;
const PART_BYTES: usize = 128;

/** How often the caller polls for the last tasks before it sleeps: about a hundred microseconds. */
const SPINS = 1 << 17;

/** Takes a task from the front or the back of a part. Returns -1 if it has none. */
function claim(part: usize, front: bool): i32 {
  while (true) {
    const state = atomic.load<u64>(part);
    const next = i32(state);
    const end = i32(state >> 32);
    if (next >= end) return -1;
    if (atomic.cmpxchg<u64>(part, state, front ? state + 1 : state - (u64(1) << 32)) === state)
      return front ? next : end - 1;
  }
}

/** Runs tasks until none is left to claim. */
export function serve(control: usize, thread: usize, scratch: usize): void {
  if (!ASC_FEATURE_THREADS) return;
  const threads = max(atomic.load<u32>(control + THREADS) as usize, thread + 1);
  let done = 0;
  for (let i: usize = 0; i < threads; i++) {
    const part = control + PARTS + ((thread + i) % threads) * PART_BYTES;
    for (let task = claim(part, i === 0); task >= 0; task = claim(part, i === 0)) {
      // Read after the claim: only an unfinished task keeps the caller from moving on to another job.
      const kernel = changetype<Kernel>(load<usize>(control + KERNEL));
      kernel(load<usize>(control + JOB), task, load<usize>(control + ROUND), scratch);
      done++;
    }
  }
  if (done > 0 && atomic.sub<i32>(control + UNFINISHED, done) === done && atomic.load<i32>(control + CALLER_SLEEPS)) {
    atomic.notify(control + UNFINISHED, 1);
  }
}

export function hasFailed(control: usize): bool {
  return atomic.load<i32>(control + FAILED) !== 0;
}

/** Waits for the tasks that workers have begun. Returns false if a worker has trapped. */
function join(control: usize, canSleep: bool): bool {
  for (let spins: i64 = 0; !hasFailed(control); spins++) {
    const unfinished = atomic.load<i32>(control + UNFINISHED);
    if (unfinished === 0) return true;
    if (canSleep && spins > SPINS) {
      atomic.store<i32>(control + CALLER_SLEEPS, 1);
      atomic.wait<i32>(control + UNFINISHED, unfinished, 100_000_000);
      atomic.store<i32>(control + CALLER_SLEEPS, 0);
    }
  }
  return false;
}

/** Runs the tasks from `first` up to `end`, as thread 0 of `threads`. Returns false if a worker has trapped. */
export function share(
  kernel: Kernel,
  job: usize,
  round: usize,
  first: usize,
  end: usize,
  scratch: usize,
  control: usize,
  threads: usize,
  canSleep: bool,
): bool {
  if (!ASC_FEATURE_THREADS) return false;
  store<usize>(control + KERNEL, changetype<usize>(kernel));
  store<usize>(control + JOB, job);
  store<usize>(control + ROUND, round);
  store<usize>(control + THREADS, threads);
  store<usize>(control + UNFINISHED, end - first);
  for (let thread: usize = 0; thread < threads; thread++) {
    const from = first + ((end - first) * thread + threads - 1) / threads;
    const to = first + ((end - first) * (thread + 1) + threads - 1) / threads;
    atomic.store<u64>(control + PARTS + thread * PART_BYTES, u64(from) | (u64(to) << 32));
  }
  ring(min(threads, end - first) - 1);
  serve(control, 0, scratch);
  return join(control, canSleep);
}
