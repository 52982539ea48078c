// webeigs/methods: eigenproblems with a structure or a question of their own.
export { type CurvePoint, type Curves, type FollowOptions, followEigenpairs } from './special/follow/index.ts';
export { type HomotopyOptions, homotopyEigenpairs } from './special/homotopy/index.ts';
export { type MonotoneOptions, monotonePair, type PositivePair, perronPair } from './special/noda/index.ts';
export type { IterationOptions, RunReport } from './special/run.ts';
export {
  type TridiagonalOptions,
  type TridiagonalResult,
  tridiagonalEigenvalues,
} from './special/tridiagonal/index.ts';
export {
  type MinimaxResult,
  minimaxRayleigh,
  type TwoDimensionalOptions,
  type TwoDimensionalPair,
  twoDimensionalPair,
} from './special/two-dimensional/index.ts';
