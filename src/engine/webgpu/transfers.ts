import { type Dense, range, zeros } from '../../dense/matrix.ts';
import { withOffsets } from '../engine.ts';
import { parameters, putPair } from './commands.ts';
import type { GpuBlock, GpuPanel, GpuSmall } from './resources.ts';
import type { Region, Stream } from './stream.ts';

/** Transposing this many rows at a time keeps them in the cache. */
const STRIPE = 256;
/** The rows that neighbouring threads of transpose.wgsl take. */
const TRANSPOSED_ROWS = 32;
/** The entries of one read. Its buffer serves the next too, which saves more time than a further wait takes. */
const READ_ENTRIES = 2 ** 20;
/** The f64 in a page of memory, and the `cost` that a desktop GPU gets through while a slow system maps one of them. */
const PAGE_ENTRIES = 512;
const COST_PER_ENTRY = 2048;

export function recordWrite(stream: Stream, x: GpuBlock, data: Float64Array): void {
  for (const { panel, offset } of withOffsets(x)) {
    const packed = new Float32Array(panel.bytes / 4);
    visitStripes(panel, offset, (from, to, index, stride) => {
      if (panel.parts === 2) for (let i = from, p = index; i < to; i++, p += stride) putPair(packed, p, data[i]);
      else for (let i = from, p = index; i < to; i++, p += stride) packed[p] = data[i];
    });
    stream.record({ data: packed, buffers: [panel.overwritten()], cost: packed.length / 4 });
  }
}

/** A panel as column-major f32, in a buffer for the caller to release: the high parts, and with 2 `parts` the low ones. */
export function recordTranspose(stream: Stream, panel: GpuPanel, parts: number): Region {
  const { rows, cols, quads } = panel;
  const bytes = 4 * rows * cols * parts;
  const allocation = stream.acquire(bytes);
  stream.record({
    kernel: stream.kernel('transpose'),
    threads: Math.ceil(rows / TRANSPOSED_ROWS) * TRANSPOSED_ROWS * quads,
    params: parameters([rows, cols, panel.parts, parts]),
    buffers: [panel.allocation, allocation],
    cost: bytes / 2,
  });
  return { allocation, bytes };
}

export async function downloadBlock(stream: Stream, x: GpuBlock, data: Float64Array): Promise<void> {
  if (x.length === 0) await stream.finish();
  for (const { panel, offset } of withOffsets(x)) {
    // An emulator transposes more slowly than the host does, and the host reads a row of one Quad in sequence anyway.
    const download = stream.shapes.hardware && panel.quads > 1 ? downloadTransposed : downloadRows;
    await download(stream, panel, offset, data);
  }
}

async function downloadTransposed(stream: Stream, panel: GpuPanel, offset: number, data: Float64Array): Promise<void> {
  const count = panel.rows * panel.cols;
  const { allocation } = recordTranspose(stream, panel, panel.parts);
  try {
    for (let first = 0; first < count; first += READ_ENTRIES) {
      const length = Math.min(READ_ENTRIES, count - first);
      const target = data.subarray(offset * panel.rows + first).subarray(0, length);
      const regions = range(0, panel.parts).map((part) => ({
        allocation,
        offset: 4 * (part * count + first),
        bytes: 4 * length,
      }));
      await stream.read(regions, (parts) => (panel.parts === 1 ? target.set(parts) : addParts(target, parts)));
    }
  } finally {
    stream.release(allocation);
  }
}

function addParts(target: Float64Array, parts: Float32Array): void {
  const count = target.length;
  for (let i = 0; i < count; i++) target[i] = parts[i] + parts[count + i];
}

function downloadRows(stream: Stream, panel: GpuPanel, offset: number, data: Float64Array): Promise<void> {
  const double = panel.parts === 2;
  return stream.read([panel], (packed) =>
    visitStripes(panel, offset, (from, to, index, stride) => {
      for (let i = from, p = index; i < to; i++, p += stride) data[i] = double ? packed[p] + packed[p + 4] : packed[p];
    }),
  );
}

export async function readSmalls(stream: Stream, smalls: GpuSmall[]): Promise<Dense[]> {
  const results = smalls.map(({ rows, cols }) => zeros(rows, cols));
  await stream.read(smalls, (pairs) => {
    let p = 0;
    for (const { data } of results) for (let i = 0; i < data.length; i++, p += 2) data[i] = pairs[p] + pairs[p + 1];
  });
  return results;
}

/** Pairs each piece of a column of the host's block, [from, to), with the first f32 and the stride of it in the panel. */
function visitStripes(
  { rows, cols, quads, parts }: GpuPanel,
  offset: number,
  visit: (from: number, to: number, index: number, stride: number) => void,
): void {
  const stride = 4 * quads * parts;
  for (let row = 0; row < rows; row += STRIPE) {
    for (let col = 0; col < cols; col++) {
      const from = (offset + col) * rows + row;
      visit(from, from + Math.min(STRIPE, rows - row), row * stride + 4 * parts * (col >> 2) + (col & 3), stride);
    }
  }
}

/**
 * The array for a download that is yet to come. The system maps each page at its first write, which for a large result
 * takes longer than the copy. So the host writes to the pages while it would otherwise wait for the device.
 */
export class Destination {
  private array?: Float64Array;
  private mapped = 0;

  constructor(private readonly entries: number) {}

  /** Maps as many pages as a fast GPU leaves time for, while it does work of this `cost`. */
  prepare(cost: number): void {
    const end = Math.min(this.entries, this.mapped + cost / COST_PER_ENTRY);
    if (end - this.mapped < PAGE_ENTRIES) return;
    this.array ??= new Float64Array(this.entries);
    for (; this.mapped < end; this.mapped += PAGE_ENTRIES) this.array[this.mapped] = 0;
  }

  /** Gives the array away, if it has this length. */
  take(entries: number): Float64Array | undefined {
    if (entries !== this.entries) return undefined;
    const { array } = this;
    [this.array, this.mapped] = [undefined, entries];
    return array;
  }
}
