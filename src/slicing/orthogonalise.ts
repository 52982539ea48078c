// Vectors of two slices overlap by up to their residuals over the gap between them. One Gram-Schmidt step removes that.

import { toBlock } from '../block/columns.ts';
import { deflate } from '../block/problem.ts';
import { measure } from '../block/residuals.ts';
import { interleaved } from '../dense/complex.ts';
import type { Dense } from '../dense/matrix.ts';
import { Call } from '../driver/call.ts';
import { addStats } from '../driver/monitor.ts';
import type { Result } from '../driver/result.ts';
import type { Input } from '../problem/input.ts';
import { scaleRows, scaleValue } from '../problem/scaling.ts';
import type { Session } from '../problem/session.ts';
import { vectorsOf } from '../problem/vectors.ts';
import type { Request } from '../request/request.ts';
import { largestOf } from './join.ts';

/** The vectors in the solvers' coordinates. */
function columnsOf({ scaling }: Session, { rows, values, vectors, vectorsImag: imag }: Result): Dense {
  const columns = interleaved({ rows, cols: values.length, data: scaling.roots ? vectors.slice() : vectors, imag });
  scaleRows(scaling.roots, columns.data, 1);
  return columns;
}

/** The slice with its vectors made orthogonal to those of earlier slices, unless that would take a residual past `tol`. */
export function orthogonalised(
  input: Input,
  request: Request,
  slice: Result,
  earlier: readonly Result[],
): Promise<Result> {
  const anywhere = { ...request, target: { kind: 'interval', interval: [-Infinity, Infinity] } } as const;
  return Call.run(input, anywhere, async ({ session, task: { problem }, monitor }) => {
    const { scaling } = session;
    monitor.choose(slice.method);
    monitor.enter('refining');
    const { ws } = problem;
    const x = toBlock(problem, columnsOf(session, slice));
    for (const other of earlier) {
      await ws.scope(async () => deflate(problem, x, toBlock(problem, columnsOf(session, other))));
    }
    const values = slice.values.map((value) => scaleValue(scaling, value));
    const residuals = (await measure(problem, x, values)).reported.map((residual) => residual / scaling.scale);
    const stats = addStats(slice.stats, monitor.stats());

    const promised = request.tol * Math.max(...[slice, ...earlier].map(({ values }) => largestOf(values)));
    // Residuals that rounding holds above `tol` come out a little different each time.
    const allowed = largestOf(slice.residuals) > promised ? 2 * largestOf(slice.residuals) : promised;
    if (problem.precision === 'single' || largestOf(residuals) > allowed) return { ...slice, stats };
    const data = scaleRows(scaling.roots, await ws.download(x), -1);
    return { ...slice, stats, residuals, ...vectorsOf(input, data) };
  });
}
