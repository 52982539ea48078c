// The coefficients of a recurrence as assembly/engine/rows.ts reads them: a record for each step.
import type { Step } from '../engine.ts';
import type { Job } from './job.ts';
import { type CpuPanel, numbersOf } from './resources.ts';

const COEFFICIENTS = 4;
const [READS_A, READS_X, READS_Y, READS_Z, FLUSHES] = [1, 2, 4, 8, 16];

/** Whether a step zeros its tiniest results. Two in a row clean both blocks, and doing it seldom costs nothing. */
const flushes = (step: number) => step % 8 >= 6;

/** Writes the records of all steps for the panel whose first column is `offset`, and returns their address. */
export function writeRecords(job: Job, steps: readonly Step[], panel: CpuPanel, offset: number): number {
  const { size } = panel;
  const length = COEFFICIENTS + panel.width;
  const address = job.allocate(steps.length * length * size);
  const numbers = numbersOf(job.heap, panel.precision);
  for (let step = 0, at = address / size; step < steps.length; step++, at += length) {
    const { a, b, c, weights = 0 } = steps[step];
    let flags = (a === 0 ? 0 : READS_A) | (b === 0 ? 0 : READS_X) | (c === 0 ? 0 : READS_Y);
    for (let j = 0; j < panel.width; j++) {
      const weight = j >= panel.cols ? 0 : typeof weights === 'number' ? weights : weights[offset + j];
      numbers[at + COEFFICIENTS + j] = weight;
      if (weight !== 0) flags |= READS_Z;
    }
    numbers[at] = a;
    numbers[at + 1] = b;
    numbers[at + 2] = c;
    numbers[at + 3] = flushes(step) ? flags | FLUSHES : flags;
  }
  return address;
}
