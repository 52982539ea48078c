import { type Step, withOffsets } from '../engine.ts';
import { PAIR, parameters, putWeights, weightAt } from './commands.ts';
import type { Kernel } from './kernels.ts';
import { laneBits, powerOfTwoAbove, powerOfTwoBelow } from './lanes.ts';
import type { GpuMatrix, RowRange, Rows } from './matrix.ts';
import { costFactor, type GpuBlock, GpuPanel } from './resources.ts';
import { PANEL_QUADS } from './shapes.ts';
import type { Stream } from './stream.ts';

/** The loads of X that a thread on hardware has in flight, in single precision. In double, arithmetic hides them. */
const LOADS_IN_FLIGHT = 4;
/** A panel of up to this many Quads spreads every row over lanes, as its threads would read scattered entries. */
const NARROW = 2;
/** The entries for each lane: of a narrow panel's mean row, and of the longest row. */
const LANE_ENTRIES = { mean: 4, longest: 16 };
/** The smallest workgroup of this kernel. */
const MOST_LANES = 64;

/** How the steps on some rows of one panel are launched. */
interface Launch {
  readonly rows: Rows;
  /** Without a source block, and with one. */
  kernel(source: boolean): Kernel;
  readonly threads: number;
  /** The u32 of the kernel's Params. */
  readonly integers: number[];
  readonly cost: number;
}

/** The place of `source` among those. */
const SOURCE_FIELD = 4;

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
    const launches = ranges.map(({ rows, firstRow }) => planLaunch(stream, rows, firstRow, y[i]));
    let [current, next] = [panel, y[i]];
    for (const step of steps) {
      const { a, b, weights } = step;
      const source =
        z && weights ? { panel: z[i], weight: (col: number) => weightAt(weights, offset + col) } : undefined;
      const c = next.blank ? 0 : step.c;
      for (const [r, range] of ranges.entries()) {
        recordRows(stream, launches[r], { a, b, c }, current, next, source);
        if (a !== 0) recordSegments(stream, range, a, current, next);
      }
      [current, next] = [next, current];
    }
  }
}

function planLaunch(stream: Stream, rows: Rows, firstRow: number, y: GpuPanel): Launch {
  const { hardware, recurWorkgroup: workgroup, recurTile } = stream.shapes;
  const { quads, parts } = y;
  const share = recurTile(y.rows, quads, parts, rows.side);
  const wholeRow = share === 'row' && quads <= PANEL_QUADS;
  const tile = share === 'row' ? Math.min(quads, PANEL_QUADS) : share;
  const variant = (source: boolean) =>
    stream.kernel('recur', {
      WORKGROUP: workgroup,
      DOUBLE: parts - 1,
      SIDE: rows.side,
      TILE: tile,
      WHOLE_ROW: Number(wholeRow),
      SOURCE: Number(source),
      UNROLL: hardware && parts === 1 && rows.side === 1 ? LOADS_IN_FLIGHT / tile : 1,
      COOPERATIVE: Number(hardware),
      // Subgroups would cost this kernel registers, and so a quarter of its waves, for sums that few rows need.
      SUBGROUP: 0,
    });
  const kernels: Kernel[] = [];

  const team = Math.ceil(quads / tile);
  const items = rows.count / rows.side;
  const mean = rows.nonzeros / rows.side / rows.count;
  const spread = hardware && quads <= NARROW;
  const lanes = spread ? Math.min(MOST_LANES, powerOfTwoBelow(mean / (LANE_ENTRIES.mean * quads))) : 1;
  const longLanes = Math.min(MOST_LANES, powerOfTwoAbove(rows.long.most / LANE_ENTRIES.longest));
  const longGroups = hardware ? Math.ceil((rows.long.count * team * longLanes) / workgroup) : 0;
  const long = [Math.min(rows.long.above, 2 ** 31), rows.long.count, longGroups];
  const bits = [...laneBits(workgroup, lanes, team), ...laneBits(workgroup, longLanes, team)];
  return {
    rows,
    kernel: (source) => (kernels[Number(source)] ??= variant(source)),
    threads: longGroups * workgroup + items * team * lanes,
    integers: [0, firstRow, rows.count, quads, 0, ...long, ...bits],
    cost: (rows.nonzeros + 4 * rows.count) * 4 * quads * costFactor(parts),
  };
}

/** A panel of Z, and the weight of each of its columns. */
type Source = { panel: GpuPanel; weight(col: number): number };

function recordRows(stream: Stream, launch: Launch, { a, b, c }: Step, x: GpuPanel, y: GpuPanel, z?: Source): void {
  const { rows, threads, integers, cost } = launch;
  integers[SOURCE_FIELD] = Number(z !== undefined);
  const params = parameters(integers, [a, b, c], z ? y.quads : 0);
  if (z) putWeights(params, params.length - y.quads * PAIR, y.cols, z.weight);
  // One variant serves hardware, with X in the place of a missing Z.
  const source = z?.panel.allocation ?? (stream.shapes.hardware ? x.allocation : undefined);
  const buffers = [...rows.buffers, x.allocation, y.overwritten()];
  if (source) buffers.push(source);
  stream.record({ kernel: launch.kernel(source !== undefined), threads, params, buffers, cost });
}

/** Multiplies the segments of the rows that were cut as if they were rows, then adds each row's products to Y. */
function recordSegments(stream: Stream, { cut }: RowRange, a: number, x: GpuPanel, y: GpuPanel): void {
  if (!cut) return;
  const products = new GpuPanel(stream, cut.segments.count, y.cols, y.precision);
  recordRows(stream, planLaunch(stream, cut.segments, 0, products), { a, b: 0, c: 0 }, x, products);
  stream.record({
    kernel: stream.kernel('fold', { DOUBLE: y.parts - 1 }),
    threads: cut.count * y.quads,
    params: parameters([0, cut.count, y.quads]),
    buffers: [cut.owners, products.allocation, y.allocation],
    cost: products.bytes / 4,
  });
  products.free();
}
