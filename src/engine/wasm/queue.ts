import { nextTurn } from '#host/turn';
import { throwIfAborted, WebeigsError } from '../../errors.ts';
import type { Team } from '../../threads/team.ts';
import type { Counters } from '../workspace.ts';
import { Job, type Work } from './job.ts';
import { type Allocation, CpuPanel, type Ledger } from './resources.ts';

/** How long the event loop may go without a turn. */
const TURN_MILLISECONDS = 25;

interface Operation {
  readonly operands: readonly Allocation[];
  readonly work: Work;
}

type Body = (job: Job) => Work | undefined;

/** A new panel is cleared, unless it is among the operands from `overwritten` on and has no padding to keep clean. */
function* perform(job: Job, operands: readonly Allocation[], overwritten: number, body: Body): Work {
  for (let i = nextUnplaced(operands, 0); i < operands.length; i = nextUnplaced(operands, i + 1)) {
    const operand = operands[i];
    operand.place();
    if (operand instanceof CpuPanel && (i < overwritten || operand.cols < operand.width)) {
      yield* job.clear(operand.address, operand.bytes);
    }
  }
  yield* body(job) ?? [];
}

function nextUnplaced(operands: readonly Allocation[], from: number): number {
  while (from < operands.length && operands[from].address !== 0) from++;
  return from;
}

function begin(job: Job, inputs: readonly Allocation[], body: Body, outputs: readonly Allocation[]): Operation {
  const operands = inputs.concat(outputs);
  for (let i = 0; i < operands.length; i++) operands[i].retain();
  return { operands, work: perform(job, operands, inputs.length, body) };
}

function end(job: Job, { operands }: Operation): void {
  job.release();
  for (let i = 0; i < operands.length; i++) operands[i].release();
}

/** The work that one workspace has recorded. It runs in order, and only while somebody waits for it. */
export class Queue {
  private operations: Operation[] = [];
  private next = 0;
  private readonly job: Job;
  /** Why work was dropped. All later results would be wrong, so every wait from then on fails with it. */
  private failure: unknown;
  private lastTurn = performance.now();

  constructor(
    private readonly team: Team,
    private readonly ledger: Ledger,
    private readonly counters: Counters,
    private readonly signal?: AbortSignal,
  ) {
    this.job = new Job(team, ledger);
  }

  /**
   * Records an operation. Its operands have addresses by the time `body` is called, and keep them until it ends.
   * `outputs` are those that it overwrites whole.
   */
  push(inputs: readonly Allocation[], body: Body, outputs: readonly Allocation[] = []): void {
    if (!this.failure) this.operations.push(begin(this.job, inputs, body, outputs));
  }

  /** Runs an operation ahead of those that are recorded, none of which may have the same outputs. */
  runNow(outputs: readonly Allocation[], body: Body): void {
    const job = new Job(this.team, this.ledger);
    const operation = begin(job, [], body, outputs);
    try {
      for (const _ of operation.work) this.notePeak();
      this.notePeak();
    } finally {
      end(job, operation);
    }
  }

  async drain(): Promise<void> {
    const start = performance.now();
    try {
      do {
        if (performance.now() - this.lastTurn > TURN_MILLISECONDS) {
          await nextTurn();
          this.lastTurn = performance.now();
        }
        this.check();
      } while (this.advance());
    } catch (error) {
      this.drop(error);
      throw error;
    } finally {
      this.counters.waitSeconds += (performance.now() - start) / 1000;
    }
  }

  /** Forgets the work that has not finished. */
  drop(reason: unknown): void {
    this.failure ??= reason;
    while (this.next < this.operations.length) this.retire();
  }

  private check(): void {
    throwIfAborted(this.signal);
    if (this.failure) throw this.failure;
    if (this.team.lost) throw new WebeigsError('DEVICE_LOST', 'The CPU engine was destroyed. Create a new one.');
  }

  /** Runs one short piece of work. Returns false if there was none. */
  private advance(): boolean {
    if (this.next === this.operations.length) return false;
    const { done } = this.operations[this.next].work.next();
    this.notePeak();
    if (done) this.retire();
    return true;
  }

  private notePeak(): void {
    this.counters.peakBytes = Math.max(this.counters.peakBytes, this.team.heap.used);
  }

  private retire(): void {
    end(this.job, this.operations[this.next++]);
    if (this.next === this.operations.length) [this.operations, this.next] = [[], 0];
  }
}
