import { recall, remember } from '#host/gpu-cache';
import { WebeigsError } from '../../errors.ts';
import { gridLaplacian } from '../../gallery/laplacian.ts';
import type { Step } from '../engine.ts';
import type { Workspace } from '../workspace.ts';
import type { GpuEngine } from './engine.ts';
import { hardwareShapes } from './shapes.ts';
import type { GpuWorkspace } from './workspace.ts';

/** Workgroup sizes and tiles for the recurrence step, which is nearly all the work. The first is the default. */
export const CANDIDATES = [hardwareShapes(64, 1), hardwareShapes(128, 1), hardwareShapes(64, 2), hardwareShapes(64, 4)];
/** Raise this when the candidates or the kernel change. */
const CACHE_VERSION = 3;
/** A later candidate must beat the best so far by more than timing noise. */
const MARGIN = 0.95;

/** This process's choices, for hosts that cannot keep them. */
const choices = new Map<string, string>();

/** Gives the engine the candidate that is fastest on its adapter, as timed on a cubic grid, now or earlier. */
export async function autotune(engine: GpuEngine, side = 40): Promise<void> {
  const key = `shapes-${CACHE_VERSION}-${engine.adapter.name}`;
  let choice = choices.get(key) ?? recall(key);
  if (choice === undefined) {
    try {
      choice = String(await timeCandidates(engine, side));
      choices.set(key, choice);
      remember(key, choice);
    } catch (error) {
      // The default will do. If the device is at fault, the solve will say so.
      if (!(error instanceof WebeigsError)) throw error;
    }
  }
  engine.shapes = CANDIDATES[Number(choice)] ?? CANDIDATES[0];
}

async function timeCandidates(engine: GpuEngine, side: number): Promise<number> {
  const workspace: Workspace = engine.open();
  const { stream } = workspace as GpuWorkspace;
  try {
    // Coefficients that round, so that a compiler which fuses operations differently in one shape shows it.
    const matrix = workspace.own(engine.upload(gridLaplacian([side, side, side]), 1 / 7));
    const plain = { a: 0.9, b: -0.7, c: -0.9 };
    const steps: Step[] = Array.from({ length: 16 }, (_, i) => (i % 2 ? plain : { ...plain, weights: 0.3 }));
    const [x, y, z] = [0, 1, 2].map(() => workspace.block(matrix.rows, 32, 'single'));

    // All compile together, before the first wait.
    for (const shapes of CANDIDATES) {
      stream.shapes = shapes;
      workspace.recur(matrix, [plain], x, y);
    }
    workspace.dots(x, z);

    let best = { index: 0, seconds: Infinity };
    let reference: string | undefined;
    for (const [index, shapes] of CANDIDATES.entries()) {
      let seconds = Infinity;
      // The first round warms the caches and the clocks.
      for (let round = 0; round < 3; round++) {
        stream.shapes = CANDIDATES[0];
        for (const [seed, block] of [x, y, z].entries()) workspace.random(block, seed);
        await workspace.finish();
        stream.shapes = shapes;
        workspace.recur(matrix, steps, x, y, z);
        const start = performance.now();
        await workspace.finish();
        seconds = Math.min(seconds, (performance.now() - start) / 1000);
      }
      stream.shapes = CANDIDATES[0];
      const [{ data }] = await workspace.read(workspace.dots(x, z));
      reference ??= data.join();
      // One seed must give the same bits whichever candidate wins.
      if (data.join() === reference && seconds < MARGIN * best.seconds) best = { index, seconds };
    }
    return best.index;
  } finally {
    workspace.close();
  }
}
