// Whole solves on a GPU and on the CPU engine, of rising size while there is time.
import { eigsh } from '../../api/eigsh.ts';
import { WebeigsError } from '../../errors.ts';
import { andersonMatrix } from '../../gallery/anderson.ts';
import type { EigenResult, SolverEngine } from '../../request/types.ts';

export interface SolveCheck {
  readonly rows: number;
  readonly pairs: number;
  /** The nonzeros times the pairs. */
  readonly work: number;
  readonly seconds: { readonly webgpu: number; readonly cpu: number };
  /** What was wrong with the GPU's answer. */
  readonly fault?: string;
}

/** Disordered cubes, whose rows do not repeat as a Laplacian's do. Each is four times the size of the one before. */
const SIDES = [8, 13, 20, 32, 50, 80];
const DISORDER = 2;
const PAIRS = 16;
/** The next cube takes up to this many times as long. */
const GROWTH = 8;
/** A run that is shorter than this may be mostly compiling, and so is repeated. */
const WARM_SECONDS = 2;
/** Of the largest value: twice the default `tol`. */
const AGREEMENT = 2e-8;

function faultOf(found: EigenResult, expected: EigenResult): string | undefined {
  if (!found.converged) return 'it did not converge';
  const allowed = AGREEMENT * Math.max(...expected.values.map(Math.abs));
  const i = expected.values.findIndex((value, j) => !(Math.abs(found.values[j] - value) <= allowed));
  return i < 0 ? undefined : `eigenvalue ${i + 1} is ${found.values[i]}, not ${expected.values[i]}`;
}

/** Yields at least one solve, and begins no other that would end after `deadline`, on the clock of `performance`. */
export async function* checkSolves(
  gpu: SolverEngine,
  cpu: SolverEngine,
  deadline: number,
  signal?: AbortSignal,
): AsyncGenerator<SolveCheck> {
  for (const side of SIDES) {
    const matrix = andersonMatrix([side, side, side], DISORDER, 1);
    const solve = async (engine: SolverEngine): Promise<EigenResult> => {
      const run = () => eigsh(matrix, { smallest: PAIRS, engine, signal });
      const first = await run();
      return (first.stats.seconds < WARM_SECONDS || side === SIDES[0]) && performance.now() < deadline ? run() : first;
    };
    const size = { rows: matrix.rows, pairs: PAIRS, work: PAIRS * matrix.data.length };
    const expected = await solve(cpu);
    let [webgpu, fault] = [Infinity, undefined as string | undefined];
    try {
      const found = await solve(gpu);
      [webgpu, fault] = [found.stats.seconds, faultOf(found, expected)];
    } catch (error) {
      if (!(error instanceof WebeigsError && error.code === 'GPU_VALIDATION')) throw error;
      fault = error.message;
    }
    yield { ...size, seconds: { webgpu, cpu: expected.stats.seconds }, fault };
    if (fault || performance.now() + 1000 * GROWTH * (webgpu + expected.stats.seconds) > deadline) return;
  }
}

/**
 * The work from which the GPU stays ahead. What it loses by is taken to be linear in the work, between two solves and
 * beyond the last two. If it is not catching up there, it never will.
 */
export function crossoverOf(solves: readonly Pick<SolveCheck, 'work' | 'seconds'>[]): number {
  const lags = solves.map(({ seconds }) => seconds.webgpu - seconds.cpu);
  const lastLoss = lags.findLastIndex((lag) => lag > 0);
  if (lastLoss < 0) return 0;
  if (solves.length === 1) return solves[0].work;
  const i = Math.min(lastLoss, solves.length - 2);
  const gain = (lags[i] - lags[i + 1]) / (solves[i + 1].work - solves[i].work);
  return gain > 0 ? solves[i].work + lags[i] / gain : Number.MAX_VALUE;
}
