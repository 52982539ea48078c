import type { Heap } from '../../threads/heap.ts';
import type { Team } from '../../threads/team.ts';
import { widthOf } from '../engine.ts';
import { type CpuBlock, CpuPanel, type Ledger, paddedWidth, SIZE } from './resources.ts';

/** In the order of assembly/engine/kernels.ts. */
const KERNELS = [
  'clear',
  'combine',
  'gather',
  'random',
  'write',
  'download',
  'gram',
  'sumGram',
  'dots',
  'sumDots',
  'pack',
  'update',
  'recurRows',
  'recurPanels',
] as const;

/** The operations that one thread does between two chances to pause: some milliseconds' worth. */
export const SLICE_COST = 1e8;

/** Work in progress. It yields wherever it can be paused or dropped. */
export type Work = Generator<void, void, void>;

/** Passes arguments to kernels and runs them. It owns the memory that one operation needs while it runs. */
export class Job {
  readonly heap: Heap;
  /** The time spent in kernels so far. Pauses do not count. */
  milliseconds = 0;
  private readonly temporaries: number[] = [];
  private readonly panels: CpuPanel[] = [];

  constructor(
    readonly team: Team,
    private readonly ledger: Ledger,
  ) {
    this.heap = team.heap;
  }

  allocate(bytes: number): number {
    const address = this.heap.allocate(bytes);
    this.temporaries.push(address);
    return address;
  }

  /** The address of a copy as 32-bit integers: the fields of a kernel's job, in order, or a table. */
  words(values: readonly number[]): number {
    const address = this.allocate(4 * values.length);
    this.heap.u32.set(values, address / 4);
    return address;
  }

  /** The address of a copy as f64. */
  doubles(values: ArrayLike<number>): number {
    const address = this.allocate(8 * values.length);
    this.heap.f64.set(values, address / 8);
    return address;
  }

  /** A panel with any contents, and with the rows and precision of another. */
  panel({ rows, precision }: CpuPanel, cols: number): CpuPanel {
    const panel = new CpuPanel(this.ledger, rows, cols, precision);
    this.panels.push(panel);
    panel.place();
    return panel;
  }

  /** The address of a Block of assembly/engine/panel.ts. */
  block(block: CpuBlock): number {
    const fields = [block.length, block[0].rows, widthOf(block), paddedWidth(block)];
    let offset = 0;
    let paddedOffset = 0;
    for (const { address, cols, width, precision } of block) {
      fields.push(address, cols, width, SIZE[precision], offset, paddedOffset);
      offset += cols;
      paddedOffset += width;
    }
    return this.words(fields);
  }

  /** Runs one round of a kernel's tasks. `cost` is a rough count of the operations in a task. */
  *run(kernel: (typeof KERNELS)[number], fields: number, tasks: number, cost: number, round = 0): Work {
    const index = KERNELS.indexOf(kernel);
    for (let first = 0; first < tasks; ) {
      const end = Math.min(tasks, first + this.team.running * Math.ceil(SLICE_COST / cost));
      this.milliseconds += this.team.run(index, fields, round, first, end, cost);
      first = end;
      yield;
    }
  }

  /** Zeros an allocation, in whole vectors: its alignment leaves room for that. */
  clear(address: number, bytes: number): Work {
    const taskBytes = 65536;
    return this.run('clear', this.words([address, bytes, taskBytes]), Math.ceil(bytes / taskBytes), taskBytes / 2);
  }

  /** Frees all that the job has allocated so far. */
  release(): void {
    for (const address of this.temporaries.splice(0)) this.heap.free(address);
    for (const panel of this.panels.splice(0)) panel.free();
  }
}
