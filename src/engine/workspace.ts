import { type Dense, range } from '../dense/matrix.ts';
import type { Block, DeviceMatrix, Engine, Panel, Precision, Resource, Small, Step, Weights } from './engine.ts';
import { widthOf } from './engine.ts';

/** Panels are padded to a multiple of this many columns, so `append` fills them to one. */
const PACKED_WIDTH = 4;

/** The largest order that `invertCholesky` takes. */
export const MAX_CHOLESKY = 16;

/** What a workspace has cost so far. Engines keep these up to date. */
export interface Counters {
  /** Trips from the device to the host: calls of `read` and `download`. */
  readbacks: number;
  /** The bytes that those trips carried. */
  bytesRead: number;
  /** The most bytes that the engine held at once while this workspace was open: matrices, scratch and pool too. */
  peakBytes: number;
  /** Time that the host spent waiting for the device. */
  waitSeconds: number;
}

/**
 * The block operations of one solve, and the owner of its memory.
 *
 * Operations record work and return at once; host arguments are copied as they are recorded. Only `read`, `download`
 * and `finish` wait. They run the work in short pieces, give the event loop a turn in between, and are where an
 * abort or a device failure surfaces, as a WebeigsError. Results do not depend on timing: the same calls give the
 * same bits.
 *
 * Blocks are "alike" when their panels have the same widths. An operand with a zero coefficient is not read.
 * Every operation accepts a block with no columns.
 */
export abstract class Workspace {
  abstract readonly engine: Engine;
  /** Present if this one takes its columns for complex: the same workspace, to which they are real. */
  declare readonly real?: Workspace;
  readonly counters: Counters = { readbacks: 0, bytesRead: 0, peakBytes: 0, waitSeconds: 0 };
  private readonly scopes: Set<Resource>[] = [new Set()];

  /**
   * For each step: Y = a A X + b X + c Y + Z diag(weights), and then X and Y trade places. So the result is in `y`
   * after an odd number of steps, and one step leaves `x` as it was. The three blocks are alike and of one
   * precision. With one step, `z` may be `x`, and A may be rectangular if b is 0.
   */
  abstract recur(matrix: DeviceMatrix, steps: readonly Step[], x: Block, y: Block, z?: Block): void;

  /** Y = X diag(a) + Y diag(b), in Y's precision. The blocks are alike, of any precisions, and may be the same. */
  abstract combine(y: Block, a: Weights, x: Block, b: Weights): void;

  /** Y = alpha X C + beta Y, in Y's precision; X may have the other. X and Y share no panel. */
  abstract update(y: Block, x: Block, c: Dense | Small, alpha?: number, beta?: number): void;

  /**
   * X^T Y, summed in a fixed order: in double precision if both blocks have it, else in single.
   * Passing the same block twice halves the work and gives an exactly symmetric result.
   */
  abstract gram(x: Block, y: Block): Small;

  /** The diagonal of X^T Y as one column, in the precision of `gram`. The blocks are alike. */
  abstract dots(x: Block, y: Block): Small;

  /**
   * What follows the product in a step of Lanczos, for each column on its own: alpha = v . w, and then w - alpha v
   * is scaled from its length beta to 1, or to 0 if it has none. V becomes beta V, so that the next product is the
   * step { a: 1, b: 0, c: -1 } from W into V. The blocks are alike and of one precision. The result has the alphas as
   * its first column and the betas as its second.
   */
  abstract lanczosStep(v: Block, w: Block): Small;

  /**
   * Replaces a Gram matrix R^T R, of order MAX_CHOLESKY at most, by the inverse of R: with that as C, `update` finishes
   * a Cholesky-QR. A column breaks down if what is new in it has no more than `threshold` times its squared length.
   * Its row and column of the result are then zero, and the rest is as if it were not there.
   */
  abstract invertCholesky(gram: Small, threshold: number): void;

  /** Column j of Y becomes column `columns[j]` of X, or is left alone if that is -1. Any precisions; no shared panel. */
  abstract gather(y: Block, x: Block, columns: readonly number[]): void;

  /** The `lanczosSteps` of src/block in one operation. An engine has it if recording them one by one costs too much. */
  lanczos?(matrix: DeviceMatrix, vectors: Block, beta: number): Small;

  /** Fills entry (i, j) with `randomEntry(seed, i, j)`. */
  abstract random(x: Block, seed: number): void;

  /** Fills a block from column-major data. */
  abstract write(x: Block, data: Float64Array): void;

  /** Brings small matrices to the host, all in one trip. */
  abstract read(...smalls: Small[]): Promise<Dense[]>;

  /** Brings a block to the host, column-major, with no more than a panel of extra memory. */
  abstract download(x: Block, into?: Float64Array): Promise<Float64Array>;

  /** Tells an engine, if it has use for that, how many entries the last `download` is likely to have. */
  expectDownload?(entries: number): void;

  /** Waits until all recorded work is done. */
  abstract finish(): Promise<void>;

  /** A panel of zeros, no wider than `engine.panelWidth`. */
  protected abstract allocate(rows: number, cols: number, precision: Precision): Panel;

  /** Drops the work that has not run yet, and whatever the engine keeps for this workspace. */
  protected abstract discard(): void;

  /** A block of zeros, in panels of at most `width` columns. */
  block(rows: number, cols: number, precision: Precision, width = Infinity): Block {
    const step = Math.min(width, this.engine.panelWidth(rows));
    const panels: Panel[] = [];
    for (let j = 0; j < cols; j += step)
      panels.push(this.own(this.allocate(rows, Math.min(step, cols - j), precision)));
    return panels;
  }

  /** A block of zeros that is alike to `x`. */
  like(x: Block, precision?: Precision, rows?: number): Block {
    return x.map((panel) => this.own(this.allocate(rows ?? panel.rows, panel.cols, precision ?? panel.precision)));
  }

  /**
   * A Krylov basis with a few more columns. It takes over both blocks, and lays the result out as suits the engine:
   * in place, in room that it has set aside for about `capacity` columns, or side by side as they are.
   */
  append(basis: Block, block: Block, _capacity: number): Block {
    const open = basis.slice(-1).filter((panel) => panel.cols % PACKED_WIDTH !== 0);
    if (open.length === 0) return [...basis, ...block];
    const loose = [...open, ...block];
    const packed = this.block(loose[0].rows, widthOf(loose), loose[0].precision);
    this.gather(packed, loose, range(0, widthOf(loose)));
    this.free(loose);
    return [...basis.slice(0, -1), ...packed];
  }

  /** X C for a C that is no wider than X, as in a restart. It takes over X, and works in place where the engine can. */
  rotate(x: Block, c: Dense): Block {
    const y = x.length > 0 ? this.block(x[0].rows, c.cols, x[0].precision) : [];
    this.update(y, x, c);
    this.free(x);
    return y;
  }

  /** Hands a resource to the innermost scope. Engines pass every Small through here. */
  own<R extends Resource>(resource: R): R {
    this.scopes[this.scopes.length - 1].add(resource);
    return resource;
  }

  /** Frees resources before their scope ends. */
  free(...resources: (Resource | Block)[]): void {
    for (const resource of resources.flat()) {
      for (const scope of this.scopes) scope.delete(resource);
      resource.free();
    }
  }

  /**
   * Runs `body` and frees what it allocated, however it ends, except for the resources that `keep` finds in its
   * result: those pass to the enclosing scope. Scopes nest; they do not overlap.
   */
  async scope<T>(body: () => T | Promise<T>, keep?: (result: T) => readonly Resource[]): Promise<T> {
    const outer = this.scopes[this.scopes.length - 1];
    const inner = new Set<Resource>();
    this.scopes.push(inner);
    try {
      const result = await body();
      for (const resource of keep?.(result) ?? []) if (inner.delete(resource)) outer.add(resource);
      return result;
    } finally {
      this.scopes.pop();
      for (const resource of inner) resource.free();
    }
  }

  /** Ends the workspace and frees all that it owns. */
  close(): void {
    this.discard();
    for (const scope of this.scopes) for (const resource of scope) this.free(resource);
  }
}
