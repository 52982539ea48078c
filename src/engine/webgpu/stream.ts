import { awaitDevice } from '#host/gpu';
import { throwIfAborted, WebeigsError } from '../../errors.ts';
import type { Counters } from '../workspace.ts';
import type { Command } from './commands.ts';
import type { GpuEngine } from './engine.ts';
import { deviceLost, type PendingError } from './failures.ts';
import type { Kernel } from './kernels.ts';
import { type Allocation, STAGING, STORAGE } from './memory.ts';
import type { Constants } from './preprocess.ts';
import { Smalls } from './resources.ts';
import type { Shapes } from './shapes.ts';

/** GPUMapMode.READ. Node has no such global. */
const MAP_READ = 1;

/** On hardware, this many commands are submitted at a time, so that the device starts while the host encodes more. */
const PIECE = 64;

/** A part of a buffer, by default at its start. */
export interface Region {
  readonly allocation: Allocation;
  readonly offset?: number;
  readonly bytes: number;
}

/** Submissions that together keep the device busy for a short time, and are waited for together. */
interface Batch {
  cost: number;
  /** When the first was made. */
  start?: number;
  /** Of the buffers that they use and of the submissions, in the order in which they can fail. */
  readonly pendingErrors: Set<PendingError>;
}

const emptyBatch = (): Batch => ({ cost: 0, pendingErrors: new Set() });

/** The recorded work of one workspace. An emulator gets none until someone waits, and hardware no more than a batch. */
export class Stream {
  readonly smalls = new Smalls(this);
  /** Work for the host while the device runs a batch of this cost. */
  meanwhile?: (cost: number) => void;
  private ownShapes?: Shapes;
  private commands: Command[] = [];
  /** How many of `commands` were submitted. */
  private cursor = 0;
  /** Kernels that must be compiled before more work is submitted. */
  private readonly compiling = new Set<PendingError>();
  /** What has been submitted and is not yet waited for. */
  private batch = emptyBatch();
  /** When the last batch was seen to end. The next may have been submitted earlier, but could not begin. */
  private lastEnd = 0;
  /** The last wait. Each begins when the one before has ended. */
  private waiting: Promise<unknown> = Promise.resolve();
  /** After a failure the contents of the workspace are unknown, so every later wait fails too. */
  private failure?: unknown;

  constructor(
    readonly engine: GpuEngine,
    private readonly counters: Counters,
    private readonly signal?: AbortSignal,
  ) {}

  /** Those of the work that is recorded next: the engine's, unless others were set. */
  get shapes(): Shapes {
    return this.ownShapes ?? this.engine.shapes;
  }

  set shapes(shapes: Shapes) {
    this.ownShapes = shapes;
  }

  /** A variant of shaders/NAME.wgsl. Its WORKGROUP is the usual one unless `constants` has another. */
  kernel(name: string, constants: Constants = {}, source?: string): Kernel {
    return this.engine.kernels.get(name, { WORKGROUP: this.shapes.workgroup, ...constants }, source);
  }

  /** A buffer with arbitrary contents. It may be released as soon as the work on it is recorded. */
  acquire(bytes: number, usage = STORAGE): Allocation {
    return this.engine.memory.acquire(bytes, usage, this);
  }

  release(allocation: Allocation): void {
    this.engine.memory.release(allocation);
  }

  record(command: Command): void {
    if (this.failure) return;
    if ('kernel' in command) {
      if (command.threads === 0) return;
      if (!command.kernel.pipeline) this.compiling.add(command.kernel.compiled);
    }
    for (const allocation of command.buffers) {
      allocation.pending++;
      this.check(allocation);
    }
    this.commands.push(command);
    if (this.shapes.hardware && (this.commands.length - this.cursor) % PIECE === 0) this.submitAhead();
  }

  /** Makes the next wait fail if the device could not create this buffer. */
  check({ pendingError }: { pendingError?: PendingError }): void {
    if (pendingError) this.batch.pendingErrors.add(pendingError);
  }

  clear(allocation: Allocation): void {
    const encode = (encoder: GPUCommandEncoder) => encoder.clearBuffer(allocation.buffer);
    this.record({ encode, buffers: [allocation], cost: allocation.size / 16 });
  }

  copy(target: Allocation, offset: number, { allocation, offset: from = 0, bytes }: Region): void {
    const encode = (encoder: GPUCommandEncoder) =>
      encoder.copyBufferToBuffer(allocation.buffer, from, target.buffer, offset, bytes);
    if (bytes > 0) this.record({ encode, buffers: [allocation, target], cost: bytes / 16 });
  }

  /** Runs the recorded work. */
  finish(): Promise<void> {
    return this.wait(() => this.engine.device.queue.onSubmittedWorkDone());
  }

  /** Runs the recorded work, and lends `use` the regions, end to end. */
  async read(regions: readonly Region[], use: (data: Float32Array) => void): Promise<void> {
    const total = regions.reduce((sum, { bytes }) => sum + bytes, 0);
    if (total === 0) return this.finish();
    const staging = this.acquire(total, STAGING);
    let offset = 0;
    for (const region of joined(regions)) {
      this.copy(staging, offset, region);
      offset += region.bytes;
    }
    try {
      await this.wait(() => staging.buffer.mapAsync(MAP_READ, 0, total));
      use(new Float32Array(staging.buffer.getMappedRange(0, total)));
      this.counters.bytesRead += total;
    } catch (error) {
      throw await this.causeOf(error);
    } finally {
      this.release(staging);
      if (staging.buffer.mapState !== 'unmapped' && !this.engine.lost) staging.buffer.unmap();
    }
  }

  /** Drops the work that was not submitted. Waits fail from now on. */
  discard(failure: unknown = new WebeigsError('ABORTED', 'The workspace was closed.')): void {
    this.failure ??= failure;
    this.retire(this.commands.length - this.cursor);
    this.compiling.clear();
    this.batch = emptyBatch();
  }

  /** Submits all that is recorded, then waits for `completion`, which must not settle before that work is done. */
  private wait(completion: () => Promise<unknown>): Promise<void> {
    const done = this.waiting.then(async () => {
      const start = performance.now();
      try {
        await this.drain(completion);
      } catch (error) {
        this.discard(await this.causeOf(error));
        throw this.failure;
      } finally {
        this.counters.waitSeconds += (performance.now() - start) / 1000;
      }
    });
    this.waiting = done.catch(() => {});
    return done;
  }

  /** Hardware gets each batch before the one ahead of it has ended. An emulator would only compete with the host. */
  private async drain(completion: () => Promise<unknown>): Promise<void> {
    let ahead: (() => Promise<void>) | undefined;
    for (let last = false; !last; ) {
      for (const compiled of this.compiling) {
        await awaitDevice(compiled, this.engine.device);
        await this.expect(compiled);
        this.compiling.delete(compiled);
      }
      this.throwIfStopped();
      this.fillBatch();
      last = this.commands.length === 0;
      const ended = this.closeBatch(last ? completion() : this.engine.device.queue.onSubmittedWorkDone());
      await ahead?.();
      ahead = this.shapes.hardware && !last ? ended : undefined;
      if (!ahead) await ended();
    }
  }

  /** Lets the device start on what is recorded. What goes wrong surfaces at the next wait. */
  private submitAhead(): void {
    try {
      if (this.compiling.size === 0) this.fillBatch();
    } catch (error) {
      this.discard(error);
    }
  }

  /** Submits as much as the batch has room for. */
  private fillBatch(): void {
    const { submitter } = this.engine;
    const { batch } = this;
    for (;;) {
      const most = this.shapes.hardware ? PIECE : undefined;
      const { count, cost } = submitter.measure(this.commands, this.cursor, batch.cost, most);
      if (count === 0) return;
      batch.start ??= performance.now();
      batch.cost += cost;
      batch.pendingErrors.add(submitter.submit(this.commands.slice(this.cursor, this.cursor + count)));
      this.retire(count);
    }
  }

  /** Begins a new batch. The function returned waits for the old one, whose end `completion` marks. */
  private closeBatch(completion: Promise<unknown>): () => Promise<void> {
    const { cost, start = performance.now(), pendingErrors } = this.batch;
    this.batch = emptyBatch();
    const completed = completion.then(
      () => undefined,
      (error) => deviceLost(error.message, error),
    );
    this.meanwhile?.(cost);
    return async () => {
      await awaitDevice(Promise.all([...pendingErrors, completed]), this.engine.device);
      const begun = Math.max(start, this.lastEnd);
      this.lastEnd = performance.now();
      this.engine.submitter.observe(cost, (this.lastEnd - begun) / 1000);
      for (const pendingError of [...pendingErrors, completed]) await this.expect(pendingError);
    };
  }

  /** Under wgpu, calls to a lost device fail in ways of their own, a moment before it says that it is lost. */
  private async causeOf(error: unknown): Promise<unknown> {
    if (error === this.failure || (error instanceof WebeigsError && error.code !== 'GPU_VALIDATION')) return error;
    const { device } = this.engine;
    await awaitDevice(
      device.queue.onSubmittedWorkDone().catch(() => {}),
      device,
    );
    return this.engine.loss === undefined ? error : deviceLost(this.engine.loss, error);
  }

  private async expect(pendingError?: PendingError): Promise<void> {
    const failure = await pendingError;
    // A lost device makes other calls fail too, but it is the cause.
    this.throwIfStopped();
    if (failure) throw failure;
  }

  private throwIfStopped(): void {
    if (this.failure) throw this.failure;
    throwIfAborted(this.signal);
    if (this.engine.loss !== undefined) throw deviceLost(this.engine.loss);
  }

  /** Forgets the next commands, so that the pool may hand their buffers to anyone. */
  private retire(count: number): void {
    for (const end = this.cursor + count; this.cursor < end; this.cursor++) {
      for (const allocation of this.commands[this.cursor].buffers) allocation.pending--;
    }
    if (this.cursor === this.commands.length) {
      this.commands = [];
      this.cursor = 0;
    }
  }
}

/** The same bytes in fewer regions, where one begins at the end of the one before. */
function joined(regions: readonly Region[]): Region[] {
  const runs: { allocation: Allocation; offset: number; bytes: number }[] = [];
  for (const { allocation, offset = 0, bytes } of regions) {
    const last = runs.at(-1);
    if (last?.allocation === allocation && last.offset + last.bytes === offset) last.bytes += bytes;
    else runs.push({ allocation, offset, bytes });
  }
  return runs;
}
