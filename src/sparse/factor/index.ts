// Sparse LDL^T in f64 for real symmetric matrices: the solves of shift-invert, and inertia counts.
export { type Analysis, analyse } from './analyse.ts';
export { countInertia, type Factor, type FactorOptions, factorise, type Inertia, type Pivots } from './factorise.ts';
