// Running a function of webeigs/methods on an engine, and what it reports.
import { Meter } from '../block/meter.ts';
import type { Workspace } from '../engine/workspace.ts';
import { adapterName } from '../problem/engines.ts';
import { openDevice, using } from '../problem/session.ts';
import type { Backend, RunOptions, Stats } from '../request/types.ts';

/** The options that the iterations of `webeigs/methods` share. */
export interface IterationOptions extends RunOptions {
  /** The relative accuracy to reach. The default is 1e-8. */
  tol?: number;
  /** Outer iterations before the call returns what it has, with `converged: false`. */
  maxIterations?: number;
}

/** Where a call ran, and what it cost. */
export interface RunReport {
  readonly backend: Backend;
  readonly adapter: string;
  readonly stats: Pick<Stats, 'seconds' | 'iterations' | 'matvecs'>;
}

/** Runs `body` in a workspace of the engine that the options ask for, and adds what its meter recorded. */
export async function runMetered<T>(
  options: RunOptions,
  body: (ws: Workspace, meter: Meter) => Promise<T>,
): Promise<T & RunReport> {
  const started = performance.now();
  return using(await openDevice(options), async ({ ws }) => {
    const meter = new Meter(options.seed ?? 0);
    const result = await body(ws, meter);
    const stats = {
      seconds: (performance.now() - started) / 1000,
      iterations: meter.iterations,
      matvecs: meter.matvecs,
    };
    return { ...result, backend: ws.engine.backend, adapter: adapterName(ws.engine), stats };
  });
}
