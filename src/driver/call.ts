// One call in progress: its problem on an engine, which it may leave for another.
import { type Input, isGpuOperator } from '../problem/input.ts';
import { type Pencil, pencilOf } from '../problem/pencil.ts';
import { openSession, type Session } from '../problem/session.ts';
import type { Request } from '../request/request.ts';
import type { Provenance } from '../request/types.ts';
import type { Task } from '../solvers/task.ts';
import { Monitor } from './monitor.ts';
import { chooseEngine, chooseEngineAfter, ON_HOST, type Placement, WARNINGS } from './route.ts';
import { taskOf, withNullSpace } from './task.ts';

/** Rows that differ in size by less than this hide no masses that differ by its square. */
const UNEVEN = 1e4;

export class Call {
  readonly monitor: Monitor;
  /** They change with a handover. */
  session!: Session;
  task!: Task;

  private constructor(
    public request: Request,
    public pencil: Pencil,
    public placement: Placement,
    private readonly solving: boolean,
  ) {
    this.monitor = new Monitor(request);
  }

  /** Runs `body` with the problem set up. All that it holds on a device is freed when that ends, in any way. */
  static async run<T>(input: Input, request: Request, body: (call: Call) => Promise<T>, solving = false): Promise<T> {
    const pencil = pencilOf(input, request.target.kind === 'largest');
    const call = new Call(request, pencil, await chooseEngine(pencil, request, solving), solving);
    try {
      await call.open();
      return await body(call);
    } catch (error) {
      call.placement = await chooseEngineAfter(error, call.placement, request);
      await call.open();
      return await body(call);
    } finally {
      call.session?.close();
    }
  }

  get provenance(): Provenance {
    const { backend, adapter, warnings } = this.placement;
    return { backend, adapter, warnings };
  }

  /** Goes on with the CPU engine. The scaling, the factors and the counters come along. */
  toHost(...warnings: string[]): Promise<Task> {
    const { placement } = this;
    this.placement = { ...placement, engine: ON_HOST, movable: false, warnings: [...placement.warnings, ...warnings] };
    return this.open();
  }

  /** Goes on with an end of the spectrum for its target. Slices cannot serve a shift, nor what stands in for one. */
  retarget(kind: 'smallest' | 'largest'): Promise<Task> {
    this.request = { ...this.request, target: { kind, k: this.request.target.k as number }, slices: 1 };
    if (kind === 'largest') this.pencil = pencilOf(this.pencil.input, true);
    return this.open();
  }

  /** Goes on with a pencil that is scaled for the target, if the rows differ so much in size that it must be. */
  async balance(): Promise<void> {
    const { spread = 1, mass } = this.pencil;
    // Without a mass, a GPU that was asked for keeps every matrix whose range it can hold.
    if (spread < UNEVEN || (!mass && this.placement.movable && this.placement.pinned)) return;
    const pencil = await (await import('../problem/balance.ts')).balanced(this.pencil, this.request);
    if (!pencil) return;
    this.pencil = pencil;
    await (this.placement.movable ? this.toHost(...(this.solving ? [WARNINGS.range] : [])) : this.open());
  }

  private async open(): Promise<Task> {
    const { request, monitor, placement } = this;
    this.session?.close();
    this.session = await openSession(this.pencil, { ...request, ...placement.engine }, monitor);
    // A preconditioner that records dispatches cannot follow to the host.
    const stays = placement.engine !== ON_HOST || !isGpuOperator(request.preconditioner);
    const task = await taskOf(this.session, stays ? request : { ...request, preconditioner: undefined }, monitor);
    this.task = this.solving ? await withNullSpace(this.session, task) : task;
    return this.task;
  }
}
