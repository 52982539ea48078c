import { widthOf } from '../engine/engine.ts';
import type { Workspace } from '../engine/workspace.ts';
import { hash } from '../random.ts';
import type { Operator } from './operator.ts';

type Activity = 'filter' | 'orthonormalize' | 'rayleighRitz';

/** What one call has spent, and its supply of random seeds. */
export class Meter {
  matvecs = 0;
  iterations = 0;
  readonly seconds: Record<Activity, number> = { filter: 0, orthonormalize: 0, rayleighRitz: 0 };
  private activity?: Activity;
  private since = 0;
  private seedsTaken = 0;

  constructor(
    private readonly seed: number,
    private readonly profile = false,
  ) {}

  /** A seed that this call has not used yet. */
  nextSeed(): number {
    return hash(hash(this.seed) + this.seedsTaken++);
  }

  /** The same operator, with its products counted. */
  counted(operator: Operator): Operator {
    const { lanczos } = operator;
    return {
      lanczos:
        lanczos &&
        ((vectors, beta) => {
          this.matvecs += vectors.length - 2;
          return lanczos(vectors, beta);
        }),
      recur: (steps, x, y, z) => {
        this.matvecs += steps.length * widthOf(x);
        return operator.recur(steps, x, y, z);
      },
    };
  }

  /** When profiling, charges `body` to an activity, less what it charges to others. */
  async time<T>(ws: Workspace, activity: Activity, body: () => Promise<T>): Promise<T> {
    if (!this.profile) return body();
    const outer = this.activity;
    await this.enter(ws, activity);
    const result = await body();
    await this.enter(ws, outer);
    return result;
  }

  private async enter(ws: Workspace, activity: Activity | undefined): Promise<void> {
    await ws.finish();
    const now = performance.now();
    if (this.activity) this.seconds[this.activity] += (now - this.since) / 1000;
    [this.activity, this.since] = [activity, now];
  }
}
