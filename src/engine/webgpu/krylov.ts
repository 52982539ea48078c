// The steps of Krylov methods whose coefficients stay on the device.
import { widthOf, withOffsets } from '../engine.ts';
import { parameters } from './commands.ts';
import { inRuns, REDUCTION_WORKGROUP, type Runs, reductionConstants } from './lanes.ts';
import { costFactor, type GpuBlock, type GpuSmall, VEC4 } from './resources.ts';
import type { Shapes } from './shapes.ts';
import type { Stream } from './stream.ts';

/** On hardware one workgroup takes this many rows through a whole step, in about the time of two more dispatches. */
const ONE_RUN_ROWS = 2048;
/** Every thread adds up the runs' sums, so they are no more than a thread's rows. But a thread has at least these. */
const FEWEST_TERMS = 4;

function cutIntoRuns({ hardware }: Shapes, rows: number): Runs {
  const lanes = hardware ? REDUCTION_WORKGROUP : 1;
  if (hardware && rows <= ONE_RUN_ROWS) return { runs: 1, runLength: rows, lanes };
  return inRuns(rows, lanes, Math.max(FEWEST_TERMS, Math.ceil(Math.sqrt(rows) / lanes)));
}

export function recordLanczosStep(stream: Stream, v: GpuBlock, w: GpuBlock): GpuSmall {
  const result = stream.smalls.allocate(widthOf(v), 2);
  for (const [i, { panel, offset }] of withOffsets(v).entries()) {
    const { rows, cols, quads, parts } = panel;
    const { runs, runLength, lanes } = cutIntoRuns(stream.shapes, rows);
    const kernel = stream.kernel('lanczos', { DOUBLE: parts - 1, ...reductionConstants(stream) });
    const partials = stream.acquire(2 * runs * quads * parts * VEC4);
    for (let phase = 0; phase < (runs === 1 ? 1 : 3); phase++) {
      const place = [result.start + offset, cols, result.rows];
      stream.record({
        kernel,
        threads: runs * quads * lanes,
        params: parameters([rows, runs, runLength, Math.log2(lanes), quads, phase, ...place, 0]),
        buffers: [panel.allocation, w[i].allocation, partials, result.allocation],
        cost: 16 * rows * quads * costFactor(parts),
      });
    }
    stream.release(partials);
  }
  return result;
}

export function recordInvertCholesky(stream: Stream, gram: GpuSmall, threshold: number): void {
  stream.record({
    kernel: stream.kernel('cholesky', { WORKGROUP: REDUCTION_WORKGROUP, DOUBLE: 1 }),
    threads: REDUCTION_WORKGROUP,
    params: parameters([0, gram.start, gram.rows], [threshold]),
    buffers: [gram.allocation],
    cost: gram.bytes,
  });
}
