// Singular triplets as eigenpairs of A^T A, which is applied and never formed. Squaring would lose the small values,
// so they are found in stages: each takes those within a factor of the largest that is left, and deflates them from A.
import { padded, pick, randomBlock } from '../block/columns.ts';
import { times } from '../block/operator.ts';
import { epsilonOf, type Problem } from '../block/problem.ts';
import { rayleighRitz } from '../block/rayleigh-ritz.ts';
import { range } from '../dense/matrix.ts';
import { type Attempt, attempt, plan } from '../driver/attempt.ts';
import { suitsDense } from '../driver/route.ts';
import { type Block, widthOf } from '../engine/engine.ts';
import { scaleFor } from '../problem/scaling.ts';
import type { Session } from '../problem/session.ts';
import { toBlock } from '../problem/vectors.ts';
import type { Completeness, EigshOptions, Method, Progress } from '../request/types.ts';
import type { Status } from '../solvers/task.ts';
import { realEmbedding } from '../sparse/complex.ts';
import { diagonalMatrix } from '../sparse/csr.ts';
import type { Deflation, Side } from './deflation.ts';

/** The matrix of a complex request is its real embedding, which has each triplet twice. `k` counts both. */
export interface Request extends Pick<EigshOptions, 'maxIterations' | 'onProgress' | 'signal'> {
  readonly k: number;
  readonly tol: number;
  readonly complex: boolean;
  readonly upload: Session['upload'];
}

export interface Stage {
  readonly status: Status;
  readonly completeness: Completeness;
  readonly method?: Method;
}

/** A stage takes the singular values down to this share of its largest. */
const SPAN = 0.05;
const SPARES = 8;
/** Far below the fourth power of SPAN, and far above rounding. */
const NOISE = 1e-10;

/** Lower bounds on the `count` largest singular values of a normal problem, descending, from two block power steps. */
function lowerBounds(problem: Problem, count: number): Promise<Float64Array> {
  const { ws, matrix, rows } = problem;
  return ws.scope(async () => {
    const random = randomBlock(problem, Math.min(rows, count + SPARES), 'double');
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

/**
 * Each column z followed by iz, for a complex request. In this order Gram-Schmidt on the embedding is Gram-Schmidt in
 * complex arithmetic.
 */
async function paired({ ws, rows }: Problem, { complex, upload }: Request, z: Block): Promise<Block> {
  if (!complex) return z;
  const ones = new Float64Array(rows / 2).fill(1);
  const i = upload(realEmbedding({ ...diagonalMatrix(new Float64Array(rows / 2)), imag: ones }));
  const iz = await times(ws, i, z);
  const order = range(0, 2 * widthOf(z)).map((j) => (j >> 1) + (j % 2) * widthOf(z));
  const both = pick(ws, [...z, ...iz], order);
  ws.free(z, iz);
  return both;
}

/** The right vectors in a stage's answer of `count`. Those of a complex request are half as many. */
async function rightVectors(answer: Attempt, count: number, complex: boolean): Promise<Block> {
  const { pairs, verdict, task } = answer;
  const { problem } = task;
  const { ws, rows } = problem;
  const vectors = padded(problem, pick(ws, pairs.vectors, [...verdict.wanted]), count, 'double');
  if (!complex) return vectors;
  const { complexBasis } = await import('../problem/complex.ts');
  const [values, errors] = [pairs.values, pairs.residuals].map((list) => verdict.wanted.map((j) => list[j]));
  const candidates = {
    vectors: { rows, cols: count, data: await ws.download(vectors) },
    preference: range(0, count),
    sameValue: (i: number, j: number) =>
      Math.abs(values[i] - values[j]) <= errors[i] + errors[j] + 8 * task.goal.rounding,
  };
  return padded(
    problem,
    toBlock({ problem }, complexBasis(candidates, undefined, count / 2).vectors),
    count / 2,
    'double',
  );
}

/** Finds and locks the triplets near `size`, the largest value that is left. `top` is the largest of all. */
async function solveStage(deflation: Deflation, request: Request, size: number, top: number): Promise<Stage> {
  const { ws, found } = deflation;
  const { k, tol, complex, upload, maxIterations = Infinity, signal } = request;
  const copies = complex ? 2 : 1;
  const gain = scaleFor(size);
  const problem = deflation.normalProblem(gain);
  const bounds = await lowerBounds(problem, k - found);
  const within = bounds.filter((bound) => bound >= SPAN * bounds[0]).length;
  const count = Math.max(copies, within - (within % copies));
  // An eigenpair's residual over its singular value is the triplet's. Later stages inherit those of all this one's.
  const headroom = found + count < k ? 2 * Math.sqrt(count) : 2;
  const allowed = Math.min(1e-3, (tol * top * gain * bounds[count - 1]) / (headroom * copies));

  const onProgress = (progress: Progress): void =>
    request.onProgress?.({
      ...progress,
      converged: Math.floor((found + progress.converged) / copies),
      wanted: k / copies,
    });
  const filtered = ws.engine.backend === 'webgpu' && !suitsDense(problem.rows, count);
  const options: EigshOptions = {
    smallest: count,
    tol: allowed,
    method: filtered ? 'chebyshev' : 'auto',
    maxIterations: Math.max(1, maxIterations - problem.meter.iterations),
    onProgress,
    signal,
  };
  const input = { order: problem.rows, complex: false, warnings: [] };
  const frame = { shift: 0, scale: 1 };
  const session: Session = { input, frame, problem, enclosure: [-Infinity, 0], norm: top * gain * bounds[0], upload };
  const { right, ...stage } = await ws.scope(
    async () => {
      const { task, ...planned } = await plan(session, options);
      const answer = await attempt(
        session,
        { ...planned, task: { ...task, goal: { ...task.goal, scale: 1 } } },
        options,
      );
      const { status, completeness, method } = answer;
      return { status, completeness, method, right: await rightVectors(answer, count, complex) };
    },
    ({ right }) => right,
  );
  const { spaces } = deflation;
  const locked = await deflation.lock('right', await paired(spaces.right, request, right));
  const narrow = deflation.regrouped(
    locked,
    'double',
    range(0, count / copies).map((j) => copies * j),
  );
  await deflation.lock('left', await paired(spaces.left, request, await deflation.product('left', narrow, gain)));
  ws.free(narrow);
  return stage;
}

/** Any orthonormal vectors will do for singular values that are zero to the tolerance. */
async function fillWithZeros(deflation: Deflation, request: Request): Promise<Stage> {
  const count = (request.k - deflation.found) / (request.complex ? 2 : 1);
  for (const side of ['left', 'right'] satisfies Side[]) {
    const space = deflation.spaces[side];
    await deflation.lock(side, await paired(space, request, randomBlock(space, count, 'double')));
  }
  return { status: 'converged', completeness: 'checked' };
}

/** Locks the `k` largest triplets. */
export async function solveStages(deflation: Deflation, request: Request): Promise<Stage[]> {
  const negligible = Math.max(request.tol / 50, 16 * epsilonOf(deflation.spaces.right));
  const stages: Stage[] = [];
  for (let top = 0; deflation.found < request.k; ) {
    const size = await deflation.size();
    top ||= size;
    stages.push(
      await (size > negligible * top ? solveStage(deflation, request, size, top) : fillWithZeros(deflation, request)),
    );
  }
  return stages;
}
