// Singular triplets as eigenpairs of A^T A, which is applied and never formed. Squaring would lose the small values,
// so they are found in stages: each takes those within a factor of the largest that is left, and deflates them from A.
import { padded, pick, randomBlock } from '../block/columns.ts';
import { times } from '../block/operator.ts';
import { epsilonOf, type Problem } from '../block/problem.ts';
import { rayleighRitz } from '../block/rayleigh-ritz.ts';
import type { Monitor } from '../driver/monitor.ts';
import { chooseMethod } from '../driver/route.ts';
import { follow } from '../driver/solve.ts';
import { widthOf } from '../engine/engine.ts';
import { scaleFor } from '../problem/scaling.ts';
import type { Request } from '../request/request.ts';
import type { Completeness, Method } from '../request/types.ts';
import { type Status, suitsOneVector, type Task } from '../solvers/task.ts';
import { SpectrumEstimate } from '../spectrum/estimate.ts';
import type { Deflation, Side } from './deflation.ts';

export interface SvdCall {
  readonly k: number;
  readonly request: Request;
  readonly monitor: Monitor;
}

export interface Sweep {
  readonly status: Status;
  readonly completeness: Completeness;
  readonly method?: Method;
}

/** A stage takes the singular values down to this share of its largest. */
const SPAN = 0.05;
const GUARDS = 8;
/** A smaller problem may be solved densely, which takes a count that is known. */
const LEAST_UNBOUNDED = 1000;
/** Far below the fourth power of SPAN, and far above rounding. */
const NOISE = 1e-10;

/** Lower bounds on the `count` largest singular values of a normal problem, descending, from two block power steps. */
function lowerBounds(problem: Problem, count: number): Promise<Float64Array> {
  const { ws, matrix, dimension } = problem;
  return ws.scope(async () => {
    const random = randomBlock(problem, Math.min(dimension, count + GUARDS), 'double');
    const once = await times(ws, matrix, random);
    ws.free(random);
    const twice = await times(ws, matrix, once);
    ws.free(once);
    // The images under a sparse matrix of low rank fill so few rows that not even rounding makes them independent.
    ws.combine(twice, NOISE, randomBlock(problem, widthOf(twice), 'double'), 1);
    const { values } = await rayleighRitz(problem, twice, { keep: count });
    return values.map((value) => Math.sqrt(Math.max(0, -value)));
  });
}

/** Finds and locks the triplets near `size`, the largest value that is left. `top` is the largest of all. */
async function solveStage(deflation: Deflation, call: SvdCall, size: number, top: number): Promise<Sweep> {
  const { ws, found } = deflation;
  const { k, monitor } = call;
  const request = { ...call.request, slices: 1 };
  const gain = scaleFor(size);
  const problem = deflation.normalProblem(gain);
  const all = { kind: 'smallest', k: k - found } as const;
  // One vector takes dominant values in its stride. So it goes for all, and those that prove too small are left over.
  const unbounded =
    problem.rows > LEAST_UNBOUNDED && suitsOneVector({ problem, criterion: { target: all }, settings: {} });
  const bounds = unbounded ? Float64Array.of(gain * size) : await lowerBounds(problem, all.k);
  const within = (values: Float64Array): number => values.filter((value) => value >= SPAN * values[0]).length;
  let count = unbounded ? all.k : Math.max(1, within(bounds));
  // An eigenpair's residual over its singular value is the triplet's. Later stages inherit those of all this one's.
  const headroom = unbounded || found + count < k ? 2 * Math.sqrt(count) : 2;
  const allowed = Math.min(
    1e-3,
    (request.tol * top * gain * (unbounded ? SPAN * bounds[0] : bounds[count - 1])) / headroom,
  );

  monitor.translate = (converged) => ({ converged: found + converged, wanted: k });
  const rounding = epsilonOf(problem) * top * gain * bounds[0];
  const task: Task = {
    problem,
    criterion: { target: { kind: 'smallest', k: count }, tol: allowed, origin: 0, rounding, scale: 1 },
    spectrum: new SpectrumEstimate(problem, { enclosure: [-Infinity, 0] }),
    settings: {},
    reporter: monitor,
  };
  const placement = { movable: false, pinned: true };
  const { right, ...stage } = await ws.scope(
    async () => {
      const answer = await follow(
        { request, monitor, placement, task },
        await chooseMethod(task, request, placement),
        [],
      );
      const { status, completeness, method, pairs, convergence } = answer;
      const values = Float64Array.from(convergence.wanted, (j) => Math.sqrt(Math.max(0, -pairs.values[j])));
      if (unbounded && status !== 'limit') count = Math.max(1, within(values));
      const vectors = pick(ws, pairs.vectors, convergence.wanted.slice(0, count));
      return { status, completeness, method, right: padded(problem, vectors, count, 'double') };
    },
    ({ right }) => right,
  );
  const narrow = deflation.regrouped(await deflation.lock('right', right));
  await deflation.lock('left', await deflation.product('left', narrow, gain));
  ws.free(narrow);
  return stage;
}

/** Any orthonormal vectors will do for singular values that are zero to the tolerance. */
async function fillWithZeros(deflation: Deflation, call: SvdCall): Promise<Sweep> {
  const count = call.k - deflation.found;
  for (const side of ['left', 'right'] satisfies Side[]) {
    await deflation.lock(side, randomBlock(deflation.spaces[side], count, 'double'));
  }
  return { status: 'converged', completeness: 'checked' };
}

/** Locks the `k` largest triplets. */
export async function solveStages(deflation: Deflation, call: SvdCall): Promise<Sweep[]> {
  const negligible = Math.max(call.request.tol / 50, 16 * epsilonOf(deflation.spaces.right));
  const stages: Sweep[] = [];
  for (let top = 0; deflation.found < call.k; ) {
    const size = await deflation.size();
    top ||= size;
    stages.push(
      await (size > negligible * top ? solveStage(deflation, call, size, top) : fillWithZeros(deflation, call)),
    );
  }
  return stages;
}
