// Hamiltonians.
import { latticeMatrix } from '../../src/gallery/laplacian.ts';
import type { CsrMatrix } from '../../src/sparse/csr.ts';
import { canonicalise, Triplets } from '../../src/sparse/triplets.ts';
import { normal, type Random, uniform } from './draw.ts';

/** The standard deviation of a hop's phase, in radians. */
const PHASE_SPREAD = 0.5;

function countOnes(bits: number): number {
  let count = 0;
  for (let rest = bits; rest > 0; rest &= rest - 1) count++;
  return count;
}

/**
 * The Heisenberg ring of spins 1/2, each in a field that is uniform on (-field, field). A row is a state with half of
 * its spins up, as a word with a bit for each.
 */
export function spinRing(sites: number, field: number, random: Random): CsrMatrix {
  const fields = Float64Array.from({ length: sites }, () => uniform(random, field));
  const rowOf = new Int32Array(2 ** sites);
  const states: number[] = [];
  for (let state = 0; state < rowOf.length; state++) {
    if (2 * countOnes(state) === sites) rowOf[state] = states.push(state) - 1;
  }
  /** Bit i is set if the spins i and i + 1 differ. */
  const domainWalls = (state: number): number => state ^ ((state >> 1) | ((state & 1) << (sites - 1)));

  const indptr = new Int32Array(states.length + 1);
  for (const [row, state] of states.entries()) indptr[row + 1] = indptr[row] + 1 + countOnes(domainWalls(state));
  const indices = new Int32Array(indptr[states.length]);
  const data = new Float64Array(indices.length).fill(0.5);
  for (const [row, state] of states.entries()) {
    const walls = domainWalls(state);
    let energy = sites / 4 - countOnes(walls) / 2;
    for (let i = 0, p = indptr[row]; i < sites; i++) {
      energy += fields[i] * (((state >> i) & 1) - 0.5);
      if ((walls >> i) & 1) indices[++p] = rowOf[state ^ (1 << i) ^ (1 << ((i + 1) % sites))];
    }
    indices[indptr[row]] = row;
    data[indptr[row]] = energy;
  }
  return canonicalise({ rows: states.length, cols: states.length, indptr, indices, data });
}

/** The grid Laplacian, plus a potential that is uniform on an interval of this `width` about zero. */
export function disorderedGrid(sides: readonly number[], width: number, random: Random): CsrMatrix {
  return latticeMatrix(sides, () => 2 * sides.length + uniform(random, width / 2));
}

/** A particle on a grid in a random magnetic field, which gives each hop a phase. The matrix is complex Hermitian. */
export function randomFlux(sides: readonly number[], width: number, random: Random): CsrMatrix {
  const { rows, indptr, indices, data } = latticeMatrix(sides, () => uniform(random, width / 2));
  const lower = new Triplets(rows, rows);
  for (let i = 0; i < rows; i++) {
    for (let p = indptr[i]; p < indptr[i + 1] && indices[p] <= i; p++) {
      const phase = indices[p] === i ? 0 : PHASE_SPREAD * normal(random);
      lower.add(i, indices[p], data[p] * Math.cos(phase), data[p] * Math.sin(phase));
    }
  }
  return lower.toCsr('hermitian');
}
