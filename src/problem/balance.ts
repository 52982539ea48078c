// A scaling for pencils with tiny masses or huge penalties. Scaled to a unit mass, such a pencil has a norm so far
// above the wanted eigenvalues that no residual says anything of them. Scaled so that |K| + reach M has a unit
// diagonal, its norm is that of the target, and the rows that made it large have next to no mass.
import { backwardError } from '../block/factoriser.ts';
import type { Request, Wanted } from '../request/request.ts';
import { restrict, scaleSparse } from '../sparse/algebra.ts';
import { type CsrMatrix, diagonalMatrix, diagonalOf } from '../sparse/csr.ts';
import { estimateFill } from '../sparse/factor/estimate.ts';
import { type Analysis, analyse, countInertia } from '../sparse/factor/index.ts';
import { masslessRows } from './mass.ts';
import { type Pencil, pencilOf } from './pencil.ts';

/** A pencil is balanced if some row's own eigenvalue, k / m, is this many times the reach of the target. */
const FAR_BEYOND = 1e9;
/** Only a factorisation can solve the result, so it must take no more operations than this. */
const MAX_FLOPS = 1e11;
/** Rows with less mass than this pass for massless, so their own eigenvalues must be so many times the reach. */
const LIGHT = { mass: 1e-8, above: 1e5 };
/** A norm of more than this many times the reach shows that the diagonal was no guide to the eigenvalues. */
const MAX_NORM = 1e4;
/** Lengthened this many times, a reach takes in any penalty that f64 can hold beside a stiffness. */
const MAX_TRIES = 7;

/** A size that the wanted eigenvalues do not exceed by much. The k least ratios of a diagonal bound k of them. */
function reachOf(ratios: Float64Array, target: Wanted): number {
  const sizes = ratios.map(Math.abs).sort();
  const own = sizes.find((size, j) => size > 0 && j >= (target.k ?? 1) - 1) ?? Infinity;
  const lowest = ratios.reduce((min, ratio) => Math.min(min, ratio), 0);
  if (target.kind === 'near') return Math.max(own, Math.abs(target.centre));
  if (target.kind !== 'interval') return Math.max(own, -lowest);
  const [lo, hi] = target.interval;
  return Math.max(own, Math.abs(lo > -Infinity ? lo : lowest), Math.abs(hi));
}

/** The roots of the diagonal of |K| / reach + M. A multiplier has none, and is scaled by what it constrains. */
function rootsOf({ indptr, indices, data }: CsrMatrix, stiffnesses: Float64Array, masses: Float64Array, reach: number) {
  const roots = masses.map((mass, i) => Math.sqrt(mass + Math.abs(stiffnesses[i]) / reach));
  const typical = roots.reduce((min, root) => (root > 0 ? Math.min(min, root) : min), Infinity);
  return roots.map((root, i) => {
    let tie = 0;
    for (let p = indptr[i]; root === 0 && p < indptr[i + 1]; p++) {
      tie = Math.max(tie, Math.abs(data[p]) / reach / (roots[indices[p]] || Infinity));
    }
    return root || tie || typical;
  });
}

/** Whether the light rows have no low or negative eigenvalue of their own, as rows tied by a penalty do. */
async function lightRowsAreHeld({ matrix, mass }: Pencil, reach: number, signal?: AbortSignal): Promise<boolean> {
  if (!matrix || !mass) return false;
  const light = [...diagonalOf(mass.matrix)].flatMap((entry, i) => (entry > 0 && entry < LIGHT.mass ? i : []));
  const [block, weights] = [restrict(matrix, light), restrict(mass.matrix, light)];
  const options = { mass: weights, shift: LIGHT.above * reach, lift: -backwardError(0), strict: true };
  const { inertia } = await countInertia(
    block,
    analyse(block, { mass: weights, maxFlops: Infinity }) as Analysis,
    signal,
    options,
  );
  return inertia.positive === light.length;
}

/** The pencil scaled for the target, if it needs that and the request allows it. */
export async function balanced({ input, rows }: Pencil, request: Request): Promise<Pencil | undefined> {
  const { matrix, mass = diagonalMatrix(new Float64Array(rows).fill(1)) } = input;
  const { target, method, constraints, preconditioner = 'none' } = request;
  const factorises = method === 'shift-invert' || (method === 'auto' && preconditioner === 'none');
  if (!matrix || input.graph || !factorises || target.kind === 'largest' || typeof constraints === 'function') return;

  const [stiffnesses, masses] = [diagonalOf(matrix), diagonalOf(mass)];
  const ratios = stiffnesses.map((stiffness, i) => stiffness / masses[i]).filter((_, i) => masses[i] > 0);
  const farthest = ratios.reduce((max, ratio) => Math.max(max, ratio), 0);
  let reach = reachOf(ratios, target.k ? { ...target, k: (target.k * rows) / input.order } : target);
  if (!(farthest > FAR_BEYOND * reach) || estimateFill(matrix).flops > MAX_FLOPS) return;

  // A longer reach leaves their mass to rows that turn out to need it.
  for (let tries = 0; tries < MAX_TRIES && LIGHT.mass * farthest > reach; tries++, reach *= 100) {
    const roots = rootsOf(matrix, stiffnesses, masses, reach);
    const inverses = roots.map((root) => 1 / root);
    const scaled = scaleSparse(mass, inverses, inverses);
    const pencil = pencilOf(input, false, { roots, mass: { matrix: scaled, emptyRows: masslessRows(scaled) } });
    const fits = MAX_NORM * reach * pencil.scaling.scale > 1;
    if (fits && (await lightRowsAreHeld(pencil, reach, request.signal))) return pencil;
  }
}
