const FIRST_TRIALS = 2;
/** How far one slow run can raise an estimate: the machine may just have been busy. */
const MOST_GROWTH = 1.2;
/** Each time a way is passed over it looks this much better, so that it is tried again: the closer, the sooner. */
const FORGETTING = 0.985;

/** Finds the fastest of several ways to do a recurring piece of work, by timing the work itself. */
export class Autotuner<Way> {
  private readonly candidates: { way: Way; trials: number; estimate: number; discount: number }[];

  constructor(ways: readonly Way[]) {
    this.candidates = ways.map((way) => ({ way, trials: 0, estimate: Infinity, discount: 1 }));
  }

  choose(): Way {
    const untried = this.candidates.find(({ trials }) => trials < FIRST_TRIALS);
    if (untried) return untried.way;
    return this.candidates.reduce((a, b) => (b.estimate * b.discount < a.estimate * a.discount ? b : a)).way;
  }

  record(way: Way, time: number): void {
    for (const candidate of this.candidates) {
      candidate.discount = candidate.way === way ? 1 : candidate.discount * FORGETTING;
      if (candidate.way !== way) continue;
      candidate.trials++;
      candidate.estimate = Math.min(time, MOST_GROWTH * candidate.estimate);
    }
  }
}
