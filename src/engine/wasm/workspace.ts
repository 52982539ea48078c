import { type Dense, zeros } from '../../dense/matrix.ts';
import { WebeigsError } from '../../errors.ts';
import type { Team } from '../../threads/team.ts';
import { type Block, type Engine, type Precision, type Step, type Weights, widthOf, withOffsets } from '../engine.ts';
import { Workspace } from '../workspace.ts';
import type { Job, Work } from './job.ts';
import { invertCholesky, lanczos, lanczosStep } from './krylov.ts';
import type { CpuMatrix } from './matrix.ts';
import { combine, gather, random, reduce, rotate, update } from './operations.ts';
import { Queue } from './queue.ts';
import { recur } from './recur.ts';
import { type Allocation, type CpuBlock, CpuPanel, CpuSmall, type Ledger, SIZE } from './resources.ts';
import { transfer } from './transfer.ts';
import { Triangle } from './triangle.ts';

function copyWeights<W extends Weights | undefined>(weights: W): W {
  return typeof weights === 'object' ? (weights.slice() as W) : weights;
}

/** The body of an operation, with its arguments. */
function later<Args extends unknown[]>(operation: (job: Job, ...args: Args) => Work, ...args: Args) {
  return (job: Job) => operation(job, ...args);
}

function multiply(
  job: Job,
  matrix: CpuMatrix,
  packed: ReturnType<CpuMatrix['packed']>,
  steps: readonly Step[],
  blocks: readonly [CpuBlock, CpuBlock, CpuBlock],
): Work {
  if (packed instanceof Triangle) return packed.recur(job, steps, blocks);
  return recur(job, { matrix, address: packed.address, steps, blocks, offset: 0 });
}

function isEmpty(block: CpuBlock): boolean {
  return block.length === 0 || block[0].rows === 0;
}

/** Records operations for later, so each takes copies of its arguments: the arrays of panels too. */
export class CpuWorkspace extends Workspace {
  private readonly queue: Queue;

  constructor(
    readonly engine: Engine,
    team: Team,
    private readonly ledger: Ledger,
    signal?: AbortSignal,
  ) {
    super();
    this.queue = new Queue(team, ledger, this.counters, signal);
  }

  recur(matrix: CpuMatrix, steps: readonly Step[], x: CpuBlock, y: CpuBlock, z: CpuBlock = x): void {
    if (isEmpty(y) || steps.length === 0) return;
    const copies = steps.map(({ a, b, c, weights }) => ({ a, b, c, weights: copyWeights(weights) }));
    const blocks = [x.slice(), y.slice(), z.slice()] as const;
    const packed = matrix.packed(y[0].precision, this.queue);
    this.record(y, steps[0].c === 0, [packed as Allocation].concat(x, z), (job) =>
      multiply(job, matrix, packed, copies, blocks),
    );
  }

  combine(y: CpuBlock, a: Weights, x: CpuBlock, b: Weights): void {
    if (!isEmpty(y)) this.record(y, b === 0, x, later(combine, y.slice(), copyWeights(a), x.slice(), copyWeights(b)));
  }

  update(y: CpuBlock, x: CpuBlock, c: Dense | CpuSmall, alpha = 1, beta = 0): void {
    if (isEmpty(y)) return;
    if (x.length === 0) {
      this.combine(y, 0, y, beta);
      return;
    }
    const coefficients = c instanceof CpuSmall ? c : (c as Dense).data.slice();
    const inputs = c instanceof CpuSmall ? [c as Allocation].concat(x) : x;
    this.record(y, beta === 0, inputs, later(update, y.slice(), x.slice(), coefficients, alpha, beta));
  }

  override append(basis: Block, block: Block, capacity: number): Block {
    return block.every(({ cols }) => cols === 1) ? basis.concat(block) : super.append(basis, block, capacity);
  }

  override rotate([...x]: CpuBlock, c: Dense): CpuBlock {
    if (c.data.length === 1) {
      this.combine(x, c.data[0], x, 0);
      return x;
    }
    const kept = withOffsets(x).flatMap(({ panel, offset }) => (offset + panel.cols <= c.cols ? [panel] : []));
    const y =
      x.length > 0 ? [...kept, ...(this.block(x[0].rows, c.cols - widthOf(kept), x[0].precision) as CpuBlock)] : [];
    const data = c.data.slice();
    if (!isEmpty(y)) this.record(y, true, x, (job) => rotate(job, y, x, data));
    this.free(x.slice(kept.length));
    return y;
  }

  gram(x: CpuBlock, y: CpuBlock): CpuSmall {
    return this.reduce('gram', x, y, widthOf(y));
  }

  dots(x: CpuBlock, y: CpuBlock): CpuSmall {
    return this.reduce('dots', x, y, 1);
  }

  lanczosStep([...v]: CpuBlock, [...w]: CpuBlock): CpuSmall {
    const result = this.own(new CpuSmall(this.ledger, widthOf(v), 2));
    this.queue.push([...v, ...w, result], (job) => (isEmpty(v) ? undefined : lanczosStep(job, result, v, w)));
    return result;
  }

  override lanczos(matrix: CpuMatrix, [...vectors]: CpuBlock, beta: number): CpuSmall {
    const result = this.own(new CpuSmall(this.ledger, 2, vectors.length - 2));
    const packed = matrix.packed(vectors[0].precision, this.queue);
    const inputs = vectors.slice(0, 2);
    const product = (job: Job, steps: Step[], blocks: [CpuBlock, CpuBlock, CpuBlock]): Work =>
      multiply(job, matrix, packed, steps, blocks);
    const outputs = [result, ...new Set(vectors.filter((panel) => !inputs.includes(panel)))];
    this.queue.push([packed as Allocation, ...inputs], (job) => lanczos(job, result, product, vectors, beta), outputs);
    return result;
  }

  invertCholesky(gram: CpuSmall, threshold: number): void {
    this.queue.push([gram], (job) => invertCholesky(job, gram, threshold));
  }

  gather([...y]: CpuBlock, [...x]: CpuBlock, [...columns]: readonly number[]): void {
    if (!isEmpty(y) && x.length > 0) this.record(y, !columns.includes(-1), x, (job) => gather(job, y, x, columns));
  }

  random([...x]: CpuBlock, seed: number): void {
    if (!isEmpty(x)) this.record(x, true, [], (job) => random(job, x, seed));
  }

  write([...x]: CpuBlock, data: Float64Array): void {
    // Writing at once, where no earlier operation is in the way, saves copying a tall array.
    if (x.every((panel) => panel.pending === 0)) this.queue.runNow(x, (job) => transfer(job, x, 'write', data));
    else {
      const copy = data.slice();
      this.queue.push(x, (job) => transfer(job, x, 'write', copy));
    }
  }

  async read(...smalls: CpuSmall[]): Promise<Dense[]> {
    const results = smalls.map(({ rows, cols }) => zeros(rows, cols));
    this.queue.push(smalls, ({ heap }) => {
      smalls.forEach(({ address, bytes }, i) => {
        results[i].data.set(heap.f64.subarray(address / 8, (address + bytes) / 8));
      });
    });
    await this.readBack(smalls.reduce((bytes, small) => bytes + small.bytes, 0));
    return results;
  }

  async download([...x]: CpuBlock, into?: Float64Array): Promise<Float64Array> {
    const entries = (x[0]?.rows ?? 0) * widthOf(x);
    const result = into ?? new Float64Array(entries);
    this.queue.push(x, (job) => transfer(job, x, 'download', result));
    await this.readBack(entries * SIZE[x[0]?.precision ?? 'double']);
    return result;
  }

  finish(): Promise<void> {
    return this.queue.drain();
  }

  protected allocate(rows: number, cols: number, precision: Precision): CpuPanel {
    return new CpuPanel(this.ledger, rows, cols, precision);
  }

  protected discard(): void {
    this.queue.drop(new WebeigsError('ABORTED', 'The workspace was closed before its work was done.'));
  }

  /** Records an operation on `y`, which needs no clearing first if it `overwrites` all of it. */
  private record(y: CpuBlock, overwrites: boolean, inputs: readonly Allocation[], body: (job: Job) => Work): void {
    if (overwrites) this.queue.push(inputs, body, y);
    else this.queue.push(inputs.concat(y), body);
  }

  private reduce(kernel: 'gram' | 'dots', x: CpuBlock, y: CpuBlock, cols: number): CpuSmall {
    const result = this.own(new CpuSmall(this.ledger, widthOf(x), cols));
    if (isEmpty(x) || isEmpty(y)) this.queue.push([], (job) => job.clear(result.address, result.bytes), [result]);
    else this.queue.push(x.concat(y), later(reduce, kernel, result, x.slice(), y.slice()), [result]);
    return result;
  }

  private readBack(bytes: number): Promise<void> {
    this.counters.readbacks++;
    this.counters.bytesRead += bytes;
    return this.finish();
  }
}
