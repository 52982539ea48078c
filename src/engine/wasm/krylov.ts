// The steps of Krylov methods that compute with their own sums, and so need no wait in between.
import { widthOf } from '../engine.ts';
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
