// Which preconditioner a solve uses, and for which shift. Each approximates the inverse of K - shift M.

import { groupsOf } from '../../block/columns.ts';
import type { HostPencil } from '../../block/factoriser.ts';
import { type BlockMap, matrixOperator, type Operator } from '../../block/operator.ts';
import { shiftedOperator } from '../../block/problem.ts';
import type { Estimates } from '../../block/residuals.ts';
import { inTurns } from '../../dense/work.ts';
import type { Block, DeviceMatrix, Panel } from '../../engine/engine.ts';
import { WebeigsError } from '../../errors.ts';
import { scalingOf, type Uploader, vCycle } from '../../linsolve/multigrid/cycle.ts';
import { type Hierarchy, setUpHierarchy } from '../../linsolve/multigrid/hierarchy.ts';
import { chebyshevInverse, jacobiScaling, scaledBy } from '../../linsolve/preconditioners.ts';
import { addSparse, scaleSparse } from '../../sparse/algebra.ts';
import { type CsrMatrix, diagonalMatrix } from '../../sparse/csr.ts';
import { lanczosQuadrature } from '../../spectrum/quadrature.ts';
import { guessBottom } from '../bottom.ts';
import type { Settings, Task } from '../task.ts';

export type Kind = NonNullable<Settings['preconditioner']>;

const CHEBYSHEV_DEGREE = 10;
/** Each move of the shift repeats the set-up. */
const MAX_MOVES = 4;

function shiftedMatrix({ matrix, scale, mass }: HostPencil, shift: number): CsrMatrix {
  if (shift === 0) return { ...matrix, data: matrix.data.map((entry) => entry * scale) };
  return addSparse(scale, matrix, -shift, mass ?? diagonalMatrix(new Float64Array(matrix.rows).fill(1)));
}

/** The preconditioner of one call. Its set-up on the host serves all of the call's solves. */
export class Preconditioner {
  private kind: Kind = 'none';
  private shift?: number;
  private moves = 0;
  private hierarchy?: Hierarchy;
  private uploads: DeviceMatrix[] = [];
  private map?: BlockMap;

  get absent(): boolean {
    return this.kind === 'none';
  }

  /** Whether it can make up for a stiff matrix, as a polynomial of low degree cannot. */
  get strong(): boolean {
    return this.kind === 'multigrid' || typeof this.kind === 'function';
  }

  /** Puts it on the device, until the end of the scope. */
  async load(task: Task, kind: Kind): Promise<void> {
    this.kind = kind;
    this.uploads = [];
    if (typeof kind === 'function' || kind === 'none') {
      this.map = kind === 'none' ? undefined : kind;
      return;
    }
    this.shift ??= await guessBottom(task);
    this.map = await this.build(task, this.shift);
  }

  /** Moves the shift if Ritz values show it to be inside the spectrum, or too far below to tell them apart. */
  async retune(task: Task, { values, residuals }: Estimates): Promise<void> {
    const { problem, criterion } = task;
    if (this.shift === undefined || this.moves === MAX_MOVES) return;
    const distance = values[0] - this.shift;
    const spread = values[values.length - 1] - values[0];
    const margin = Math.max(spread, residuals[0], distance / 1000);
    const inside = distance < -Math.max(spread / 16, 1000 * criterion.rounding);
    // The eigenvalues that are locked or ruled out may lie lower, and the shift must stay below those too.
    const far = distance > 16 * margin && problem.locked.length === 0 && !problem.constraint;
    if (!inside && !far) return;
    this.moves++;
    this.shift = values[0] - (inside ? Math.max(spread, -distance) : margin);
    this.hierarchy = undefined;
    problem.ws.free(...this.uploads);
    await this.load(task, this.kind);
  }

  /** T R, as a new block in the problem's precision. Our own preconditioners work in single. */
  apply({ problem }: Task, r: Block): Promise<Block> {
    const { ws, meter, precision } = problem;
    const working = typeof this.kind === 'function' ? precision : 'single';
    return meter.time(ws, 'filter', async () => {
      const images: Panel[] = [];
      for (const { panels } of groupsOf(r)) {
        const image = ws.like(panels, precision);
        images.push(...image);
        await ws.scope(async () => {
          if (!this.map) return ws.combine(image, 1, panels, 0);
          const [b, x] = [ws.like(panels, working), ws.like(panels, working)];
          ws.combine(b, 1, panels, 0);
          await this.map(b, x);
          ws.combine(image, 1, x, 0);
        });
      }
      return images;
    });
  }

  private async build({ problem, settings }: Task, shift: number): Promise<BlockMap> {
    const { ws, meter, pencil: host } = problem;
    const upload = (matrix: CsrMatrix): DeviceMatrix => {
      this.uploads.push(ws.own(ws.engine.upload(matrix)));
      return this.uploads[this.uploads.length - 1];
    };
    const device: Uploader = { ws, meter, upload };
    const polynomial = async (matrix: Operator): Promise<BlockMap> => {
      const { bounds } = await lanczosQuadrature({ ...problem, matrix, mass: undefined, constraint: undefined });
      return chebyshevInverse(ws, matrix, Math.max(bounds[1], -bounds[0]) || 1, settings.degree ?? CHEBYSHEV_DEGREE);
    };
    if (!host) {
      if (this.kind === 'chebyshev') return polynomial(shiftedOperator(problem, shift));
      const advice = "use `preconditioner: 'chebyshev'`, or give a function";
      const cause = 'needs the entries of the matrix, which an operator hides';
      throw new WebeigsError('UNSUPPORTED', `The preconditioner '${this.kind}' ${cause}; ${advice}.`);
    }
    if (this.kind === 'multigrid') {
      this.hierarchy ??= await inTurns(
        setUpHierarchy(shiftedMatrix(host, shift), settings.nearNull?.()),
        problem.signal,
      );
      const [scaling, cycle] = [scalingOf(this.hierarchy), vCycle(device, this.hierarchy)];
      return scaling ? scaledBy(device, scaling, cycle) : cycle;
    }
    const matrix = shiftedMatrix(host, shift);
    const scaling = jacobiScaling(matrix);
    if (this.kind === 'jacobi') return scaledBy(device, scaling);
    const scaled = matrixOperator(ws, upload(scaleSparse(matrix, scaling, scaling)));
    return scaledBy(device, scaling, await polynomial(meter.counted(scaled)));
  }
}
