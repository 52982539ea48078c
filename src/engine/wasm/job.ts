import { type Heap, roundUp } from '../../threads/heap.ts';
import type { Team } from '../../threads/team.ts';
import { type CpuBlock, CpuPanel, type Ledger } from './resources.ts';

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
  'rotate',
  'planChunk',
  'packChunk',
  'recurRows',
  'recurPanels',
  'multiplyBand',
  'sumBands',
  'lanczosSums',
  'lanczosFinish',
] as const;

/** The operations that one thread does between two chances to pause: some milliseconds' worth. */
export const SLICE_COST = 1e8;

/** Kernels run for at least this long between two chances to pause. */
const PAUSE_MILLISECONDS = 1;
/** Small arguments are cut from pages of this size, which spares a visit to the heap for each. */
const PAGE_BYTES = 8192;
const LINE_BYTES = 64;

/** A Block of assembly/engine/panel.ts, with what the host needs to cut work on it into tasks. */
export interface Described {
  readonly address: number;
  readonly count: number;
  readonly rows: number;
  readonly cols: number;
  /** The sum of the panels' padded widths: `count` if each has one column. */
  readonly width: number;
  /** The most bytes in a row of one panel. */
  readonly stride: number;
}

/** Work in progress. It yields wherever it can be paused or dropped. */
export type Work = Generator<void, void, void>;

/** Passes arguments to kernels and runs them. It owns the memory that one operation needs while it runs. */
export class Job {
  readonly heap: Heap;
  /** The time spent in kernels so far. Pauses do not count. */
  milliseconds = 0;
  private nextPause = 0;
  private readonly temporaries: number[] = [];
  private readonly panels: CpuPanel[] = [];
  /** The page that small arguments come from, and the bytes that it has left. */
  private page = 0;
  private room = 0;

  constructor(
    readonly team: Team,
    private readonly ledger: Ledger,
  ) {
    this.heap = team.heap;
  }

  allocate(bytes: number): number {
    const size = roundUp(Math.max(bytes, 1), LINE_BYTES);
    if (size > PAGE_BYTES / 2) return this.take(size);
    if (size > this.room) {
      this.page = this.take(PAGE_BYTES);
      this.room = PAGE_BYTES;
    }
    this.room -= size;
    return this.page + this.room;
  }

  /** The address of a copy as 32-bit integers: the fields of a kernel's job, in order, or a table. */
  words(values: readonly number[]): number {
    const address = this.allocate(4 * values.length);
    const words = this.heap.u32;
    for (let i = 0; i < values.length; i++) words[address / 4 + i] = values[i];
    return address;
  }

  /** The address of a copy as f64. */
  doubles(values: ArrayLike<number>): number {
    const address = this.allocate(8 * values.length);
    this.heap.f64.set(values, address / 8);
    return address;
  }

  /** A panel with any contents, and with the rows and precision of another. */
  panel({ rows, precision }: Pick<CpuPanel, 'rows' | 'precision'>, cols: number, width: number): CpuPanel {
    const panel = new CpuPanel(this.ledger, rows, cols, precision, width);
    this.panels.push(panel);
    panel.place();
    return panel;
  }

  block(block: CpuBlock): Described {
    const count = block.length;
    const { rows } = block[0];
    const address = this.allocate(4 * (4 + 6 * count));
    const words = this.heap.u32;
    let cols = 0;
    let width = 0;
    let stride = 0;
    for (let p = 0, at = address / 4 + 4; p < count; p++) {
      const panel = block[p];
      words[at++] = panel.address;
      words[at++] = panel.cols;
      words[at++] = panel.width;
      words[at++] = panel.size;
      words[at++] = cols;
      words[at++] = width;
      cols += panel.cols;
      width += panel.width;
      stride = Math.max(stride, panel.width * panel.size);
    }
    words[address / 4] = count;
    words[address / 4 + 1] = rows;
    words[address / 4 + 2] = cols;
    words[address / 4 + 3] = width;
    return { address, count, rows, cols, width, stride };
  }

  /** Runs one round of a kernel's tasks. `cost` is a rough count of the operations in a task. */
  *run(kernel: (typeof KERNELS)[number], fields: number, tasks: number, cost: number, round = 0): Work {
    const index = KERNELS.indexOf(kernel);
    for (let first = 0; first < tasks; ) {
      const end = Math.min(tasks, first + this.team.running * Math.ceil(SLICE_COST / cost));
      this.milliseconds += this.team.run(index, fields, round, first, end, cost);
      first = end;
      if (this.milliseconds < this.nextPause) continue;
      this.nextPause = this.milliseconds + PAUSE_MILLISECONDS;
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
    this.room = 0;
    while (this.temporaries.length > 0) this.heap.free(this.temporaries.pop() as number);
    while (this.panels.length > 0) this.panels.pop()?.free();
  }

  private take(bytes: number): number {
    const address = this.heap.allocate(bytes);
    this.temporaries.push(address);
    return address;
  }
}
