import { type Step, type Weights, withOffsets } from '../engine.ts';
import { MAX_QUADS, PAIR, parameters, putWeights } from './commands.ts';
import type { GpuMatrix, RowRange, Rows } from './matrix.ts';
import { costFactor, type GpuBlock, GpuPanel } from './resources.ts';
import type { Stream } from './stream.ts';

export function recordRecur(
  stream: Stream,
  matrix: GpuMatrix,
  steps: readonly Step[],
  x: GpuBlock,
  y: GpuBlock,
  z?: GpuBlock,
): void {
  const ranges = matrix.ranges();
  // All the steps of one panel come before the next panel, which keeps it in the cache where it fits.
  for (const [i, { panel, offset }] of withOffsets(x).entries()) {
    let [current, next] = [panel, y[i]];
    for (const step of steps) {
      const source = z && step.weights ? { panel: z[i], weights: step.weights, offset } : undefined;
      for (const range of ranges) {
        recordRows(stream, range.rows, range.firstRow, step, current, next, source);
        if (step.a !== 0) recordLongRows(stream, range, step.a, current, next);
      }
      [current, next] = [next, current];
    }
  }
}

/** A panel of Z, whose first column has the weight at `offset`. */
type Source = { panel: GpuPanel; weights: Weights; offset: number };

function recordRows(
  stream: Stream,
  rows: Rows,
  firstRow: number,
  { a, b, c }: Step,
  x: GpuPanel,
  y: GpuPanel,
  source?: Source,
): void {
  const { shapes } = stream;
  const { quads, parts } = y;
  const share = shapes.recurTile(y.rows, quads, parts, rows.side);
  const tile = share === 'row' ? quads : share;
  const kernel = stream.kernel('recur', {
    DOUBLE: parts - 1,
    SIDE: rows.side,
    TILE: tile,
    WHOLE_ROW: Number(share === 'row'),
    SOURCE: Number(source !== undefined),
  });
  const params = parameters([0, firstRow, rows.count, quads], [a, b, c], MAX_QUADS);
  const buffers = [...rows.buffers, x.allocation, y.allocation];
  if (source) {
    putWeights(params, params.length - MAX_QUADS * PAIR, y.cols, source.weights, source.offset);
    buffers.push(source.panel.allocation);
  }
  const cost = (rows.nonzeros + 4 * rows.count) * 4 * quads * costFactor(parts);
  const threads = (rows.count / rows.side) * Math.ceil(quads / tile);
  stream.record({ kernel, threads, uniforms: [params], buffers, cost });
}

/** Multiplies the segments of the long rows as if they were rows, then adds each row's products to Y. */
function recordLongRows(stream: Stream, { long }: RowRange, a: number, x: GpuPanel, y: GpuPanel): void {
  if (!long) return;
  const products = new GpuPanel(stream, long.segments.count, y.cols, y.precision);
  recordRows(stream, long.segments, 0, { a, b: 0, c: 0 }, x, products);
  stream.record({
    kernel: stream.kernel('fold', { DOUBLE: y.parts - 1 }),
    threads: long.count * y.quads,
    uniforms: [parameters([0, long.count, y.quads])],
    buffers: [long.owners, products.allocation, y.allocation],
    cost: products.bytes / 4,
  });
  products.free();
}
