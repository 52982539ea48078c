import { mkdir } from 'node:fs/promises';
import { checkWritable } from '#host/files';
import { resultOf } from '../../driver/result.ts';
import { WebeigsError } from '../../errors.ts';
import { readInput } from '../../problem/input.ts';
import { readRequest } from '../../request/request.ts';
import { holdUpload, solveSlice } from '../../slicing/solve.ts';
import { type SolverFlags, solverOptions } from '../flags.ts';
import { loadProblem } from '../input.ts';
import { counted, listed, print } from '../print.ts';
import { conclude, printWarnings } from '../session.ts';
import { isOneOfMany, type ShareFlags, shareOf } from './launcher.ts';
import { partPath, partsFolder, readPart, writePart } from './part-file.ts';
import { idOf, type Plan, readPlan, requirePlanned } from './plan-file.ts';

export interface RunFlags extends ShareFlags, SolverFlags {
  parts?: string;
  input?: string;
  mass?: string;
}

/** Those of the slices that have a converged part. */
async function finishedOf(folder: string, id: string, slices: readonly number[]): Promise<number[]> {
  const finished: number[] = [];
  for (const slice of slices) {
    const path = partPath(folder, slice);
    const part = await readPart(path, id, slice);
    if (part === 'foreign') {
      throw new WebeigsError('INVALID_FILE', `${path} is from another plan; remove it, or give another \`parts\`.`);
    }
    if (typeof part === 'object' && part.summary.converged) finished.push(slice);
  }
  return finished;
}

/** Solves this process's share of a plan, and writes each slice as soon as it is solved. */
export async function runPlan(path: string, flags: RunFlags): Promise<void> {
  const plan = await readPlan(path);
  const share = shareOf(plan.slices.length, flags, process.env);
  const total = counted(plan.slices.length, 'slice');
  const isWhole = share.length === plan.slices.length;
  if (!isWhole) print(`Of the plan's ${total}, this process has ${listed(share) || 'none'}.`);
  if (share.length > 0) await runShare(plan, partsFolder(path, flags.parts), share, flags);
  if (isWhole) print(`This process had the whole plan, of ${total}.`);
}

async function runShare(plan: Plan, folder: string, share: readonly number[], flags: RunFlags): Promise<void> {
  const id = idOf(plan);
  const finished = await finishedOf(folder, id, share);
  const slices = share.filter((slice) => !finished.includes(slice));
  if (slices.length > 0) {
    // If the folder cannot be made, the check that follows says why.
    await mkdir(folder, { recursive: true }).catch(() => {});
    await checkWritable(partPath(folder, slices[0]));
  }

  // Even with nothing to solve: parts of the matrix as it was must not pass for those of the matrix as it is.
  const problem = await loadProblem(flags.input ?? plan.input, { ...plan.flags, mass: flags.mass ?? plan.flags.mass });
  requirePlanned(plan, problem);
  for (const slice of finished) print(`Slice ${slice} is finished already.`);
  if (slices.length === 0) return;
  const { interval, tol } = plan.slices[slices[0]];
  const request = readRequest({ ...problem.options, ...plan.options, ...solverOptions(flags), interval, tol });
  const input = await readInput(problem.matrix, request);
  const release = await holdUpload(input, request);
  try {
    for (const slice of slices) {
      const started = performance.now();
      const found = await solveSlice(input, request, plan.slices[slice]);
      const result = resultOf({ ...found, warnings: [...input.warnings, ...found.warnings] }, started);
      await writePart(partPath(folder, slice), id, slice, result);
      const pairs = `${counted(result.values.length, 'pair')}${result.converged ? '' : ', NOT CONVERGED,'}`;
      print(`Slice ${slice}: ${pairs} in ${result.stats.seconds.toFixed(1)} s on ${result.backend}.`);
      // A launcher kills all its ranks when one exits with an error, so there `merge` reports the slice.
      if (isOneOfMany(flags, process.env)) printWarnings(result.warnings);
      else conclude(result);
    }
  } finally {
    release();
  }
}
