import { type Command, type Dispatch, MAX_OPERAND_BYTES, PARAMS_BYTES } from './commands.ts';
import { guarded, type PendingError } from './failures.ts';
import { type Allocation, fixedAllocation, Usage } from './memory.ts';
import { ENTRY } from './resources.ts';

const TABLE_BYTES = 2 * MAX_OPERAND_BYTES;
const MAX_COMMANDS = 1024;
const MAX_BIND_GROUPS = 8192;

/** Short enough for a prompt abort and far from any watchdog; longer than the 100 ms at which Firefox polls. */
const TARGET_SECONDS = 0.15;
/** In units of `cost`. The slowest emulator takes about the target for this much. */
const LEAST_BUDGET = 2 ** 24;
/** One timing may be lucky, so the budget grows by no more than this at once. */
const MOST_GROWTH = 8;

/** Turns recorded commands into submissions that each keep the device busy for a short time. */
export class Submitter {
  /** Lets a benchmark time the compute passes on the device. */
  timestamps?: () => GPUComputePassTimestampWrites | undefined;
  private budget = LEAST_BUDGET;
  /** The parameters and operands of a submission's dispatches. The queue orders each rewrite after the last use. */
  readonly table: Allocation;
  private readonly tableData = new Float32Array(TABLE_BYTES / 4);
  private readonly tableWords = new Uint32Array(this.tableData.buffer);
  private tableEnd = 0;
  private encoder?: GPUCommandEncoder;
  private pass?: GPUComputePassEncoder;
  private pipeline?: GPUComputePipeline;
  /** They outlive a solve, since the next one finds the same buffers in the pool. */
  private readonly bindGroups = new Map<string, GPUBindGroup>();
  private readonly offsets = [0];
  private readonly alignment: number;

  constructor(
    private readonly device: GPUDevice,
    private readonly maxWorkgroups: number,
  ) {
    this.table = fixedAllocation(
      device,
      -2,
      TABLE_BYTES + PARAMS_BYTES,
      Usage.UNIFORM | Usage.STORAGE | Usage.COPY_DST,
    );
    this.alignment = device.limits.minUniformBufferOffsetAlignment;
  }

  /**
   * How many commands from `start` on make the next submission, and their cost. `spent` is the cost of what is
   * submitted already and shares their budget; only with some of that can there be none.
   */
  measure(
    commands: readonly Command[],
    start: number,
    spent = 0,
    most = MAX_COMMANDS,
  ): { count: number; cost: number } {
    let count = 0;
    let cost = 0;
    let tableBytes = 0;
    for (; start + count < commands.length && count < most; count++) {
      const command = commands[start + count];
      if ('kernel' in command) tableBytes += this.slotBytes(command.params) + this.slotBytes(command.operand);
      if (count + spent > 0 && spent + cost + command.cost > this.budget) break;
      if (tableBytes > TABLE_BYTES) break;
      cost += command.cost;
    }
    return { count, cost };
  }

  /** Fits later submissions to the time that one of this cost took. */
  observe(cost: number, seconds: number): void {
    // The time of a light submission is mostly latency, and says little about the device's speed. But if it is long,
    // the work is slower than its cost says, as a user's operator or a kernel of few threads may be.
    if (cost < this.budget / 4 && seconds < 2 * TARGET_SECONDS) return;
    this.budget = Math.max(LEAST_BUDGET, Math.min(MOST_GROWTH * this.budget, (cost * TARGET_SECONDS) / seconds));
  }

  submit(commands: readonly Command[]): PendingError {
    return guarded(this.device, 'running kernels', () => {
      // A user's operator may have thrown in the middle of the last submission.
      this.reset();
      for (const command of commands) {
        if ('kernel' in command) this.dispatch(command);
        else if ('data' in command) {
          this.flush();
          if (command.data.length > 0) this.device.queue.writeBuffer(command.buffers[0].buffer, 0, command.data);
        } else {
          command.encode(this.outsidePass());
          if (command.usesQueue) this.flush();
        }
      }
      this.flush();
    })[1];
  }

  destroy(): void {
    this.bindGroups.clear();
    this.table.buffer.destroy();
  }

  private outsidePass(): GPUCommandEncoder {
    this.pass?.end();
    this.pass = this.pipeline = undefined;
    this.encoder ??= this.device.createCommandEncoder();
    return this.encoder;
  }

  /** Hands the queue what is encoded. A write to the queue overtakes whatever is not. */
  private flush(): void {
    if (!this.encoder) return;
    const { queue } = this.device;
    if (this.tableEnd > 0) queue.writeBuffer(this.table.buffer, 0, this.tableData, 0, this.tableEnd / 4);
    queue.submit([this.outsidePass().finish()]);
    this.reset();
  }

  private reset(): void {
    this.encoder = this.pass = this.pipeline = undefined;
    this.tableEnd = 0;
  }

  private dispatch(command: Dispatch): void {
    this.pass ??= this.outsidePass().beginComputePass({ timestampWrites: this.timestamps?.() });
    const { pass } = this;
    if (this.pipeline !== command.kernel.pipeline) {
      this.pipeline = command.kernel.pipeline;
      pass.setPipeline(this.pipeline as GPUComputePipeline);
    }
    const offset = this.place(command.params);
    if (command.operand) this.tableWords[offset / 4 + 1] = this.place(command.operand) / ENTRY;
    this.offsets[0] = offset;
    pass.setBindGroup(0, this.bindGroup(command), this.offsets);
    const groups = Math.ceil(command.threads / command.kernel.workgroup);
    const lines = Math.ceil(groups / this.maxWorkgroups);
    pass.dispatchWorkgroups(Math.ceil(groups / lines), lines);
  }

  private slotBytes(data?: Float32Array): number {
    return Math.ceil((data?.byteLength ?? 0) / this.alignment) * this.alignment;
  }

  private place(data: Float32Array): number {
    const offset = this.tableEnd;
    this.tableData.set(data, offset / 4);
    this.tableEnd += this.slotBytes(data);
    return offset;
  }

  private bindGroup({ kernel, buffers }: Dispatch): GPUBindGroup {
    let key = `${kernel.id}`;
    for (const { id } of buffers) key += ` ${id}`;
    let group = this.bindGroups.get(key);
    if (!group) {
      const resources = [
        { buffer: this.table.buffer, size: PARAMS_BYTES },
        ...buffers.map(({ buffer }) => ({ buffer })),
      ];
      const entries = resources.map((resource, binding) => ({ binding, resource }));
      group = this.device.createBindGroup({ layout: kernel.layout, entries });
      if (this.bindGroups.size >= MAX_BIND_GROUPS) this.bindGroups.clear();
      this.bindGroups.set(key, group);
    }
    return group;
  }
}
