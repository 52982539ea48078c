import { identity } from '../../dense/matrix.ts';
import type { CsrMatrix } from '../../sparse/csr.ts';
import type { Workspace } from '../workspace.ts';
import type { GpuEngine } from './engine.ts';
import type { GpuPanel } from './resources.ts';
import { BSR_SIDE } from './rows.ts';
import { recordTranspose } from './transfers.ts';
import type { GpuWorkspace } from './workspace.ts';

/** One full block. */
const MATRIX: CsrMatrix = {
  rows: BSR_SIDE,
  cols: BSR_SIDE,
  indptr: Int32Array.of(0, 3, 6, 9),
  indices: Int32Array.of(0, 1, 2, 0, 1, 2, 0, 1, 2),
  data: new Float64Array(BSR_SIDE ** 2),
};
/** Wide enough for any tile of the recurrence step. */
const WIDE = 32;

/**
 * Starts compiling the kernels in single precision that a solve on hardware may need, by recording each operation and
 * running none. Drivers compile on several threads, and one stall is then all. The self-test starts those in double.
 */
export function compileAhead(engine: GpuEngine, bsr: boolean): void {
  const workspace: Workspace = engine.open();
  const { stream } = workspace as GpuWorkspace;
  stream.discard();
  try {
    const matrix = workspace.own(engine.upload(MATRIX, 1, bsr));
    for (const cols of [WIDE, 1]) {
      const [x, y] = [0, 1].map(() => workspace.block(BSR_SIDE, cols, 'single'));
      workspace.random(x, 0);
      workspace.recur(matrix, [{ a: 1, b: 0, c: 0 }], x, y);
    }
    const [x, y] = [0, 1].map(() => workspace.block(BSR_SIDE, 2, 'single'));
    workspace.gather(y, x, [1, 0]);
    workspace.combine(x, 2, y, 0);
    workspace.update(y, x, identity(2));
    workspace.invertCholesky(workspace.gram(x, y), 0);
    workspace.dots(x, y);
    workspace.lanczosStep(x, y);
    stream.release(recordTranspose(stream, x[0] as GpuPanel, 1).allocation);
  } finally {
    workspace.close();
  }
}
