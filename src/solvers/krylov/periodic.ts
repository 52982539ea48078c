// Periodic reorthogonalisation (Grcar, 1981). A Lanczos block is orthogonal to all but the last two in exact arithmetic,
// and rounding takes many steps to undo that. So a run of steps projects out only those two, and then its last two blocks
// are orthogonalised against the whole basis. That measures the loss, which sets the length of the next run.
import { lanczosSteps } from '../../block/lanczos-steps.ts';
import { type Operator, times } from '../../block/operator.ts';
import { cholQR } from '../../block/orthonormalise.ts';
import { epsilonOf, massTimes, type Space } from '../../block/problem.ts';
import { type Dense, largestEntry, submatrix } from '../../dense/matrix.ts';
import { largestMagnitude } from '../../dense/vector.ts';
import { type Block, widthOf } from '../../engine/engine.ts';

/** S Q = (the block before) R'^T + Q `diagonal` + `next` R. */
export interface LocalStep {
  readonly diagonal: Dense;
  readonly r: Dense;
  readonly next: Block;
}

/** A shorter run saves nothing over full reorthogonalisation. */
const SHORTEST_RUN = 3;
/** Growth sets in suddenly, once a Ritz pair converges, so a run is at most this many steps longer than the last. */
const MOST_LENGTHENING = 4;
/** A run aims at this share of the slack, since one that passes the slack is thrown away. */
const AIM = 1 / 100;
/** An off-diagonal coefficient under this share of the largest leaves too few correct digits in the next vector. */
const BREAKDOWN = 1e-8;
/** The steps with full reorthogonalisation before the shortest run is tried again. They double with each failure. */
const FIRST_PAUSE = 8;

export class PeriodicReorthogonalisation {
  private period = SHORTEST_RUN;
  private pause = 0;
  private nextPause = FIRST_PAUSE;

  /** `slack` is the loss of orthogonality that may stay. */
  constructor(
    private readonly space: Space,
    private readonly operator: Operator,
    public slack: number,
  ) {}

  /**
   * Up to `most` steps from Q, whose R is `r`. `v` is the basis, and ends with the block before Q, `last`. There are
   * none if the next step had better be a full one.
   */
  async run(v: Block, last: Block, q: Block, r: Dense, most: number): Promise<LocalStep[]> {
    const { ws } = this.space;
    const length = Math.min(this.period, most);
    if (this.pause-- > 0 || length < 2) return [];
    const steps =
      widthOf(q) === 1 ? await this.vectorSteps(last, q, r, length) : await this.blockSteps(last, q, length);
    const blocks = [q, ...steps.map(({ next }) => next)];
    const loss = steps.length > 1 ? await this.reorthogonalise(v, blocks) : Infinity;

    // The loss grows at a steady rate, from what a step's own rounding leaves.
    const epsilon = 8 * epsilonOf(this.space);
    const growth = Math.log(Math.max(loss / epsilon, 2)) / Math.max(1, steps.length);
    const period = Math.min(
      this.period + MOST_LENGTHENING,
      Math.floor(Math.log((AIM * this.slack) / epsilon) / growth),
    );
    if (!(period >= SHORTEST_RUN)) [this.pause, this.nextPause] = [this.nextPause, 2 * this.nextPause];
    this.period = Math.max(SHORTEST_RUN, period || 0);
    if (loss <= this.slack) return steps;
    ws.free(...blocks.slice(1));
    return [];
  }

  private async vectorSteps(last: Block, q: Block, r: Dense, length: number): Promise<LocalStep[]> {
    const fresh = this.space.ws.block(q[0].rows, length, q[0].precision, 1);
    const { data } = await lanczosSteps(this.space, this.operator, [...last, ...q, ...fresh], r.data[0]);
    const entry = (at: number): Dense => ({ rows: 1, cols: 1, data: data.subarray(at, at + 1) });
    const steps = fresh.map((panel, j) => ({ diagonal: entry(2 * j), r: entry(2 * j + 1), next: [panel] }));
    // A breakdown leaves a vector of rounding errors, or of zeros. A full step deals with that.
    const size = largestMagnitude(data);
    const broken = steps.findIndex(({ r }) => !(r.data[0] > BREAKDOWN * size));
    if (broken >= 0) this.space.ws.free(fresh.slice(broken));
    return broken < 0 ? steps : steps.slice(0, broken);
  }

  private async blockSteps(last: Block, q: Block, length: number): Promise<LocalStep[]> {
    const { space } = this;
    const { ws, meter } = space;
    const steps: LocalStep[] = [];
    for (let [before, current] = [last, q]; steps.length < length; ) {
      const w = await meter.time(ws, 'filter', () => times(ws, this.operator, current));
      const [h, gram] = await meter.time(ws, 'orthonormalize', () =>
        ws.scope(async () => {
          const overlap = ws.gram([...before, ...current], await massTimes(space, w));
          ws.update(w, [...before, ...current], overlap, -1, 1);
          return ws.read(overlap, ws.gram(w, await massTimes(space, w)));
        }),
      );
      const qr = gram.data.every((entry, i) => i % (gram.rows + 1) > 0 || entry > 0) ? cholQR(gram) : undefined;
      if (!qr || !(qr.growth ** 2 * epsilonOf(space) < AIM * this.slack)) {
        ws.free(w);
        break;
      }
      [before, current] = [current, ws.rotate(w, qr.transform)];
      steps.push({ diagonal: submatrix(h, h.rows - h.cols, 0, h.cols, h.cols), r: qr.factor, next: current });
    }
    return steps;
  }

  /** Cleans the last two of the blocks that follow V, and gives the loss of orthogonality that they had. */
  private reorthogonalise(v: Block, blocks: Block[]): Promise<number> {
    const { space } = this;
    const { ws, locked, meter } = space;
    const [older, pair] = [[...v, ...blocks.slice(0, -2).flat()], blocks.slice(-2).flat()];
    return meter.time(ws, 'orthonormalize', () =>
      ws.scope(async () => {
        const dual = await massTimes(space, pair);
        const overlaps = [older, locked].map((basis) => ws.gram(basis, dual));
        ws.update(pair, older, overlaps[0], -1, 1);
        if (locked.length > 0) ws.update(pair, locked, overlaps[1], -1, 1);
        const [loss, leak] = (await ws.read(...overlaps)).map(largestEntry);
        // What leaks in of a locked vector is taken out of the answer again, and disturbs the rest only by its square.
        return Math.max(loss, leak ** 2);
      }),
    );
  }
}
