// Vectors of two slices overlap by up to their residuals over the gap between them. One Gram-Schmidt step removes that.
import { deflate } from '../block/problem.ts';
import { measure } from '../block/residuals.ts';
import { type Dense, submatrix } from '../dense/matrix.ts';
import { addStats, type Findings, statsOf } from '../driver/result.ts';
import { constrainedProblem } from '../driver/survey.ts';
import type { Input } from '../problem/input.ts';
import { scaleRows, toInner } from '../problem/scaling.ts';
import { type Session, withSession } from '../problem/session.ts';
import { toBlock } from '../problem/vectors.ts';
import type { EigshOptions } from '../request/types.ts';
import { largestOf } from './join.ts';

/** The vectors in the solvers' coordinates. A complex z gives two columns, and all the z come before all the iz. */
async function columnsOf({ frame }: Session, { rows, values, vectors, vectorsImag }: Findings): Promise<Dense> {
  const real = { rows, cols: values.length, data: vectors };
  const columns = vectorsImag
    ? (await import('../problem/complex.ts')).embedColumns(real, { ...real, data: vectorsImag })
    : { ...real, data: frame.roots ? vectors.slice() : vectors };
  scaleRows(frame.roots, columns.data, 1);
  return columns;
}

/** The slice with its vectors made orthogonal to those of earlier slices, unless that would take a residual past `tol`. */
export function orthogonalised(
  input: Input,
  options: EigshOptions & { tol: number },
  slice: Findings,
  earlier: readonly Findings[],
): Promise<Findings> {
  return withSession(input, options, async (session) => {
    const { frame } = session;
    const problem = await constrainedProblem(session, options);
    const { rows, ws } = problem;
    const cols = slice.values.length;
    const x = toBlock(session, { rows, cols, data: (await columnsOf(session, slice)).data.subarray(0, rows * cols) });
    for (const other of earlier) {
      await ws.scope(async () => deflate(problem, x, toBlock(session, await columnsOf(session, other))));
    }
    const values = slice.values.map((value) => toInner(frame, value));
    const residuals = (await measure(problem, x, values)).reported.map((residual) => residual / frame.scale);
    const stats = addStats(slice.stats, statsOf(session, options.profile));

    const promised = options.tol * Math.max(...[slice, ...earlier].map(({ values }) => largestOf(values)));
    // Residuals that rounding holds above `tol` come out a little different each time.
    const allowed = largestOf(slice.residuals) > promised ? 2 * largestOf(slice.residuals) : promised;
    if (problem.precision === 'single' || largestOf(residuals) > allowed) return { ...slice, stats };
    const data = scaleRows(frame.roots, await ws.download(x), -1);
    if (!input.complex) return { ...slice, stats, residuals, vectors: data };
    const part = (top: number): Float64Array => submatrix({ rows, cols, data }, top, 0, input.order, cols).data;
    return { ...slice, stats, residuals, vectors: part(0), vectorsImag: part(input.order) };
  });
}
