import { eigsh } from '../../src/index.ts';
import type { EigenResult, EigshOptions } from '../../src/request/types.ts';
import { checkResult, type Verdict } from './check.ts';
import type { Problem } from './problem.ts';

/** A solve is not repeated once its runs have taken this long. Peers follow the same rule. */
export const REPEAT_SECONDS = 10;

export interface Timing extends Verdict, Pick<EigenResult, 'method' | 'completeness' | 'warnings' | 'stats'> {
  /** The fastest run of the whole call, with the upload, the completeness check and the download. */
  readonly seconds: number;
  /** The first run, which may also have paid for compiling. */
  readonly firstSeconds: number;
}

/** Times `eigsh` on a problem, and checks the answer of every run. */
export async function timeSolve(
  problem: Problem,
  options: EigshOptions & { tol: number },
  repeats = 1,
): Promise<Timing> {
  const runs: Omit<Timing, 'firstSeconds'>[] = [];
  let total = 0;
  do {
    const start = performance.now();
    const result = await eigsh(problem.matrix, { ...problem.wanted, mass: problem.mass, ...options });
    const seconds = (performance.now() - start) / 1000;
    const { method, completeness, warnings, stats } = result;
    runs.push({ seconds, method, completeness, warnings, stats, ...checkResult(problem, result, options.tol) });
    total += seconds;
  } while (runs.length < repeats && total < REPEAT_SECONDS);
  const fastest = runs.reduce((best, run) => (run.seconds < best.seconds ? run : best));
  return { ...fastest, firstSeconds: runs[0].seconds, faults: [...new Set(runs.flatMap((run) => run.faults))] };
}
