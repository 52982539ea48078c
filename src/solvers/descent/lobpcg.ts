// The locally optimal block preconditioned conjugate gradient method (Knyazev, 2001). Each iteration takes the Ritz
// vectors X of [X P W], where W holds the preconditioned residuals and P the last steps. Those three become dependent
// as X converges, so the basis is kept orthonormal (Duersch, Shao, Yang and Gu, 2018).
import { pick, rotate } from '../../block/columns.ts';
import { times } from '../../block/operator.ts';
import { cholQR, orthonormalise, requireFinite } from '../../block/orthonormalise.ts';
import { massTimes, type Problem, zerosIn } from '../../block/problem.ts';
import { measure, type Pairs, RESIDUAL_GAIN } from '../../block/residuals.ts';
import { blockBytes } from '../../cost/model.ts';
import { eigh } from '../../dense/eigh.ts';
import {
  type Dense,
  fromLowerTriangle,
  identity,
  type Part,
  place,
  range,
  submatrix,
  tabulateLike,
  transpose,
  zeros,
} from '../../dense/matrix.ts';
import { multiply, multiplyTransposed } from '../../dense/multiply.ts';
import { orthogonalFactor } from '../../dense/qr.ts';
import type { Block } from '../../engine/engine.ts';
import type { MethodDefinition, SolverResult, Task } from '../task.ts';
import { Descent, descentSolver } from './descent.ts';
import type { Preconditioner } from './preconditioning.ts';

/** The iterations in which a fair preconditioner gains a clear part of a digit. */
const PERIOD = 12;

/** P, which is M-orthonormal and orthogonal to X, and P^T K P. */
interface Steps {
  readonly vectors: Block;
  readonly stiffness: Dense;
}

/** Guard vectors keep the last wanted pairs away from the edge of the block, where convergence is slow. */
const columnsFor = (k: number): number => 4 * Math.ceil((k + Math.max(3, k / 5)) / 4);

/** W: the preconditioned residuals of the active pairs, not orthonormal yet. */
async function searchDirections(task: Task, preconditioner: Preconditioner, pairs: Pairs, active: number[]) {
  const { ws } = task.problem;
  const r = pick(ws, pairs.residualBlock, active);
  const toUnitLength = Float64Array.from(active, (j) => 1 / (RESIDUAL_GAIN * pairs.residuals[j]));
  ws.combine(r, toUnitLength, r, 0);
  const w = await preconditioner.apply(task, r);
  ws.free(r);
  return w;
}

/**
 * K on the basis S = [X P W], and the matrix that takes the rounding errors of earlier iterations out of X, in one
 * readback. The columns of X come from the residuals, as S^T R + S^T M X diag(values), and keep their accuracy.
 */
async function project(problem: Problem, pairs: Pairs, p: Steps, w: Block): Promise<[Dense, Dense]> {
  const { ws } = problem;
  const { vectors: x, values } = pairs;
  const [gram, ofX, ofW] = await ws.scope(async () =>
    ws.read(
      ws.gram(x, await massTimes(problem, x)),
      ws.gram([...x, ...p.vectors, ...w], pairs.residualBlock),
      ws.gram([...p.vectors, ...w], await times(ws, problem.matrix, w)),
    ),
  );
  requireFinite(ofW.data);
  const [order, m, firstOfW] = [ofX.rows, ofX.cols, ofX.rows - ofW.cols];
  const lower = (i: number, j: number, { at, sign }: Part): number => {
    if (j < m) return at(ofX, i, j) / RESIDUAL_GAIN + (i < m ? at(gram, i, j) * values[j] : 0);
    return i < firstOfW ? at(p.stiffness, i - m, j - m) : sign * at(ofW, j - m, i - firstOfW);
  };
  const correction = { ...zerosIn(problem, order, order), ...identity(order) };
  place(correction, 0, 0, cholQR(gram)?.transform ?? identity(m));
  return [fromLowerTriangle(ofX, order, lower), correction];
}

/** One Rayleigh-Ritz step, which takes over the basis: the lowest `columns` pairs, and the steps of the active ones. */
async function advance(problem: Problem, pairs: Pairs, p: Steps, w: Block, active: number[], columns: number) {
  const { ws } = problem;
  const [stiffness, correction] = await project(problem, pairs, p, w);
  ws.free(pairs.residualBlock);
  const { values, vectors } = eigh(multiplyTransposed(correction, multiply(stiffness, correction)));
  const coefficients = multiply(correction, vectors);
  const order = values.length;
  const kept = Math.min(columns, order);
  const rest = order - kept;

  // P spans what the old active vectors have in the other Ritz vectors. Made orthonormal here, it needs no subtraction
  // of nearly equal tall vectors.
  const departures = transpose(
    tabulateLike(vectors, Math.min(rest, active.length), rest, (j, i, { at }) => at(vectors, active[j], kept + i)),
  );
  const q = submatrix(orthogonalFactor(departures), 0, 0, rest, departures.cols);
  const weighted = tabulateLike(q, rest, q.cols, (i, j, { at }) => values[kept + i] * at(q, i, j));

  const basis = [...pairs.vectors, ...p.vectors, ...w];
  const x = rotate(ws, basis, submatrix(coefficients, 0, 0, order, kept));
  const steps = rotate(ws, basis, multiply(submatrix(coefficients, 0, kept, order, rest), q));
  ws.free(basis);
  return {
    pairs: await measure(problem, x, values.slice(0, kept)),
    p: { vectors: steps, stiffness: multiplyTransposed(q, weighted) },
  };
}

async function lobpcg(task: Task, preconditioner: Preconditioner, start: Block): Promise<SolverResult> {
  const { problem, settings } = task;
  // Multigrid is made for smooth eigenvectors, which those of the largest eigenvalues are not.
  await preconditioner.load(
    task,
    settings.preconditioner ?? ((problem.pencil?.scale ?? 0) > 0 ? 'multigrid' : 'chebyshev'),
  );
  const descent = new Descent(task, columnsFor, PERIOD);
  let pairs = await descent.begin(start);
  for (let p: Steps = { vectors: [], stiffness: zeros(0, 0) }; ; ) {
    const { convergence, status } = descent.test(pairs);
    if (status) return { pairs, convergence, status };
    if (descent.periodEnded) await preconditioner.retune(task, pairs);

    // Soft locking: a pair that has converged stays in the basis, but adds no directions to it.
    const active = range(0, pairs.values.length).filter((j) => convergence.excess[j] > 1);
    const directions = await searchDirections(task, preconditioner, pairs, active);
    const w = await orthonormalise(problem, directions, [...pairs.vectors, ...p.vectors]);
    ({ pairs, p } = await problem.meter.time(problem.ws, 'rayleighRitz', () =>
      advance(problem, pairs, p, w, active, descent.columns),
    ));
  }
}

export const method: MethodDefinition = {
  targets: ['smallest'],
  mass: 'definite',
  // X, P and W, and the next X and P.
  bytes: ({ problem }, k) => blockBytes(problem, Math.min(2 * problem.rows, 5 * k), 'double'),
  solver: () => descentSolver(lobpcg),
};
