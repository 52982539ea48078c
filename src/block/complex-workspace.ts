// Complex arithmetic on a real workspace. A complex column is a real one of twice the rows, whose parts alternate, so
// only the operations that mix columns differ. Each is a real one, and a multiplication by i.
import { type Dense, imagPart, realPart, submatrix } from '../dense/matrix.ts';
import type { Block, DeviceMatrix, Engine, Panel, Precision, Resource, Small } from '../engine/engine.ts';
import { widthOf, withOffsets } from '../engine/engine.ts';
import { type Counters, Workspace } from '../engine/workspace.ts';
import { diagonalMatrix } from '../sparse/csr.ts';

type Arguments<Name extends keyof Workspace> = Parameters<Extract<Workspace[Name], (...args: never) => unknown>>;

/** A Dense that is read or given may have `imag`. `dots` and `lanczosStep` take the real part of each product. */
export class ComplexWorkspace extends Workspace {
  override readonly counters: Counters;
  readonly engine: Engine;
  /** The matrix i I, by the rows of the blocks that it multiplies. */
  private readonly units = new Map<number, DeviceMatrix>();
  /** The results of `gram`: real parts, and then as many columns of imaginary parts. */
  private readonly complexSmalls = new WeakSet<Small>();

  /** It serves complex vectors of these lengths, until the scope in which it is made ends. */
  constructor(
    override readonly real: Workspace,
    orders: readonly number[],
  ) {
    super();
    this.engine = real.engine;
    this.counters = real.counters;
    for (const order of new Set(orders)) {
      const unit = { ...diagonalMatrix(new Float64Array(order)), imag: new Float64Array(order).fill(1) };
      this.units.set(2 * order, real.own(real.engine.upload(unit)));
    }
  }

  /** X^H Y, which is X^T Y + i X^T (-i Y) on the real columns. */
  gram(x: Block, y: Block): Small {
    const { real } = this;
    if (x === y && widthOf(x) === 1) return real.gram(x, x);
    const turned = real.like(y);
    this.timesI(turned, -1, y, 0);
    const small = real.gram(x, [...y, ...turned]);
    real.free(turned);
    this.complexSmalls.add(small);
    return small;
  }

  /** X C is X Re C + i X Im C. */
  update(y: Block, x: Block, c: Dense | Small, alpha = 1, beta = 0): void {
    const { real } = this;
    if ('data' in c) {
      real.update(y, x, c, alpha, beta);
      for (const { panel, offset } of c.imag?.some(Boolean) ? withOffsets(y) : []) {
        const part = real.like([panel]);
        real.update(part, x, submatrix(imagPart(c), 0, offset, c.rows, panel.cols));
        this.timesI([panel], alpha, part, 1);
        real.free(part);
      }
    } else if (this.complexSmalls.has(c) && x.length > 0) {
      const [re, im] = [real.like(y), real.like(y)];
      real.update([...re, ...im], x, c);
      real.combine(y, alpha, re, beta);
      this.timesI(y, alpha, im, 1);
      real.free(re, im);
    } else {
      real.update(y, x, c, alpha, beta);
    }
  }

  override rotate(x: Block, c: Dense): Block {
    return c.imag?.some(Boolean) ? super.rotate(x, c) : this.real.rotate(x, realPart(c));
  }

  async read(...smalls: Small[]): Promise<Dense[]> {
    return (await this.real.read(...smalls)).map((both, i) => {
      if (!this.complexSmalls.has(smalls[i])) return both;
      const half = both.data.length / 2;
      return {
        rows: both.rows,
        cols: both.cols / 2,
        data: both.data.subarray(0, half),
        imag: both.data.subarray(half),
      };
    });
  }

  invertCholesky(): void {
    throw new Error('No kernel factorises a complex Gram matrix.');
  }

  /** Y = a i X + c Y. */
  private timesI(y: Block, a: number, x: Block, c: number): void {
    if (y.length > 0) this.real.recur(this.units.get(y[0].rows) as DeviceMatrix, [{ a, b: 0, c }], x, y);
  }

  // The rest is the same for real and complex columns.

  recur = (...args: Arguments<'recur'>) => this.real.recur(...args);
  combine = (...args: Arguments<'combine'>) => this.real.combine(...args);
  dots = (...args: Arguments<'dots'>) => this.real.dots(...args);
  lanczosStep = (...args: Arguments<'lanczosStep'>) => this.real.lanczosStep(...args);
  gather = (...args: Arguments<'gather'>) => this.real.gather(...args);
  random = (...args: Arguments<'random'>) => this.real.random(...args);
  write = (...args: Arguments<'write'>) => this.real.write(...args);
  download = (...args: Arguments<'download'>) => this.real.download(...args);
  finish = () => this.real.finish();
  override block = (...args: Arguments<'block'>) => this.real.block(...args);
  override like = (...args: Arguments<'like'>) => this.real.like(...args);
  override append = (...args: Arguments<'append'>) => this.real.append(...args);
  override own = <R extends Resource>(resource: R) => this.real.own(resource);
  override free = (...args: Arguments<'free'>) => this.real.free(...args);
  override scope: Workspace['scope'] = (body, keep) => this.real.scope(body, keep);

  protected allocate(rows: number, cols: number, precision: Precision): Panel {
    return this.real.block(rows, cols, precision)[0];
  }

  protected discard(): void {
    this.real.close();
  }
}
