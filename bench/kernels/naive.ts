import { type Dense, transpose } from '../../src/dense/matrix.ts';
import type { Block, Step } from '../../src/engine/engine.ts';
import { parameters } from '../../src/engine/webgpu/commands.ts';
import type { Allocation } from '../../src/engine/webgpu/memory.ts';
import type { GpuBlock } from '../../src/engine/webgpu/resources.ts';
import type { GpuWorkspace } from '../../src/engine/webgpu/workspace.ts';
import type { CsrMatrix } from '../../src/sparse/csr.ts';
import source from './naive.wgsl?raw';

/** The kernels of naive.wgsl. Each block is one single-precision panel without padding. */
export interface NaiveKernels {
  recur(step: Step, x: Block, y: Block): void;
  update(y: Block, x: Block): void;
  gram(x: Block, y: Block): void;
}

export function naiveKernels(workspace: GpuWorkspace, matrix: CsrMatrix, coefficients: Dense): NaiveKernels {
  const { stream, engine } = workspace;

  function upload(array: Int32Array | Float32Array): Allocation {
    const data = new Float32Array(array.slice().buffer);
    const allocation = stream.acquire(data.byteLength);
    stream.record({ data, buffers: [allocation], cost: data.length });
    workspace.own({ free: () => stream.release(allocation) });
    return allocation;
  }
  const csr = [matrix.indptr, matrix.indices, Float32Array.from(matrix.data)].map(upload);
  const [c, product] = [0, 1].map(() => upload(Float32Array.from(transpose(coefficients).data)));

  function record(name: string, x: Block, y: Block, operands: Allocation[], { a, b, c }: Step = { a: 0, b: 0, c: 0 }) {
    const { rows, cols } = x[0];
    stream.record({
      kernel: engine.kernels.get(`naive ${name}`, { WORKGROUP: 64, [name]: 1 }, source),
      threads: (name === 'GRAM' ? cols : rows) * cols,
      params: parameters([rows, cols], [a, b, c]),
      buffers: [(x as GpuBlock)[0].allocation, (y as GpuBlock)[0].allocation, ...operands],
      cost: 2 * rows * cols * cols,
    });
  }
  return {
    recur: (step, x, y) => record('RECUR', x, y, csr, step),
    update: (y, x) => record('UPDATE', x, y, [c]),
    gram: (x, y) => record('GRAM', x, y, [product]),
  };
}
