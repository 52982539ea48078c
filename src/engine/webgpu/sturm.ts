import source from '../../../shaders/sturm-count.wgsl?raw';
import type { Workspace } from '../workspace.ts';
import { parameters } from './commands.ts';
import type { GpuWorkspace } from './workspace.ts';

/** The f32 in a Lane of the shader, and where its pivots and its counts begin. */
const LANE = 12;
const PIVOT = 4;
const COUNT = 8;
/** The most rows in one dispatch, for one thread and for all threads together. */
const THREAD_ROWS = 2 ** 14;
const DISPATCH_ROWS = 2 ** 22;

/**
 * Puts a tridiagonal matrix of norm at most 1 on the device, and returns a function that counts its eigenvalues below
 * each of many shifts, in f32. `squares[i]` is the square of the entry to the left of `diagonal[i]`.
 */
export function deviceSturmCounts(
  ws: Workspace,
  diagonal: Float64Array,
  squares: Float64Array,
): (shifts: Float64Array) => Promise<Float64Array> {
  const { stream } = ws as GpuWorkspace;
  const n = diagonal.length;
  const kernel = stream.kernel('sturm-count', { WORKGROUP: 64 }, source);

  function upload(data: Float32Array<ArrayBuffer>) {
    const allocation = stream.acquire(data.byteLength);
    stream.record({ data, buffers: [allocation], cost: data.length / 4 });
    return ws.own({ allocation, bytes: data.byteLength, free: () => stream.release(allocation) });
  }
  const rows = upload(new Float32Array(2 * n).map((_, p) => (p % 2 ? squares : diagonal)[p >> 1]));

  return (shifts) =>
    ws.scope(async () => {
      const threads = Math.ceil(shifts.length / 4);
      const slot = (j: number): number => LANE * (j >> 2) + (j & 3);
      const initial = new Float32Array(LANE * threads);
      for (let j = 0; j < shifts.length; j++) {
        initial[slot(j)] = shifts[j];
        initial[slot(j) + PIVOT] = 1;
      }
      const lanes = upload(initial);
      const run = Math.min(THREAD_ROWS, Math.ceil(DISPATCH_ROWS / threads));
      for (let first = 0; first < n; first += run) {
        const params = parameters([threads, first, Math.min(n, first + run)]);
        stream.record({
          kernel,
          threads,
          params,
          buffers: [rows.allocation, lanes.allocation],
          cost: LANE * threads * run,
        });
      }
      const counts = new Float64Array(shifts.length);
      await stream.read([lanes], (data) => counts.set(counts.map((_, j) => data[slot(j) + COUNT])));
      return counts;
    });
}
