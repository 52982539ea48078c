import { randomBlock } from '../block/columns.ts';
import { epsilonOf, operatorOf, type Problem, waitsAreFree } from '../block/problem.ts';
import { ThreeTermLanczos } from '../block/three-term.ts';
import { eighTridiagonal } from '../dense/eigh.ts';
import { at } from '../dense/matrix.ts';
import { angleOf, type Range } from '../filters/filter.ts';

/** What a short Lanczos run shows of a spectrum. */
export interface LanczosQuadrature {
  /** The Lanczos coefficients: the diagonal, and the entries below it. */
  readonly alphas: readonly number[];
  readonly betas: readonly number[];
  /** The Ritz values, ascending, which are also the nodes of a Gauss rule for the density of states. */
  readonly nodes: Float64Array;
  /** The rule's weights. Their sum is 1. */
  readonly weights: Float64Array;
  /** The extreme Ritz values, moved outwards by their likely errors. */
  readonly bounds: Range;
}

const MIN_STEPS = 24;
const MAX_STEPS = 400;
/** The steps grow by this factor from one look to the next, so the looks cost a few times what the last does. */
const LOOK_GROWTH = 1.4;

function summarise(alphas: number[], betas: number[], invariant: boolean): LanczosQuadrature {
  const { values: nodes, vectors } = eighTridiagonal(alphas, betas);
  const last = nodes.length - 1;
  // The residual covers the distance to some eigenvalue. The second term covers one that is still emerging beyond it.
  const unseen = invariant ? 0 : (nodes[last] - nodes[0]) * (2.5 / nodes.length) ** 2;
  const error = (j: number): number => Math.abs(betas[last] * at(vectors, last, j)) + unseen;
  const weights = nodes.map((_, j) => at(vectors, 0, j) ** 2);
  return { alphas, betas, nodes, weights, bounds: [nodes[0] - error(0), nodes[last] + error(last)] };
}

/** Runs Lanczos from one random vector, without reorthogonalisation, until the quadrature is `enough`. */
export function lanczosQuadrature(
  problem: Problem,
  enough: (quadrature: LanczosQuadrature) => boolean = () => true,
): Promise<LanczosQuadrature> {
  const { ws } = problem;
  return ws.scope(async () => {
    const v = randomBlock(problem, 1, 'single');
    await problem.constraint?.project(v);
    const lanczos = await ThreeTermLanczos.start(problem, operatorOf(problem), v);
    const alphas: number[] = [];
    const betas: number[] = [];
    for (let nextLook = MIN_STEPS, size = 0; ; ) {
      for (const { alpha, beta } of await lanczos.advance(waitsAreFree(problem) ? 1 : nextLook - alphas.length)) {
        alphas.push(alpha);
        betas.push(beta);
        size = Math.max(size, Math.abs(alpha), beta);
        if (beta <= 8 * epsilonOf(problem, 'single') * size) return summarise(alphas, betas, true);
      }
      if (alphas.length < nextLook) continue;
      const quadrature = summarise(alphas, betas, false);
      if (alphas.length >= MAX_STEPS || enough(quadrature)) return quadrature;
      nextLook = Math.min(MAX_STEPS, Math.ceil(LOOK_GROWTH * nextLook));
    }
  });
}

/**
 * A point above the lowest `share` of the eigenvalues. By the Chebyshev-Markov-Stieltjes inequalities, the weights
 * up to one node lie below the next.
 */
export function pointAbove({ nodes, weights }: LanczosQuadrature, share: number): number {
  let j = 0;
  for (let seen = 0; j < nodes.length - 1 && seen < share; j++) seen += weights[j];
  return nodes[j];
}

/** The share of the eigenvalues in a unit of angle (see `angleOf`), between the two nodes around `angle`. */
export function shareByAngle({ nodes, weights }: LanczosQuadrature, bounds: Range, angle: number): number {
  const angles = nodes.map((node) => angleOf(bounds, node));
  const above = angles.findIndex((other) => other > angle);
  if (above < 0) return 0;
  const weight = above > 0 ? Math.min(weights[above], weights[above - 1]) : weights[0];
  return weight / (angles[above] - (angles[above - 1] ?? 0));
}
