import type { Dense } from '../../dense/matrix.ts';
import { withOffsets } from '../engine.ts';
import { recordCombine } from './columns.ts';
import { MAX_OPERAND_BYTES, parameters } from './commands.ts';
import type { Kernel } from './kernels.ts';
import { costFactor, ENTRY, type GpuBlock, type GpuPanel, type GpuSmall } from './resources.ts';
import { cutIntoSlices, type Slice, STRIP, tileOf } from './slices.ts';
import type { Stream } from './stream.ts';

/** On an emulator: a thread's most rows, and the threads for each Quad of Y that come first. Rows repay copying C. */
const EMULATOR = { mostSweeps: 1000, threads: 16 };
/** On hardware: a thread's rows in single and in double precision, as registers allow, and a workgroup's most Quads. */
const HARDWARE = { sweeps: [4, 2], team: 8 };

/** Y = alpha X C + beta Y, where row i of Y goes with row `xRow` + i of X. */
export interface Update {
  readonly c: Dense | GpuSmall;
  readonly alpha: number;
  readonly beta: number;
  readonly xRow?: number;
}

export function recordUpdate(stream: Stream, y: GpuBlock, x: GpuBlock, update: Update): void {
  const { shapes } = stream;
  const { c, alpha, beta } = update;
  for (const { panel, offset: left } of withOffsets(y)) {
    const { strips } = shapes.update(panel.rows, panel.quads, panel.parts);
    const fitting = 'data' in c ? Math.floor(MAX_OPERAND_BYTES / (4 * STRIP * panel.cols * ENTRY)) : strips;
    const all = alpha === 0 ? [] : cutIntoSlices(x, Math.min(strips, fitting), !shapes.hardware);
    // Leaving out slices of zeros halves the work for a triangular C.
    const slices = 'data' in c ? all.filter((slice) => !isZero(c, slice, left, panel.cols)) : all;
    if (slices.length === 0) recordCombine(stream, [panel], 0, [panel], beta);
    for (const [s, slice] of slices.entries()) {
      recordProduct(stream, panel, left, slice, { ...update, beta: s > 0 ? 1 : panel.blank ? 0 : beta });
    }
  }
}

function isZero({ rows, data }: Dense, slice: Slice, left: number, cols: number): boolean {
  for (let j = left; j < left + cols; j++) {
    for (let i = slice.offset; i < slice.offset + slice.cols; i++) if (data[i + j * rows] !== 0) return false;
  }
  return true;
}

/** alpha times a part of C, in the layout of a Small. */
function pack({ rows, data }: Dense, alpha: number, slice: Slice, left: number, cols: number): Float32Array {
  const pairs = new Float32Array(2 * slice.cols * cols);
  for (let j = 0, p = 0; j < cols; j++) {
    for (let i = 0; i < slice.cols; i++, p += 2) {
      const value = alpha * data[slice.offset + i + (left + j) * rows];
      pairs[p] = value;
      pairs[p + 1] = value - pairs[p];
    }
  }
  return pairs;
}

function planLaunch(stream: Stream, y: GpuPanel, x: Slice): { kernel: Kernel; threads: number; shape: number[] } {
  const { workgroup, tile } = stream.shapes.update(y.rows, y.quads, y.parts);
  const constants = { WORKGROUP: workgroup, DOUBLE: y.parts - 1 };
  if (stream.shapes.hardware) {
    const across = Math.ceil(y.quads / HARDWARE.team);
    const [team, sweeps] = [Math.ceil(y.quads / across), HARDWARE.sweeps[y.parts - 1]];
    const threads = Math.ceil(y.rows / (Math.floor(workgroup / team) * sweeps)) * across * workgroup;
    return { kernel: stream.kernel('update-staged', { ...constants, SWEEPS: sweeps }), threads, shape: [team, sweeps] };
  }
  const team = Math.ceil(y.quads / tile);
  const sweeps = Math.min(EMULATOR.mostSweeps, Math.ceil(y.rows / EMULATOR.threads)) || 1;
  const kernel = stream.kernel('update', { ...constants, X_TILE: tileOf(x), TILE: tile });
  return { kernel, threads: Math.ceil(y.rows / sweeps) * team, shape: [team, sweeps] };
}

/** `left` is the index in its block of the first column of Y. */
function recordProduct(stream: Stream, y: GpuPanel, left: number, x: Slice, update: Update): void {
  const { c, alpha, beta, xRow = 0 } = update;
  const { kernel, threads, shape } = planLaunch(stream, y, x);
  const onHost = 'data' in c;
  const ofC = onHost ? [0, x.cols] : [c.start + x.offset + left * c.rows, c.rows];
  const ofX = [xRow, x.panel.parts, x.firstQuad, x.quads, x.panel.stride];
  const integers = [0, ...ofC, x.cols, y.cols, y.rows, ...ofX, y.quads, y.stride, ...shape];
  stream.record({
    kernel,
    threads,
    params: parameters(integers, [onHost ? 1 : alpha, beta]),
    operand: onHost ? pack(c, alpha, x, left, y.cols) : undefined,
    buffers: [onHost ? stream.engine.submitter.table : c.allocation, x.panel.allocation, y.overwritten()],
    cost: y.rows * (4 * x.quads + (8 + 2 * x.quads) * y.quads) * costFactor(y.parts),
  });
}
