import { type Weights, withOffsets } from '../engine.ts';
import { PAIR, parameters, putWeights, weightAt } from './commands.ts';
import { costFactor, type GpuBlock, type GpuPanel } from './resources.ts';
import { sweepThreads } from './shapes.ts';
import type { Stream } from './stream.ts';

/** The sources of gather.wgsl that are not columns. */
const KEEP = -1;
const ZERO = -2;

export function recordCombine(stream: Stream, y: GpuBlock, a: Weights, x: GpuBlock, b: Weights): void {
  for (const [i, { panel, offset }] of withOffsets(y).entries()) {
    const { rows, cols, quads, parts } = panel;
    const source = x[i];
    // A buffer that is written cannot be bound a second time, so Y alone is scaled when it is also X.
    const scaling = source === panel || a === 0 || source.blank;
    if (scaling && (panel.blank || (a === 0 && b === 1))) continue;
    if (a === 0 && b === 0) panel.clear();
    else if (a === 1 && b === 0 && !scaling && source.parts === parts) stream.copy(panel.overwritten(), 0, source);
    else {
      const sweeps = stream.shapes.sweeps(rows * quads);
      const params = parameters([0, rows, sweeps, quads, scaling ? 0 : source.parts], [], 2 * quads);
      const own = (col: number) => weightAt(b, col) + (source === panel ? weightAt(a, col) : 0);
      putWeights(params, params.length - 2 * quads * PAIR, cols, (col) => weightAt(a, offset + col));
      if (!panel.blank) putWeights(params, params.length - quads * PAIR, cols, (col) => own(offset + col));
      stream.record({
        kernel: stream.kernel('combine', { DOUBLE: parts - 1, BUNDLE: stream.shapes.bundle }),
        threads: sweepThreads(rows, sweeps, stream.shapes.bundle, quads),
        params,
        buffers: [scaling ? stream.engine.placeholder : source.allocation, panel.overwritten()],
        cost: 16 * rows * quads * costFactor(parts),
      });
    }
  }
}

export function recordGather(stream: Stream, y: GpuBlock, x: GpuBlock, columns: readonly number[]): void {
  const sources = withOffsets(x);
  for (const { panel: target, offset } of withOffsets(y)) {
    const wanted = columns.slice(offset, offset + target.cols);
    for (const { panel, offset: first } of sources) {
      const own = wanted.map((column) => (column >= first && column < first + panel.cols ? column - first : KEEP));
      if (own.some((column) => column !== KEEP)) recordMoves(stream, target, panel, own);
    }
  }
}

/** Column j of Y becomes column `columns[j]` of X. */
function recordMoves(stream: Stream, y: GpuPanel, x: GpuPanel, columns: number[]): void {
  const alike = x.cols === y.cols && x.parts === y.parts && x.stride === y.stride;
  if (alike && columns.every((column, j) => column === j)) {
    stream.copy(y.overwritten(), 0, x);
    return;
  }
  // What a blank panel does not take from X becomes zeros here, which spares clearing it.
  const sources = Array.from({ length: 4 * y.quads }, (_, j) =>
    j >= y.cols || (y.blank && columns[j] === KEEP) ? ZERO : columns[j],
  );
  const first = sources.findIndex((source) => source !== KEEP) >> 2;
  const quads = (sources.findLastIndex((source) => source !== KEEP) >> 2) + 1 - first;
  const { bundle } = stream.shapes;
  const sweeps = stream.shapes.sweeps(y.rows * quads);
  const head = [y.rows, sweeps, x.stride, x.parts, first, quads, y.stride, y.parts];
  stream.record({
    kernel: stream.kernel('gather', { BUNDLE: bundle }),
    threads: sweepThreads(y.rows, sweeps, bundle, quads),
    params: parameters([...head, ...sources.slice(4 * first, 4 * (first + quads))]),
    buffers: [x.allocation, y.overwritten()],
    cost: 32 * y.rows * quads,
  });
}

export function recordRandom(stream: Stream, x: GpuBlock, seed: number): void {
  for (const { panel, offset } of withOffsets(x)) {
    stream.record({
      kernel: stream.kernel('random'),
      threads: panel.rows * panel.quads,
      params: parameters([panel.rows, panel.cols, panel.parts, offset, seed >>> 0]),
      buffers: [panel.overwritten()],
      cost: panel.bytes / 2,
    });
  }
}
