// A singular value problem set up on an engine, and its triplets measured and brought back.

import { pick } from '../block/columns.ts';
import { ComplexWorkspace } from '../block/complex-workspace.ts';
import { RESIDUAL_GAIN } from '../block/residuals.ts';
import { productFlops } from '../cost/model.ts';
import { separated } from '../dense/complex.ts';
import { largestEntry, range } from '../dense/matrix.ts';
import { Monitor } from '../driver/monitor.ts';
import { chooseEngineAfter, chooseEngineForDouble, type Placement } from '../driver/route.ts';
import type { Block } from '../engine/engine.ts';
import { adapterName } from '../problem/engines.ts';
import { scaleFor } from '../problem/scaling.ts';
import { openDevice, using } from '../problem/session.ts';
import type { Request } from '../request/request.ts';
import { weakestOf } from '../slicing/join.ts';
import { transposeSparse } from '../sparse/algebra.ts';
import type { CsrMatrix } from '../sparse/csr.ts';
import { Deflation, type Side } from './deflation.ts';
import { type SvdCall, type Sweep, solveStages } from './stages.ts';

interface Triplets extends Record<Side, Block> {
  readonly values: Float64Array;
  readonly residuals: Float64Array;
}

/** The locked triplets, with values and residuals from the matrix itself. */
async function measureTriplets(deflation: Deflation): Promise<Triplets> {
  const { ws, spaces } = deflation;
  const [left, right] = [spaces.left, spaces.right].map(({ locked }) => {
    const vectors = deflation.regrouped(locked);
    ws.free(locked);
    return vectors;
  });
  return ws.scope(async () => {
    const images = [
      await deflation.product('left', right, RESIDUAL_GAIN),
      await deflation.product('right', left, RESIDUAL_GAIN),
    ];
    const [{ data: quotients }] = await ws.read(ws.dots(left, images[0]));
    for (const [i, vectors] of [left, right].entries()) ws.combine(images[i], quotients, vectors, -1);
    const [first, second] = await ws.read(...images.map((image) => ws.dots(image, image)));
    const signs = quotients.map((quotient) => (quotient < 0 ? -1 : 1));
    ws.combine(left, signs, left, 0);
    const residuals = first.data.map((square, j) => Math.sqrt(square + second.data[j]) / RESIDUAL_GAIN);
    return { left, right, residuals, values: quotients.map((quotient) => Math.abs(quotient) / RESIDUAL_GAIN) };
  });
}

function warningsOf(stages: readonly Sweep[], reached: number, tol: number): string[] {
  const residuals = `${reached.toPrecision(2)} of the largest singular value`;
  const has = (status: Sweep['status']): boolean => stages.some((stage) => stage.status === status);
  if (has('limit')) return [`Stopped by \`maxIterations\` with residuals up to ${residuals}; raise it to go on.`];
  if (has('stalled')) return [`Stagnated with residuals up to ${residuals}; try a looser \`tol\`.`];
  if (reached > tol) return [`Rounding errors dominate: the residuals cannot fall below ${residuals}, above \`tol\`.`];
  const doubtful = stages.some(({ completeness }) => completeness === 'unchecked');
  return doubtful ? ['A singular value may be missing: some lie too near the last for the check to decide.'] : [];
}

/** Solves with the right vectors on the shorter side, which is where the eigenproblem is. */
async function solveOn(deflation: Deflation, a: CsrMatrix, call: SvdCall, scale: number) {
  const { ws } = deflation;
  const { k: largest, request, monitor } = call;
  const { complex } = deflation.spaces.right;
  const stages = await solveStages(deflation, call);
  const triplets = await measureTriplets(deflation);
  const method = stages[0].method ?? 'dense';
  monitor.choose(method);
  const stats = monitor.stats();
  const order = range(0, largest).sort((i, j) => triplets.values[j] - triplets.values[i]);
  const [values, residuals] = [triplets.values, triplets.residuals].map((list) =>
    Float64Array.from(order, (j) => list[j] / scale),
  );
  const download = async (block: Block): Promise<Float64Array[]> => {
    const data = await ws.scope(() => ws.download(pick(ws, block, order)));
    const parts = complex && separated({ rows: block[0].rows, cols: largest, data });
    return parts ? [parts.data, parts.imag] : [data];
  };
  const sides = [await download(triplets.left), await download(triplets.right)];
  const [[left, leftImag], [right, rightImag]] = a.rows < a.cols ? sides.reverse() : sides;

  const converged = stages.every(({ status }) => status === 'converged' || status === 'floor');
  const all = converged && largest === Math.min(a.rows, a.cols);
  const worst = residuals.reduce((max, residual) => Math.max(max, residual));
  return {
    values,
    rows: a.rows,
    cols: a.cols,
    left,
    right,
    ...(complex && { leftImag, rightImag }),
    residuals,
    converged,
    completeness: all ? ('proved' as const) : weakestOf(stages),
    warnings: warningsOf(stages, worst && worst / values[0], request.tol),
    backend: ws.engine.backend,
    adapter: adapterName(ws.engine),
    method,
    stats,
  };
}

function adjointOf(a: CsrMatrix): CsrMatrix {
  const transposed = transposeSparse(a);
  return transposed.imag ? { ...transposed, imag: transposed.imag.map((entry) => -entry) } : transposed;
}

/** The rows of a block for each entry of a vector. */
const partsOf = ({ imag }: CsrMatrix): number => (imag ? 2 : 1);

async function solveAt(a: CsrMatrix, request: Request, { engine, warnings }: Pick<Placement, 'engine' | 'warnings'>) {
  const [complex, parts] = [a.imag !== undefined, partsOf(a)];
  return using(await openDevice({ ...request, ...engine }), async ({ ws: real, machine, upload }) => {
    const monitor = new Monitor(request);
    monitor.attach(real);
    const ws = complex ? new ComplexWorkspace(real, [a.rows, a.cols]) : real;
    const [tall, wide] = a.rows < a.cols ? [adjointOf(a), a] : [a, adjointOf(a)];
    const scale = scaleFor(largestEntry(a));
    const side = (matrix: CsrMatrix) => ({ rows: parts * matrix.rows, matrix: upload(matrix, scale) });
    const flops = productFlops(parts * (a.rows + a.cols), 2 * parts ** 2 * a.data.length);
    const deflation = new Deflation(
      { ws, machine, meter: monitor.meter, flops, complex },
      { left: side(tall), right: side(wide) },
    );
    const found = await solveOn(deflation, a, { k: request.target.k as number, request, monitor }, scale);
    return { ...found, warnings: [...warnings, ...found.warnings] };
  });
}

export async function solveSvd(a: CsrMatrix, request: Request) {
  const placement = await chooseEngineForDouble(
    { ...a, rows: partsOf(a) * a.rows, cols: partsOf(a) * a.cols },
    request,
  );
  try {
    return await solveAt(a, request, placement);
  } catch (error) {
    return solveAt(a, request, await chooseEngineAfter(error, placement, request));
  }
}
