import type { GpuEngine } from '../../src/engine/webgpu/engine.ts';
import type { Workspace } from '../../src/engine/workspace.ts';
import { type CsrMatrix, gershgorin } from '../../src/sparse/csr.ts';
import type { Row } from '../harness/format.ts';
import { timeKernel } from './clock.ts';

const COLS = 32;

/** Times the fused step on a positive semidefinite matrix, stored as CSR and as BSR with 3 x 3 blocks. */
export async function benchmarkBsr(engine: GpuEngine, matrix: CsrMatrix): Promise<Row[]> {
  const scale = 1 / gershgorin(matrix)[1];
  const workspace: Workspace = engine.open();
  try {
    const [plain, blocks] = [false, true].map((allowBsr) => {
      const before = engine.liveBytes;
      const uploaded = workspace.own(engine.upload(matrix, scale, allowBsr));
      return { uploaded, bytes: engine.liveBytes - before };
    });
    const rows: Row[] = [];
    for (const precision of ['single', 'double'] as const) {
      const [x, y] = [0, 1].map(() => workspace.block(matrix.rows, COLS, precision));
      workspace.random(x, 1);
      const rates: number[] = [];
      for (const { uploaded } of [plain, blocks]) {
        const step = (): void => workspace.recur(uploaded, [{ a: 1, b: -0.5, c: -0.5 }], x, y);
        rates.push((2 * matrix.data.length * COLS) / (await timeKernel(workspace, step, 0.1)).seconds / 1e9);
      }
      rows.push({
        precision,
        'GFLOP/s, CSR': rates[0],
        BSR: rates[1],
        'times as fast': rates[1] / rates[0],
        'times the memory': blocks.bytes / plain.bytes,
      });
    }
    return rows;
  } finally {
    workspace.close();
  }
}
