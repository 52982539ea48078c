// Newton-like eigensolvers meet a matrix that turns singular as they converge. Bordered by the current vectors, it does not.
import type { Meter } from '../block/meter.ts';
import { matrixOperator } from '../block/operator.ts';
import { mix, norm } from '../dense/vector.ts';
import type { Workspace } from '../engine/workspace.ts';
import { minres } from '../linsolve/minres.ts';
import type { CsrMatrix } from '../sparse/csr.ts';

/**
 * For each right-hand side b, the w orthogonal to the orthonormal `border` for which S w - b lies in the border's span,
 * to a relative `tolerance`. S has a norm of about 1.
 */
export type BorderedSolver = (
  s: CsrMatrix,
  border: Float64Array[],
  rightSides: Float64Array[],
  tolerance: number,
) => Promise<Float64Array[]>;

/** For an iteration that makes such a solve in each step. */
export interface NewtonSettings {
  readonly tol: number;
  readonly maxIterations: number;
  readonly solve: BorderedSolver;
}

/** No relative residual below this many rounding units is asked for. */
const LEAST_ULPS = 64;
/** In exact arithmetic MINRES ends within n steps. Rounding delays it, many times over on a small graded matrix. */
const stepsFor = (rows: number): number => 100 + 4 * rows + Math.min(40 * rows, 20_000);

/** Solves by MINRES on the workspace's engine, in the best precision that it has. */
export function borderedSolver(ws: Workspace, meter: Meter): BorderedSolver {
  return (s, borderColumns, rightSides, tolerance) =>
    ws.scope(async () => {
      const precision = (await ws.engine.supportsDouble(s.data.length)) ? 'double' : 'single';
      const upload = (data: Float64Array) => {
        const block = ws.block(s.rows, 1, precision);
        ws.write(block, data);
        return block;
      };
      const operator = meter.counted(matrixOperator(ws, ws.own(ws.engine.upload(s))));
      const settings = {
        border: borderColumns.flatMap(upload),
        tolerance: Math.max(tolerance, LEAST_ULPS * ws.engine.epsilon[precision]),
        maxSteps: stepsFor(s.rows),
      };
      const solutions = [];
      for (const b of rightSides) {
        // A residual may be too small for the range of f32.
        const length = norm(b) || 1;
        const w = await ws.download(await minres(ws, operator, upload(mix(1 / length, b, 0, b)), settings));
        solutions.push(mix(length, w, 0, w));
      }
      return solutions;
    });
}
