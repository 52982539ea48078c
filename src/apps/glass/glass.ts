import { checkpoint } from '../../dense/work.ts';
import { randomStream } from '../../random.ts';
import type { GalleryProblem } from '../gallery.ts';
import { CellList } from './cells.ts';
import { potentialEnergy } from './forces.ts';
import { hessian } from './hessian.ts';
import { minimise, type Objective } from './minimise.ts';
import { RANGE } from './potential.ts';

const DENSITY = 1.2;
/** The largest force left on an atom. Forces between neighbours are of order 10. */
const FORCE_TOLERANCE = 1e-9;

/** For `separate`: enough steps to move an atom by a diameter, and a rate that is stable between neighbours. */
const SEPARATION = { steps: 30, longestMove: 0.04, rate: 1e-3 };

/** Steepest descent with each move clipped: it parts overlapping atoms, whose huge forces would mislead L-BFGS. */
function* separate(objective: Objective, x: Float64Array): Generator<void> {
  const gradient = new Float64Array(x.length);
  const { steps, longestMove, rate } = SEPARATION;
  for (let step = 0; step < steps; step++) {
    objective(x, gradient);
    for (let p = 0; p < x.length; p++) x[p] -= Math.max(-longestMove, Math.min(longestMove, rate * gradient[p]));
    yield;
  }
}

/**
 * A Kob-Andersen glass, quenched from random positions to a minimum of its energy. The path there is chaotic, so it
 * uses only arithmetic that IEEE 754 fixes to the last bit: a seed gives the same glass on every machine.
 * Four atoms in five are large. All have unit mass, so the Hessian is also the mass-weighted Hessian.
 */
export async function quenchGlass(atoms: number, seed: number, signal?: AbortSignal): Promise<GalleryProblem> {
  const box = Math.fround(Math.cbrt(atoms / DENSITY));
  const random = randomStream(seed);
  const gas = Float64Array.from({ length: 3 * atoms }, () => box * random());
  // Numbering the atoms cell by cell keeps neighbours close in memory, here and in every product with the matrix.
  const { order } = new CellList(gas, box, RANGE);
  const x = gas.map((_, p) => gas[3 * order[Math.floor(p / 3)] + (p % 3)]);
  const species = Uint8Array.from(order, (atom) => (atom % 5 === 4 ? 1 : 0));

  const objective = potentialEnergy(species, box);
  for (const stage of [separate(objective, x), minimise(objective, x, FORCE_TOLERANCE)]) {
    for (const _step of stage) await checkpoint(signal);
  }
  const positions = new CellList(x, box, RANGE).wrapped;
  return { matrix: hessian(positions, species, box), positions, labels: Int32Array.from(species), box };
}
