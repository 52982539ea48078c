// What one call has run, where, and at what cost. It outlives every handover.
import { Meter } from '../block/meter.ts';
import type { Workspace } from '../engine/workspace.ts';
import type { Request } from '../request/request.ts';
import type { Backend, Method, Progress, Stage, Stats } from '../request/types.ts';
import type { Reporter } from '../solvers/task.ts';

/** Neighbouring stages of one kind become one. */
function joined(stages: readonly Stage[]): Stage[] {
  const all: Stage[] = [];
  for (const stage of stages) {
    const last = all[all.length - 1];
    const same = last?.phase === stage.phase && last.method === stage.method && last.backend === stage.backend;
    if (same) all[all.length - 1] = { ...last, matvecs: last.matvecs + stage.matvecs };
    else all.push(stage);
  }
  return all;
}

export class Monitor implements Reporter {
  readonly meter: Meter;
  /** Turns the solvers' counts of converged and of wanted pairs into the caller's. */
  translate = (converged: number, wanted: number) => ({ converged, wanted });
  /** The method that was chosen last. */
  private method?: Method;
  private readonly workspaces: Workspace[] = [];
  private readonly marks: { phase: Progress['phase']; method?: Method; backend: Backend; from: number }[] = [];

  constructor(private readonly request: Request) {
    this.meter = new Meter(request.seed, request.profile);
  }

  /** Begins to prepare on an engine. */
  attach(ws: Workspace): void {
    this.workspaces.push(ws);
    this.method = undefined;
    this.enter('preparing');
  }

  /** Names the method of what follows, and of what has prepared for it. */
  choose(method: Method): void {
    this.method = method;
    for (const mark of this.marks) mark.method ??= method;
  }

  enter(phase: Progress['phase'], method = this.method): void {
    const { backend } = this.workspaces[this.workspaces.length - 1].engine;
    this.marks.push({ phase, method, backend, from: this.marks.length > 0 ? this.meter.matvecs : 0 });
  }

  iterated(converged: number, wanted: number, residual: number): boolean {
    const { onProgress } = this.request;
    if (this.atIterationLimit) return false;
    const iteration = ++this.meter.iterations;
    const { phase } = this.marks[this.marks.length - 1];
    onProgress?.({ phase, iteration, ...this.translate(converged, wanted), residual });
    return !this.atIterationLimit;
  }

  get atIterationLimit(): boolean {
    return this.meter.iterations >= this.request.maxIterations;
  }

  /** The cost so far. Only the reads of the call's own `backend` are trips from a device. */
  stats(backend = this.workspaces[0].engine.backend): Stats {
    const { iterations, matvecs, seconds } = this.meter;
    const own = this.workspaces.filter(({ engine }) => engine.backend === backend);
    const sum = (list: Workspace[], key: keyof Workspace['counters']) =>
      list.reduce((n, ws) => n + ws.counters[key], 0);
    const stages = this.marks.map(({ from, method = 'chebyshev', ...mark }, i) => {
      return { phase: mark.phase, method, backend: mark.backend, matvecs: (this.marks[i + 1]?.from ?? matvecs) - from };
    });
    return {
      ...{ seconds: 0, iterations, matvecs, stages: joined(stages) },
      readbacks: sum(own, 'readbacks'),
      bytesReadWhileIterating: sum(own, 'bytesRead'),
      peakDeviceBytes: Math.max(...this.workspaces.map((ws) => ws.counters.peakBytes)),
      ...(this.request.profile && { phases: { ...seconds, other: 0, waiting: sum(this.workspaces, 'waitSeconds') } }),
    };
  }
}

/** The cost of two parts of one call, run one after the other. */
export function addStats(first: Stats, second: Stats): Stats {
  const sum = <T extends object>(a: T, b: T): T =>
    Object.fromEntries(Object.entries(a).map(([key, value]) => [key, value + (b[key as keyof T] ?? 0)])) as T;
  const { phases, stages, ...counts } = first;
  return {
    ...sum(counts, second),
    stages: joined([...stages, ...second.stages]),
    peakDeviceBytes: Math.max(first.peakDeviceBytes, second.peakDeviceBytes),
    ...(phases && second.phases && { phases: sum(phases, second.phases) }),
  };
}
