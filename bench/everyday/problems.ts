// Problems of the kinds, and with the numbers of pairs, that people ask for from day to day.
import { gridLaplacian } from '../../src/gallery/laplacian.ts';
import { multiplySparse } from '../../src/sparse/algebra.ts';
import type { CsrMatrix } from '../../src/sparse/csr.ts';
import type { Random } from './draw.ts';
import { kernelMatrix, neighbourLaplacian, ratings, socialNetwork } from './learning.ts';
import { disorderedGrid, randomFlux, spinRing } from './physics.ts';
import { cantilever, type Matrices, membrane } from './structures.ts';

export type Wanted = { smallest: number } | { largest: number } | { near: number; k: number } | { singular: number };

export interface EverydayProblem {
  readonly name: string;
  readonly wanted: Wanted;
  /** Where the peers factorise, if someone who knows them would. */
  readonly shift?: number;
  /** What the peers take off the diagonal. Their tolerance is relative to each value, so none may be zero. */
  readonly offset?: number;
  /** It runs only if `--problems` has its whole name. */
  readonly optional?: boolean;
  build(random: Random): CsrMatrix | Matrices | Promise<Matrices>;
}

/** `size` multiplies the rows of each problem, but the entries of the full one. */
export function everydayProblems(size: number): EverydayProblem[] {
  const times = (count: number, power = 1): number => Math.max(2, Math.round(count * size ** power));
  const box = (...sides: number[]): number[] => sides.map((side) => times(side, 1 / sides.length));
  // Two more sites make nearly four times the states.
  const sites = (count: number): number => count + 2 * Math.round(Math.log2(size) / 2);
  const squared = (a: CsrMatrix): CsrMatrix => multiplySparse(a, a);
  return [
    { name: 'spin-ground-state', wanted: { smallest: 1 }, build: (r) => spinRing(sites(20), 0.1, r) },
    { name: 'spin-excitations', wanted: { smallest: 10 }, build: (r) => spinRing(sites(18), 1, r) },
    { name: 'flux-cube', wanted: { smallest: 10 }, build: (r) => randomFlux(box(34, 35, 36), 1, r) },
    { name: 'flux-sheet', wanted: { near: 0.3, k: 20 }, shift: 0.3, build: (r) => randomFlux(box(200, 220), 1, r) },
    { name: 'anderson', wanted: { near: 6, k: 20 }, shift: 6, build: (r) => disorderedGrid(box(26, 27, 28), 16.5, r) },
    { name: 'schroedinger', wanted: { smallest: 100 }, build: (r) => disorderedGrid(box(34, 35, 36), 2, r) },
    { name: 'neighbours', wanted: { smallest: 16 }, offset: 1, build: (r) => neighbourLaplacian(times(60_000), r) },
    { name: 'social', wanted: { largest: 10 }, build: (r) => socialNetwork(times(200_000), r) },
    { name: 'cantilever', wanted: { smallest: 20 }, shift: 0, build: (r) => cantilever(box(60, 12, 14), r) },
    { name: 'membrane', wanted: { smallest: 100 }, shift: -1, build: (r) => membrane(times(220, 1 / 2), r) },
    { name: 'plate', wanted: { smallest: 6 }, shift: 0, build: () => squared(gridLaplacian(box(220, 260))) },
    { name: 'ratings', wanted: { singular: 30 }, build: (r) => ratings(times(1e5), times(2e4), times(2e6), r) },
    { name: 'kernel', wanted: { largest: 20 }, build: (r) => kernelMatrix(times(3000, 1 / 2), r) },
    { name: 'small', wanted: { smallest: 6 }, build: (r) => disorderedGrid(box(45, 50), 1, r) },
    { name: 'spin-24', wanted: { smallest: 1 }, optional: true, build: (r) => spinRing(sites(24), 0.1, r) },
  ];
}
