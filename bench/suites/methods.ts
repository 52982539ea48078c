import { gallery } from '../../src/apps/gallery.ts';
import { showProgress } from '../../src/cli/print.ts';
import { eigsh, WebeigsError } from '../../src/index.ts';
import { METHODS } from '../../src/request/request.ts';
import type { Method } from '../../src/request/types.ts';
import type { Bench, Target } from '../harness/bench.ts';
import { atLeast, type Row } from '../harness/format.ts';
import { builtIn, type Candidate, type Problem } from '../solves/problem.ts';
import { type Timing, timeSolve } from '../solves/timing.ts';

export const description = 'every method on three problems of different character, beside the automatic choice';

const TOL = 1e-8;
/** Seconds after which a solve is stopped. */
const TIME_LIMIT = 10;
/** Only a solve that takes less than this is repeated. */
const QUICK_SECONDS = 1;

/** A band in the middle of Anderson's model. It has no closed form, so its list is one that inertia has proved whole. */
function disordered(spec: string, interval: [number, number]): Candidate {
  const name = `${spec}-interval`;
  async function load(): Promise<Problem> {
    const { matrix } = await gallery(spec);
    const { values, errorBounds, completeness } = await eigsh(matrix, { interval, method: 'shift-invert', tol: 1e-10 });
    if (completeness !== 'proved') throw new Error(`The reference for ${spec} is not proved complete.`);
    return { name, matrix, wanted: { interval }, values, atol: Math.max(...errorBounds) };
  }
  return { name, load };
}

/** Many pairs with repeats, a few pairs with tiny gaps, and pairs in the interior. */
function candidates(small = false): Candidate[] {
  return [
    builtIn(small ? 'laplacian3d:10' : 'laplacian3d:24', { smallest: small ? 10 : 60 }),
    builtIn(small ? 'laplacian2d:30' : 'laplacian2d:200', { smallest: 6 }),
    disordered(small ? 'anderson:8' : 'anderson:20', [-0.05, 0.05]),
  ];
}

async function timeMethod(bench: Bench, problem: Problem, target: Target, method: Method | 'auto') {
  const options = { ...target.options, tol: TOL, method };
  showProgress(`${problem.name} by ${method}`);
  try {
    const timing = await timeSolve(problem, { ...options, signal: AbortSignal.timeout(1000 * TIME_LIMIT) });
    return timing.seconds < QUICK_SECONDS ? await timeSolve(problem, options, bench.settings.repeats) : timing;
  } catch (error) {
    if (error instanceof WebeigsError && (error.code === 'ABORTED' || error.code === 'UNSUPPORTED')) return error.code;
    throw error;
  }
}

async function rowsOf(bench: Bench, problem: Problem, target: Target): Promise<Row[]> {
  const rows: Row[] = [];
  let automatic: Timing | undefined;
  // A dense solve of these orders takes minutes, and cannot be stopped.
  for (const method of ['auto' as const, ...METHODS.filter((name) => name !== 'dense')]) {
    const timing = await timeMethod(bench, problem, target, method);
    if (timing === 'UNSUPPORTED') continue;
    const finished = timing === 'ABORTED' ? undefined : timing;
    if (method === 'auto') automatic = finished;
    const seconds = finished?.seconds ?? TIME_LIMIT;
    rows.push({
      method: method === 'auto' && finished ? `auto (${finished.method})` : method,
      products: finished?.stats.matvecs,
      iterations: finished?.stats.iterations,
      'peak MB': finished && finished.stats.peakDeviceBytes / 1e6,
      seconds: atLeast(seconds, !finished),
      'over auto': automatic && atLeast(seconds / automatic.seconds, !finished),
      check: finished && bench.check(`${problem.name} by ${method} on ${target.label}`, finished.faults),
    });
  }
  return rows;
}

export async function run(bench: Bench): Promise<void> {
  const targets = [...(await bench.cpu()), ...(await bench.gpu({ hardwareOnly: true }))];
  for (const candidate of candidates(bench.settings.small).filter(({ name }) => bench.wants(name))) {
    const problem = await candidate.load();
    const title = `${problem.name} (${problem.matrix.rows} rows, ${problem.values.length} pairs)`;
    for (const target of targets) bench.table(`${title} on ${target.label}`, await rowsOf(bench, problem, target));
  }
  bench.note("Peak memory is the engine's. It leaves out the factors of shift-invert, which are on the host.");
}
