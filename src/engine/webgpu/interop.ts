import { formatBytes, WebeigsError } from '../../errors.ts';
import { type Block, type Engine, type GpuProduct, widthOf, withOffsets } from '../engine.ts';
import type { Workspace } from '../workspace.ts';
import { compacted } from './basis.ts';
import type { GpuEngine } from './engine.ts';
import { guarded } from './failures.ts';
import { STORAGE, Usage } from './memory.ts';
import type { GpuBlock } from './resources.ts';
import { recordTranspose } from './transfers.ts';
import type { GpuWorkspace } from './workspace.ts';

/** A user's operator is taken to cost as much as a matrix with this many entries in a row. */
const ASSUMED_ROW_LENGTH = 64;

export function deviceOf(engine: Engine): GPUDevice {
  if (engine.backend !== 'webgpu') {
    throw new WebeigsError(
      'UNSUPPORTED',
      "This needs a GPU device, and the cpu engine has none: pass `backend: 'webgpu'`.",
    );
  }
  return (engine as GpuEngine).device;
}

/**
 * Lets `record` compute each panel of Y from that of X, in its place among the workspace's work. It is called when
 * that work is submitted, and what it throws rejects the wait. The blocks are alike and of single precision.
 */
export function recordExternal(workspace: Workspace, x: Block, y: Block, record: (product: GpuProduct) => void): void {
  const device = deviceOf(workspace.engine);
  const { stream } = workspace as GpuWorkspace;
  if ([...x, ...y].some(({ precision }) => precision !== 'single')) {
    throw new WebeigsError(
      'UNSUPPORTED',
      'An operator that records its own dispatches works in single precision only.',
    );
  }
  for (const [i, { allocation: input, rows, cols, quads }] of compacted(stream, x as GpuBlock).entries()) {
    const output = compacted(stream, y as GpuBlock)[i].overwritten();
    const stride = 4 * quads;
    stream.clear(output);
    stream.record({
      encode: (encoder) => record({ device, encoder, input: input.buffer, output: output.buffer, rows, cols, stride }),
      usesQueue: true,
      buffers: [input, output],
      cost: ASSUMED_ROW_LENGTH * rows * stride,
    });
    // Scaling the columns by 1 wipes whatever the operator left in the padding.
    if (cols < stride) workspace.combine([y[i]], 0, [y[i]], new Float64Array(cols).fill(1));
  }
}

/** A block as column-major f32, in a new buffer that the caller owns. */
export async function exportBlock(workspace: Workspace, block: Block): Promise<GPUBuffer> {
  const device = deviceOf(workspace.engine);
  const { stream } = workspace as GpuWorkspace;
  const size = 4 * (block[0]?.rows ?? 0) * widthOf(block);
  if (size > device.limits.maxBufferSize) {
    const sizes = `${formatBytes(size)}, and a buffer of this device holds ${formatBytes(device.limits.maxBufferSize)}`;
    throw new WebeigsError('TOO_LARGE', `The vectors take ${sizes}: ask for fewer, or take them on the host.`);
  }
  const create = () => device.createBuffer({ size, usage: STORAGE | Usage.VERTEX });
  const [buffer, pendingError] = guarded(device, `allocating ${formatBytes(size)}`, create);
  try {
    stream.check({ pendingError });
    for (const { panel, offset } of withOffsets(compacted(stream, block as GpuBlock))) {
      // The whole may not fit one binding, so each panel passes through a buffer that does.
      const { allocation: columns, bytes } = recordTranspose(stream, panel, 1);
      stream.record({
        encode: (encoder) => encoder.copyBufferToBuffer(columns.buffer, 0, buffer, 4 * panel.rows * offset, bytes),
        buffers: [columns],
        cost: bytes / 16,
      });
      stream.release(columns);
    }
    await stream.finish();
    return buffer;
  } catch (error) {
    buffer.destroy();
    throw error;
  }
}
