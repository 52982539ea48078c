import { mkdir } from 'node:fs/promises';
import { checkWritable } from '#host/files';
import { resultOf } from '../../driver/result.ts';
import { WebeigsError } from '../../errors.ts';
import { readInput } from '../../problem/input.ts';
import { readRequest } from '../../request/request.ts';
import { holdUpload, solveSlice } from '../../slicing/solve.ts';
import { type SolverFlags, solverOptions } from '../flags.ts';
import { loadProblem } from '../input.ts';
import { counted, print } from '../print.ts';
import { conclude } from '../session.ts';
import { type ShareFlags, shareOf } from './launcher.ts';
import { partPath, partsFolder, readPart, writePart } from './part-file.ts';
import { idOf, readPlan, requirePlanned } from './plan-file.ts';

export interface RunFlags extends ShareFlags, SolverFlags {
  parts?: string;
  input?: string;
  mass?: string;
}

/** Those of the slices that have no converged part yet. */
async function unfinished(folder: string, id: string, slices: readonly number[]): Promise<number[]> {
  const open: number[] = [];
  for (const slice of slices) {
    const path = partPath(folder, slice);
    const part = await readPart(path, id, slice);
    if (part === 'foreign') {
      throw new WebeigsError('INVALID_FILE', `${path} is from another plan; remove it, or give another \`parts\`.`);
    }
    if (typeof part === 'object' && part.summary.converged) print(`Slice ${slice} is finished already.`);
    else open.push(slice);
  }
  return open;
}

/** Solves this process's share of a plan, and writes each slice as soon as it is solved. */
export async function runPlan(path: string, flags: RunFlags): Promise<void> {
  const plan = await readPlan(path);
  const [id, folder] = [idOf(plan), partsFolder(path, flags.parts)];
  const slices = await unfinished(folder, id, shareOf(plan.slices.length, flags, process.env));
  if (slices.length === 0) return;
  // If the folder cannot be made, the check that follows says why.
  await mkdir(folder, { recursive: true }).catch(() => {});
  await checkWritable(partPath(folder, slices[0]));

  const problem = await loadProblem(flags.input ?? plan.input, { ...plan.flags, mass: flags.mass ?? plan.flags.mass });
  requirePlanned(plan, problem);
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
      conclude(result);
    }
  } finally {
    release();
  }
}
