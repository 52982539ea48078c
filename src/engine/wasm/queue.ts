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

function* perform(job: Job, operands: readonly Allocation[], body: Body): Work {
  for (const operand of operands) {
    if (operand.place() && operand instanceof CpuPanel) yield* job.clear(operand.address, operand.bytes);
  }
  yield* body(job) ?? [];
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

  /** Records an operation. Its operands have addresses by the time `body` is called, and keep them until it ends. */
  push(operands: readonly Allocation[], body: Body): void {
    if (this.failure) return;
    for (const operand of operands) operand.retain();
    this.operations.push({ operands, work: perform(this.job, operands, body) });
  }

  /** Runs an operation ahead of those that are recorded, none of which may have the same operands. */
  runNow(operands: readonly Allocation[], body: Body): void {
    for (const operand of operands) operand.retain();
    const job = new Job(this.team, this.ledger);
    try {
      for (const _ of perform(job, operands, body)) this.notePeak();
    } finally {
      job.release();
      for (const operand of operands) operand.release();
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
    this.job.release();
    for (const operand of this.operations[this.next++].operands) operand.release();
    if (this.next === this.operations.length) [this.operations, this.next] = [[], 0];
  }
}
