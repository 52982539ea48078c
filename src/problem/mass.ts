// What kind of mass matrix the caller gave, and its inverse on the device if it has one.
import { applyFilter } from '../block/apply-filter.ts';
import { hostMap, type Operator, times } from '../block/operator.ts';
import { epsilonOf, type Mass, type Problem, precisionOf } from '../block/problem.ts';
import { productFlops } from '../cost/model.ts';
import { reciprocalFilter } from '../filters/chebyshev.ts';
import { clip, degreeOf, type Range } from '../filters/filter.ts';
import { type CsrMatrix, diagonalMatrix, diagonalOf, gershgorin } from '../sparse/csr.ts';
import type { Factor } from '../sparse/factor/index.ts';
import { shifted } from '../sparse/spectral.ts';
import { type LanczosQuadrature, lanczosQuadrature } from '../spectrum/quadrature.ts';
import type { Pencil } from './pencil.ts';
import { indefiniteMass } from './scaling.ts';

/** A mass, scaled to a unit diagonal, with an eigenvalue below this is treated as singular. */
const WELL_CONDITIONED = 1e-3;
/** Eigenvalues this near zero are the rounding errors of a semidefinite mass. */
const NEGLIGIBLE = 1e-10;
/** Far above those rounding errors as they really are, and far below any mass that matters. */
const PURGE_SHIFT = 1e-11;

type Upload = (matrix: CsrMatrix) => Operator;

/** What is known of the eigenvalues of M. */
export interface MassSpectrum {
  /** Present if they stay clear of zero. */
  readonly bounds?: Range;
  readonly rank: number;
  /** The factors of M + PURGE_SHIFT I, if its null space is more than its empty rows. */
  readonly factor?: Factor;
}

/** Bounds on the spectrum of M, if Lanczos can show that it stays clear of zero. */
async function positiveBounds(problem: Problem, matrix: CsrMatrix): Promise<Range | undefined> {
  const discs = gershgorin(matrix);
  if (discs[0] > 0.1) return discs;
  const settled = ({ nodes, bounds }: LanczosQuadrature): boolean =>
    bounds[0] > 0.7 * nodes[0] || nodes[0] < WELL_CONDITIONED;
  const { nodes, bounds } = await lanczosQuadrature(problem, settled);
  if (nodes[0] < -1e-4 * bounds[1]) throw indefiniteMass('it has a negative eigenvalue');
  return bounds[0] > WELL_CONDITIONED ? clip([0.9 * bounds[0], 1.01 * bounds[1]], discs) : undefined;
}

/** Subtracts (d (M + d I)^-1)^2 X from X. That is X itself in the null space, and nothing where M is well above d. */
function purgeBySolves({ ws }: Problem, factor: Factor): Mass['purge'] {
  const subtract = hostMap(ws, (data, cols) => {
    const massless = data.slice();
    factor.solve(massless, cols);
    factor.solve(massless, cols);
    for (let i = 0; i < data.length; i++) data[i] -= PURGE_SHIFT ** 2 * massless[i];
  });
  return (x) => subtract(x, x);
}

function purgeByMask({ ws }: Problem, mask: Operator): Mass['purge'] {
  return (x) => ws.scope(async () => ws.combine(x, 1, await times(ws, mask, x), 0));
}

/** The rank of an M that may be singular, by inertia just above and just below zero. */
async function nullSpaceOf({ signal }: Problem, matrix: CsrMatrix, emptyRows: number): Promise<MassSpectrum> {
  const { analyse, countInertia, factorise } = await import('../sparse/factor/index.ts');
  const analysis = analyse(matrix);
  const { negative } = (await countInertia(shifted(matrix, -NEGLIGIBLE), analysis, signal)).inertia;
  if (negative > 0) throw indefiniteMass(`it has ${negative} negative eigenvalue${negative > 1 ? 's' : ''}`);
  const rank = (await countInertia(shifted(matrix, NEGLIGIBLE / 1e3), analysis, signal)).inertia.positive;
  const masked = matrix.rows - rank <= emptyRows;
  return { rank, factor: masked ? undefined : await factorise(shifted(matrix, -PURGE_SHIFT), analysis, signal) };
}

/** The problem with its mass. */
export async function withMass(base: Problem, pencil: Pencil, upload: Upload): Promise<Problem> {
  const { matrix, emptyRows } = pencil.mass as NonNullable<Pencil['mass']>;
  const { ws, rows } = base;
  const operator = upload(matrix);
  if (!pencil.massSpectrum) {
    const bounds = emptyRows > 0 ? undefined : await positiveBounds({ ...base, matrix: operator }, matrix);
    pencil.massSpectrum = bounds ? { bounds, rank: rows } : await nullSpaceOf(base, matrix, emptyRows);
  }
  const { bounds, rank, factor } = pencil.massSpectrum;
  if (!bounds) {
    const mask = (): Operator => upload(diagonalMatrix(diagonalOf(matrix).map(Math.sign)));
    const purge = factor ? purgeBySolves(base, factor) : rank < rows ? purgeByMask(base, mask()) : undefined;
    return { ...base, mass: { matrix: operator, lowest: 0, purge }, dimension: rank };
  }

  const domain: Range = [bounds[0], Math.max(bounds[1], 1.001 * bounds[0])];
  const [single, double] = (['single', 'double'] as const).map((precision) =>
    reciprocalFilter(domain, 16 * epsilonOf(base, precision)),
  );
  const inverse: Mass['inverse'] = (x, y) =>
    ws.scope(async () => {
      ws.combine(y, 1, await applyFilter(ws, operator, precisionOf(x) === 'single' ? single : double, x), 0);
    });
  const flops = base.flops + degreeOf(single) * productFlops(rows, matrix.data.length);
  return { ...base, mass: { matrix: operator, lowest: bounds[0], inverse }, flops };
}
