// Copies between panels and the host's column-major arrays, through a stage that a kernel transposes
// unless the panel is one column.
import { withOffsets } from '../engine.ts';
import type { Job, Work } from './job.ts';
import { type CpuBlock, numbersOf } from './resources.ts';

/** The rows on the stage at a time. It is no power of two, so that its columns fall in different cache sets. */
const STAGE_ROWS = 520;

export function* transfer(job: Job, block: CpuBlock, direction: 'write' | 'download', host: Float64Array): Work {
  for (const { panel, offset } of withOffsets(block)) {
    const { rows, cols } = panel;
    if (panel.width === 1) {
      const start = panel.address / panel.size;
      const numbers = numbersOf(job.heap, panel.precision);
      if (direction === 'write') numbers.set(host.subarray(offset * rows, (offset + 1) * rows), start);
      else host.set(numbers.subarray(start, start + rows), offset * rows);
      yield;
      continue;
    }
    const stage = job.allocate(8 * STAGE_ROWS * cols);
    const fields = job.words([job.block([panel]).address, STAGE_ROWS, stage]);
    for (let first = 0, round = 0; first < rows; first += STAGE_ROWS, round++) {
      if (direction === 'download') yield* job.run(direction, fields, 1, 0, round);
      const count = Math.min(STAGE_ROWS, rows - first);
      for (let j = 0; j < cols; j++) {
        const staged = stage / 8 + j * STAGE_ROWS;
        const start = (offset + j) * rows + first;
        if (direction === 'write') job.heap.f64.set(host.subarray(start, start + count), staged);
        else host.set(job.heap.f64.subarray(staged, staged + count), start);
      }
      if (direction === 'write') yield* job.run(direction, fields, 1, 0, round);
    }
    job.release();
  }
}
