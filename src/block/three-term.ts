// The three-term recurrence of Lanczos on one vector, with no stored basis. Its steps wait for nothing, so the
// coefficients of many come back in one trip.
import type { Block, Small } from '../engine/engine.ts';
import { type Operator, PRODUCT } from './operator.ts';
import { normalise, requireFinite } from './orthonormalise.ts';
import { massTimes, type Space } from './problem.ts';

/** A diagonal entry of the tridiagonal matrix, and the entry below it. After a beta of 0, all are 0. */
export interface Coefficients {
  readonly alpha: number;
  readonly beta: number;
}

/** Its blocks belong to the scope in which it is started. */
export class ThreeTermLanczos {
  private constructor(
    private readonly space: Space,
    private readonly operator: Operator,
    private current: Block,
    /** Without a mass, it is kept times the last beta. */
    private previous: Block,
  ) {}

  /** Starts from a column of any length, which it takes over. */
  static async start(given: Space, operator: Operator, v: Block): Promise<ThreeTermLanczos> {
    // The coefficients are real, for a Hermitian matrix too.
    const space = { ...given, ws: given.ws.real ?? given.ws };
    const { ws, mass } = space;
    const [zero, unit] = [ws.like(v), mass ? ws.like(v) : v];
    await ws.scope(async () => (mass ? normalise(space, v, unit) : ws.lanczosStep(zero, v)));
    if (mass) ws.free(v);
    return new ThreeTermLanczos(space, operator, unit, zero);
  }

  /** Takes so many steps, with one readback. */
  advance(steps: number): Promise<Coefficients[]> {
    const { ws, mass } = this.space;
    return ws.scope(async () => {
      const smalls: Small[] = [];
      for (let step = 0; step < steps; step++) {
        smalls.push(...(await (mass ? this.stepWithMass() : this.step())));
        [this.current, this.previous] = [this.previous, this.current];
      }
      const numbers = Float64Array.from(
        (await ws.read(...smalls)).flatMap(({ data }) => [...data.slice(mass ? -1 : 0)]),
      );
      requireFinite(numbers);
      return Array.from({ length: steps }, (_, j) => {
        const [alpha, length] = numbers.subarray(2 * j);
        return { alpha, beta: mass ? length && 1 / length : length };
      });
    });
  }

  /** Leaves the next vector in `previous`. The result holds alpha and beta. */
  private async step(): Promise<Small[]> {
    await this.operator.recur([{ a: 1, b: 0, c: -1 }], this.current, this.previous);
    return [this.space.ws.lanczosStep(this.current, this.previous)];
  }

  /** The same. The results end in alpha and in 1 / beta. */
  private stepWithMass(): Promise<Small[]> {
    const { space, current, previous } = this;
    const { ws } = space;
    const step = async () => {
      const [w, both] = [ws.like(current), [...previous, ...current]];
      await this.operator.recur(PRODUCT, current, w);
      const overlaps = ws.gram(both, await massTimes(space, w));
      ws.update(w, both, overlaps, -1, 1);
      return [overlaps, await normalise(space, w, previous)];
    };
    return ws.scope(step, (smalls) => smalls);
  }
}
