// Partial reorthogonalisation (Simon, 1984). A Lanczos vector is orthogonal to all but the last two in exact arithmetic,
// and rounding takes many steps to undo that, so the whole basis is projected out only now and then. The loss is
// measured, on one random combination of the basis. Unlike Simon's estimate, that holds for blocks and inexact solves.
import { type BlockQR, cholQR, requireFinite } from '../../block/orthonormalise.ts';
import { massTimes, precisionOf, type Space } from '../../block/problem.ts';
import { type Dense, tabulate } from '../../dense/matrix.ts';
import { multiply } from '../../dense/multiply.ts';
import { type Block, widthOf } from '../../engine/engine.ts';
import { randomEntry } from '../../random.ts';

/** A block whose normalisation magnifies rounding errors more than this is left to `blockQR`. */
const MAX_GROWTH = 8;
/** Both vectors of the three-term recurrence carry the loss, so full passes come in pairs. */
const PAIR = 2;

export class PartialOrthogonaliser {
  /** V g, for random weights g of unit variance. */
  private witness: Block = [];
  private fullPassesDue = 0;

  /** `slack` is the loss of orthogonality that may stay. */
  constructor(
    private readonly space: Space,
    public slack: number,
  ) {}

  /** Takes in columns that have joined the basis. With `only`, they are all of it. */
  include(columns: Block, only = false): void {
    const { ws, meter, rows } = this.space;
    if (this.witness.length === 0) this.witness = ws.block(rows, 1, precisionOf(columns));
    const seed = meter.nextSeed();
    const weights = tabulate(widthOf(columns), 1, (i) => Math.sign(randomEntry(seed, i, 0)));
    ws.update(this.witness, columns, weights, 1, only ? 0 : 1);
  }

  /**
   * Projects W, in place, off the `recent` columns and what is locked. If that is enough it takes over W, and gives its
   * Q and R too.
   */
  step(w: Block, recent: Block): Promise<{ h: Dense } & Partial<BlockQR>> {
    const { space, witness } = this;
    const { ws, locked, meter } = space;
    return meter.time(ws, 'orthonormalize', async () => {
      const [h, gram, leak] = await ws.scope(async () => {
        const overlap = ws.gram(recent, await massTimes(space, w));
        ws.update(w, recent, overlap, -1, 1);
        if (locked.length > 0) ws.update(w, locked, ws.gram(locked, await massTimes(space, w)), -1, 1);
        const dual = await massTimes(space, w);
        return ws.read(overlap, ws.gram(w, dual), ws.gram(witness, dual));
      });
      requireFinite(gram.data);
      const sound = this.fullPassesDue === 0 && gram.data.every((entry, i) => i % (gram.rows + 1) > 0 || entry > 0);
      const qr = sound ? cholQR(gram) : undefined;
      const loss =
        qr && qr.growth <= MAX_GROWTH ? Math.max(...multiply(leak, qr.transform).data.map(Math.abs)) : Infinity;
      if (qr && loss <= this.slack) return { h, q: ws.rotate(w, qr.transform), r: qr.factor };
      this.fullPassesDue = (this.fullPassesDue || PAIR) - 1;
      return { h };
    });
  }

  free(): void {
    this.space.ws.free(this.witness);
  }
}
