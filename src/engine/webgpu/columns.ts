import { type Weights, withOffsets } from '../engine.ts';
import { MAX_QUADS, PAIR, parameters, putWeights, weightAt } from './commands.ts';
import { costFactor, type GpuBlock, type GpuPanel } from './resources.ts';
import { sweepThreads } from './shapes.ts';
import type { Stream } from './stream.ts';

/** The rows that one thread serves. */
const SWEEPS = 16;

export function recordCombine(stream: Stream, y: GpuBlock, a: Weights, x: GpuBlock, b: Weights): void {
  const { shapes } = stream;
  for (const [i, { panel, offset }] of withOffsets(y).entries()) {
    const { rows, cols, quads, parts } = panel;
    const source = x[i];
    // A buffer that is written cannot be bound a second time, so Y alone is scaled when it is also X.
    const scaling = source === panel || a === 0;
    if (a === 0 && b === 1) continue;
    if (a === 0 && b === 0) stream.clear(panel.allocation);
    else if (a === 1 && b === 0 && !scaling && source.parts === parts) stream.copy(panel.allocation, 0, source);
    else {
      const params = parameters([0, rows, SWEEPS, quads, scaling ? 0 : source.parts], [], 2 * MAX_QUADS);
      const own = (col: number) => weightAt(b, offset + col) + (scaling ? weightAt(a, offset + col) : 0);
      const weights = Float64Array.from({ length: cols }, (_, col) => own(col));
      putWeights(params, params.length - 2 * MAX_QUADS * PAIR, cols, a, offset);
      putWeights(params, params.length - MAX_QUADS * PAIR, cols, weights, 0);
      stream.record({
        kernel: stream.kernel('combine', { DOUBLE: parts - 1, BUNDLE: shapes.bundle }),
        threads: sweepThreads(rows, SWEEPS, shapes.bundle, quads),
        uniforms: [params],
        buffers: [scaling ? stream.engine.placeholder : source.allocation, panel.allocation],
        cost: 16 * rows * quads * costFactor(parts),
      });
    }
  }
}

export function recordGather(stream: Stream, y: GpuBlock, x: GpuBlock, columns: readonly number[]): void {
  const homes = x.flatMap((panel) => Array.from({ length: panel.cols }, (_, col) => ({ panel, col })));
  for (const { panel: target, offset } of withOffsets(y)) {
    const movesBySource = new Map<GpuPanel, Move[]>();
    for (let to = 0; to < target.cols; to++) {
      if (columns[offset + to] < 0) continue;
      const { panel, col } = homes[columns[offset + to]];
      movesBySource.set(panel, [...(movesBySource.get(panel) ?? []), { from: col, to }]);
    }
    for (const [source, moves] of movesBySource) recordMoves(stream, target, source, moves);
  }
}

type Move = { from: number; to: number };

function recordMoves(stream: Stream, y: GpuPanel, x: GpuPanel, moves: Move[]): void {
  const alike = x.cols === y.cols && x.parts === y.parts;
  if (alike && moves.length === y.cols && moves.every(({ from, to }) => from === to)) {
    stream.copy(y.allocation, 0, x);
    return;
  }
  const { shapes } = stream;
  const table = Array.from({ length: 4 * MAX_QUADS }, (_, i) => [moves[i]?.from ?? 0, moves[i]?.to ?? 0, 0, 0]);
  stream.record({
    kernel: stream.kernel('gather', { BUNDLE: shapes.bundle }),
    threads: sweepThreads(y.rows, SWEEPS, shapes.bundle, moves.length),
    uniforms: [parameters([y.rows, SWEEPS, moves.length, x.quads, x.parts, y.quads, y.parts, 0, ...table.flat()])],
    buffers: [x.allocation, y.allocation],
    cost: 8 * y.rows * moves.length,
  });
}

export function recordRandom(stream: Stream, x: GpuBlock, seed: number): void {
  for (const { panel, offset } of withOffsets(x)) {
    stream.record({
      kernel: stream.kernel('random'),
      threads: panel.rows * panel.quads,
      uniforms: [parameters([panel.rows, panel.cols, panel.parts, offset, seed >>> 0])],
      buffers: [panel.allocation],
      cost: panel.bytes / 2,
    });
  }
}
