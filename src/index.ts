// webeigs: eigenpairs, singular values, counts and densities, and the files that they come from and go to.
export { type CountOptions, type CountResult, countEigenvalues } from './api/count.ts';
export { type DensityOptions, type DensityResult, spectralDensity } from './api/density.ts';
export { eigsh, eigshSlices } from './api/eigsh.ts';
export { createEngine } from './api/engine.ts';
export { designFilter, type FilterDesign, type FilterOptions } from './api/filter.ts';
export { type SvdOptions, type SvdResult, svds } from './api/svds.ts';
export { type ErrorCode, WebeigsError } from './errors.ts';
export type { Damping } from './filters/damping.ts';
export { type LoadedMatrix, readMatrix } from './io/read-matrix.ts';
export type { ReadOptions } from './io/reader.ts';
export type { Source } from './io/source.ts';
export {
  encodeResult,
  type ResultFormat,
  type WritableResult,
  type WriteOptions,
  writeResult,
} from './io/write-result.ts';
export type {
  Backend,
  BlockFunction,
  Completeness,
  EigenResult,
  EigshOptions,
  EngineOptions,
  GpuOperator,
  GpuProduct,
  HostOperator,
  Method,
  ProblemOptions,
  Progress,
  RunOptions,
  SolverEngine,
  Stage,
  Stats,
  Vectors,
} from './request/types.ts';
export type { MatrixInput } from './sparse/convert.ts';
export type { CsrMatrix } from './sparse/csr.ts';
