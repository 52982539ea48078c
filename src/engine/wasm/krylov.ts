// The steps of Krylov methods that compute with their own sums, and so need no wait in between.
import { roundUp } from '../../threads/heap.ts';
import { type Step, widthOf } from '../engine.ts';
import type { Job, Work } from './job.ts';
import { combine, reduce } from './operations.ts';
import type { CpuBlock, CpuSmall } from './resources.ts';

/** See `Workspace.lanczosStep`. */
export function* lanczosStep(job: Job, result: CpuSmall, v: CpuBlock, w: CpuBlock): Work {
  const cols = widthOf(v);
  const sums = () => job.heap.f64.slice(result.address / 8, result.address / 8 + cols);
  yield* reduce(job, 'dots', result, v, w);
  const alphas = sums();
  const negated = alphas.map((alpha) => -alpha);
  yield* combine(job, w, negated, v, 1);
  yield* reduce(job, 'dots', result, w, w);
  const betas = sums().map(Math.sqrt);
  const inverses = betas.map((beta) => beta && 1 / beta);
  yield* combine(job, w, inverses, w, 0);
  yield* combine(job, v, betas, v, 0);
  job.heap.f64.set([...alphas, ...betas], result.address / 8);
}

/** The most slabs, and the fewest rows in one. They depend on the rows alone, for they fix the order of the sums. */
const SLABS = 32;
const SLAB_ROWS = 1024;
/** A length that comes from a difference of squares is measured again if less than this share of the square is left. */
const CANCELLATION = 1 / 16;

type Product = (job: Job, steps: Step[], blocks: [x: CpuBlock, y: CpuBlock, z: CpuBlock]) => Work;

/** See `Workspace.lanczos`. A step passes over its vectors twice after the product: for three sums, and to finish w. */
export function* lanczos(job: Job, result: CpuSmall, product: Product, vectors: CpuBlock, firstBeta: number): Work {
  const { rows } = vectors[0];
  const slabRows = roundUp(Math.max(SLAB_ROWS, rows / SLABS), 4);
  const slabs = Math.ceil(rows / slabRows);
  for (let j = 0, beta = firstBeta; j < result.cols; j++) {
    const [v, w] = [vectors[j + 1], vectors[j + 2]];
    yield* product(job, [{ a: 1, b: 0, c: 0, weights: -beta }], [[v], [w], [vectors[j]]]);
    const sums = job.allocate(64 * slabs);
    const fields = job.words([0, 0, 0, 0, v.address, w.address, 8 * slabRows, 8 * rows, sums]);
    let alpha = 0;
    for (let pass = 0, done = false; !done; pass++) {
      yield* job.run('lanczosSums', fields, slabs, 16 * slabRows);
      const { f64 } = job.heap;
      let [vv, vw, ww] = [0, 0, 0];
      for (let at = sums / 8; at < sums / 8 + 8 * slabs; at += 8) {
        vv += f64[at];
        vw += f64[at + 1];
        ww += f64[at + 2];
      }
      const along = vv && vw / vv;
      const square = ww - along * vw;
      done = pass > 0 || square > CANCELLATION * ww;
      alpha += along;
      beta = Math.sqrt(Math.max(0, square));
      const scale = done ? beta && 1 / beta : 1;
      f64[fields / 8] = -along * scale;
      f64[fields / 8 + 1] = scale;
      yield* job.run('lanczosFinish', fields, slabs, 16 * slabRows);
    }
    job.heap.f64[result.address / 8 + 2 * j] = alpha;
    job.heap.f64[result.address / 8 + 2 * j + 1] = beta;
    job.release();
  }
}

/** See `Workspace.invertCholesky`. Column j of the result is the unit vector j, orthonormalised against those before. */
export function invertCholesky({ heap }: Job, { address, rows: order }: CpuSmall, threshold: number): undefined {
  const inverse = heap.f64.subarray(address / 8, address / 8 + order * order);
  const gram = inverse.slice();
  inverse.fill(0);
  for (let j = 0; j < order; j++) {
    const own = inverse.subarray(j * order, (j + 1) * order);
    const diagonal = gram[j + j * order];
    let pivot = diagonal;
    own[j] = 1;
    for (let k = 0; k < j; k++) {
      let factor = 0;
      for (let i = 0; i <= k; i++) factor += inverse[i + k * order] * gram[i + j * order];
      for (let i = 0; i <= k; i++) own[i] -= factor * inverse[i + k * order];
      pivot -= factor * factor;
    }
    const scale = pivot > Math.max(0, threshold * diagonal) ? 1 / Math.sqrt(pivot) : 0;
    for (let i = 0; i <= j; i++) own[i] = scale && scale * own[i];
  }
}
