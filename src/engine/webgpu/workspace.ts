import type { Dense } from '../../dense/matrix.ts';
import { type Block, type Precision, type Step, type Weights, widthOf } from '../engine.ts';
import { Workspace } from '../workspace.ts';
import { compacted, recordAppend, recordRotate } from './basis.ts';
import { recordCombine, recordGather, recordRandom } from './columns.ts';
import type { GpuEngine } from './engine.ts';
import { recordInvertCholesky, recordLanczosStep } from './krylov.ts';
import type { GpuMatrix } from './matrix.ts';
import { recordRecur } from './recur.ts';
import { recordDots, recordGram } from './reductions.ts';
import { type GpuBlock, GpuPanel, type GpuSmall } from './resources.ts';
import { Stream } from './stream.ts';
import { Destination, downloadBlock, readSmalls, recordWrite } from './transfers.ts';
import { recordUpdate } from './update.ts';

/** A larger result is not allocated ahead: on an integrated GPU it would compete with the solve for memory. */
const MOST_EXPECTED = 2 ** 26;

export class GpuWorkspace extends Workspace {
  readonly stream: Stream;
  private destination?: Destination;

  constructor(
    readonly engine: GpuEngine,
    signal?: AbortSignal,
  ) {
    super();
    this.stream = new Stream(engine, this.counters, signal);
  }

  recur(matrix: GpuMatrix, steps: readonly Step[], x: GpuBlock, y: GpuBlock, z?: GpuBlock): void {
    recordRecur(this.stream, matrix, steps, this.compacted(x), this.compacted(y), z && this.compacted(z));
  }

  combine(y: GpuBlock, a: Weights, x: GpuBlock, b: Weights): void {
    recordCombine(this.stream, this.compacted(y), a, this.compacted(x), b);
  }

  update(y: GpuBlock, x: GpuBlock, c: Dense | GpuSmall, alpha = 1, beta = 0): void {
    recordUpdate(this.stream, this.compacted(y), x, { c, alpha, beta });
  }

  gram(x: GpuBlock, y: GpuBlock): GpuSmall {
    return this.own(recordGram(this.stream, x, y));
  }

  dots(x: GpuBlock, y: GpuBlock): GpuSmall {
    return this.own(recordDots(this.stream, this.compacted(x), this.compacted(y)));
  }

  lanczosStep(v: GpuBlock, w: GpuBlock): GpuSmall {
    return this.own(recordLanczosStep(this.stream, this.compacted(v), this.compacted(w)));
  }

  invertCholesky(gram: GpuSmall, threshold: number): void {
    recordInvertCholesky(this.stream, gram, threshold);
  }

  override append(basis: GpuBlock, block: GpuBlock, capacity: number): Block {
    const grown = block.length > 0 ? recordAppend(this.stream, basis, block, capacity) : undefined;
    if (!grown) return [...basis, ...block];
    const kept = basis.length - grown.replaced;
    this.free(basis.slice(kept), block);
    return [...basis.slice(0, kept), this.own(grown.panel)];
  }

  override rotate(x: GpuBlock, c: Dense): Block {
    if (c.cols === 0 || x.length === 0 || !x.every(({ growable }) => growable)) return super.rotate(x, c);
    const rotated = recordRotate(this.stream, x, c).map((panel) => this.own(panel));
    this.free(x);
    return rotated;
  }

  gather(y: GpuBlock, x: GpuBlock, columns: readonly number[]): void {
    recordGather(this.stream, y, x, columns);
  }

  random(x: GpuBlock, seed: number): void {
    recordRandom(this.stream, this.compacted(x), seed);
  }

  write(x: GpuBlock, data: Float64Array): void {
    recordWrite(this.stream, this.compacted(x), data);
  }

  read(...smalls: GpuSmall[]): Promise<Dense[]> {
    this.counters.readbacks++;
    return readSmalls(this.stream, smalls);
  }

  override expectDownload(entries: number): void {
    if (!this.stream.shapes.hardware || entries > MOST_EXPECTED) return;
    this.destination = new Destination(entries);
    this.stream.meanwhile = (cost) => this.destination?.prepare(cost);
  }

  async download(x: GpuBlock, into?: Float64Array): Promise<Float64Array> {
    const entries = (x[0]?.rows ?? 0) * widthOf(x);
    const data = into ?? this.destination?.take(entries) ?? new Float64Array(entries);
    this.counters.readbacks++;
    await downloadBlock(this.stream, this.compacted(x), data);
    return data;
  }

  finish(): Promise<void> {
    return this.stream.finish();
  }

  override close(): void {
    super.close();
    this.engine.closed(this);
  }

  protected allocate(rows: number, cols: number, precision: Precision): GpuPanel {
    this.engine.requireRows(rows, precision);
    const panel = new GpuPanel(this.stream, rows, cols, precision);
    panel.check();
    return panel;
  }

  protected discard(): void {
    this.stream.discard();
  }

  private compacted(block: GpuBlock): GpuBlock {
    return compacted(this.stream, block);
  }
}
