// A full symmetric matrix, stored and multiplied as assembly/engine/triangle.ts describes.
import { range } from '../../dense/matrix.ts';
import type { CsrMatrix } from '../../sparse/csr.ts';
import { roundUp } from '../../threads/heap.ts';
import { type Precision, type Step, withOffsets } from '../engine.ts';
import type { Job, Work } from './job.ts';
import { combine, gather } from './operations.ts';
import { type CpuBlock, CpuPanel, type Ledger } from './resources.ts';

/** A smaller matrix stays in the L2 cache whole, where the extra passes of a step would cost more than they save. */
const FEWEST_ROWS = 256;
/** The cuts fix the order of the sums, so their number cannot follow that of the threads. */
const BANDS = 16;
/** The entries that are staged at a time. */
const STAGE_ENTRIES = 2 ** 17;

export function suitsTriangle({ rows, cols, indptr, imag }: CsrMatrix): boolean {
  return !imag && rows === cols && rows >= FEWEST_ROWS && indptr[rows] === rows * rows;
}

/** The entries that are stored before a row that is a multiple of 4. */
const entriesBefore = (row: number): number => (row * (row + 4)) / 2;

/** Its entries are held as one long column. */
export class Triangle extends CpuPanel {
  /** Bands of equal area. */
  private readonly cuts: number[];

  constructor(
    ledger: Ledger,
    private readonly matrix: CsrMatrix,
    private readonly scale: number,
    precision: Precision,
  ) {
    super(ledger, entriesBefore(roundUp(matrix.rows, 4)), 1, precision);
    this.cuts = range(0, BANDS + 1).map((band) => roundUp(matrix.rows * Math.sqrt(band / BANDS), 4));
  }

  *pack(job: Job): Work {
    const { rows, data } = this.matrix;
    for (let first = 0, end = 4; first < rows; end += 4) {
      const entries = entriesBefore(end) - entriesBefore(first);
      if (entries < STAGE_ENTRIES && end < rows) continue;
      const stage = job.panel({ rows: entries, precision: 'double' }, 1, 1);
      const numbers = job.heap.f64;
      for (let row = first, at = stage.address / 8; row < end; at += roundUp(++row, 4)) {
        const stored = row < rows ? row + 1 : 0;
        numbers.set(data.subarray(row * rows, row * rows + stored), at);
        numbers.fill(0, at + stored, at + roundUp(row + 1, 4));
        numbers[at + row] /= 2;
      }
      yield* combine(job, [this.slice(entriesBefore(first), entries)], this.scale, [stage], 0);
      job.release();
      first = end;
    }
  }

  /** The steps of `Workspace.recur`. All but the product is so little work that it takes passes of its own. */
  *recur(job: Job, steps: readonly Step[], blocks: readonly [x: CpuBlock, y: CpuBlock, z: CpuBlock]): Work {
    for (const [p, { panel, offset }] of withOffsets(blocks[0]).entries()) {
      for (const [index, { a, b, c, weights = 0 }] of steps.entries()) {
        const [x, y] = [[blocks[index % 2][p]], [blocks[1 - (index % 2)][p]]];
        const own = typeof weights === 'number' ? weights : weights.subarray(offset, offset + panel.cols);
        const product = job.panel(panel, panel.cols, panel.width);
        yield* this.multiply(job, product, x);
        yield* combine(job, y, a, [product], c);
        if (b !== 0) yield* combine(job, y, b, x, 1);
        if (own !== 0) yield* combine(job, y, own, [blocks[2][p]], 1);
        job.release();
      }
    }
  }

  private *multiply(job: Job, y: CpuPanel, x: CpuBlock): Work {
    const { cols, size } = y;
    const rows = this.cuts[BANDS];
    const columns = range(0, cols).map(() => job.panel(y, 1, 1));
    for (const { address } of columns)
      job.heap.u32.fill(0, (address + (rows - 4) * size) / 4, (address + rows * size) / 4);
    yield* gather(job, columns, x, range(0, cols));
    const operands = [job.block(columns).address, job.block([y]).address];
    const fields = job.words([
      this.address,
      ...operands,
      BANDS,
      job.words(this.cuts),
      job.allocate(BANDS * cols * rows * size),
    ]);
    yield* job.run('multiplyBand', fields, BANDS, (4 * cols * rows * rows) / BANDS);
    yield* job.run('sumBands', fields, BANDS, 8 * cols * rows);
  }
}
