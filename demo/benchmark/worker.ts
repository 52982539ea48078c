// Runs the measurements of `npm run bench`. Those of the kernels reach below the public API, as they do there.
import { createEngine } from 'webeigs';
import type { Row } from '../../bench/harness/format.ts';
import { benchmarkKernels } from '../../bench/kernels/index.ts';
import { gridBaselines } from '../../bench/solves/problem.ts';
import { timeSolve } from '../../bench/solves/timing.ts';
import { openCpu } from '../../src/engine/wasm/index.ts';
import { openWebGpu } from '../../src/engine/webgpu/index.ts';
import { type Context, serve } from '../shared/protocol.ts';

export interface Trial {
  readonly backend: 'cpu' | 'webgpu';
  readonly size: 'small' | 'full';
}

const TOL = 1e-10;
const REPEATS = 2;

const procedures = {
  async adapter(backend: Trial['backend']): Promise<string> {
    const engine = await createEngine({ backend });
    engine.destroy();
    return engine.adapter;
  },

  /** `webeigs check`. It reports what it is doing. */
  async check(_: undefined, { signal, report }: Context<string>): Promise<{ verdict: string; report: string }> {
    const { checkMachine } = await import('../../src/apps/check/index.ts');
    const { reportOf, verdictOf } = await import('../../src/apps/check/report.ts');
    const result = await checkMachine({ signal, onProgress: report });
    return { verdict: verdictOf(result), report: reportOf(result, navigator.userAgent) };
  },

  /** Reports a row for each problem. Every answer is checked against the closed form. */
  async solves({ backend, size }: Trial, { signal, report }: Context<Row>): Promise<void> {
    for (const candidate of gridBaselines(size === 'small')) {
      const problem = await candidate.load();
      const { seconds, firstSeconds, method, stats, residual, faults } = await timeSolve(
        problem,
        { backend, tol: TOL, signal },
        REPEATS,
      );
      report({
        problem: problem.name,
        engine: backend,
        pairs: problem.values.length,
        method,
        seconds,
        'first run': firstSeconds,
        matvecs: stats.matvecs,
        residual,
        check: faults.length === 0 ? 'ok' : `WRONG: ${faults.join('; ')}`,
      });
    }
  },

  async kernels({ backend, size }: Trial, { report }: Context<Row>): Promise<void> {
    const engine = await (backend === 'cpu' ? openCpu({}) : openWebGpu());
    const side = size === 'small' ? 16 : 40;
    try {
      // V8 optimises the CPU engine's kernels only once they have run.
      if (backend === 'cpu') await benchmarkKernels(engine, { side, batchSeconds: 0.002 });
      for (const { kernel, precision, milliseconds, gflops, gigabytesPerSecond } of await benchmarkKernels(engine, {
        side,
        batchSeconds: 0.01,
      })) {
        report({
          kernel,
          precision,
          [`${backend} ms`]: milliseconds,
          [`${backend} GFLOP/s`]: gflops,
          [`${backend} GB/s`]: gigabytesPerSecond,
        });
      }
    } finally {
      engine.destroy();
    }
  },
};

export type BenchmarkProcedures = typeof procedures;

serve(procedures);
