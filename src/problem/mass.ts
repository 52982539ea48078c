// What kind of mass matrix the caller gave, and its inverse on the device if it has one.
import { applyFilter } from '../block/apply-filter.ts';
import { hostMap, type Operator, times } from '../block/operator.ts';
import { epsilonOf, type Mass, type Problem, precisionOf } from '../block/problem.ts';
import { productFlops } from '../cost/model.ts';
import { reciprocalFilter } from '../filters/chebyshev.ts';
import { clip, degreeOf, type Range } from '../filters/filter.ts';
import { type CsrMatrix, diagonalMatrix, diagonalOf, gershgorin } from '../sparse/csr.ts';
import type { Factor } from '../sparse/factor/index.ts';
import { normBound } from '../sparse/spectral.ts';
import { type LanczosQuadrature, lanczosQuadrature } from '../spectrum/quadrature.ts';
import type { Pencil } from './pencil.ts';
import { indefiniteMass } from './scaling.ts';

/** A mass, scaled to a unit diagonal, with an eigenvalue below this is treated as singular. */
const WELL_CONDITIONED = 1e-3;
/** The eigenvalues that are zero in a semidefinite mass come out as large as this, from rounding in f64. */
const LEAST_NOISE = 1e-13;
/** A mass that is indefinite by no more than this was merely assembled without care. */
const NEGLIGIBLE = 1e-10;
/** The purge parts the null space from the rest this far above the noise, and far below any mass that matters. */
const PURGE_SHIFT = 100;
/** No program prints a mass with fewer digits. Entries that have fewer are round numbers. */
const FEWEST_DIGITS = 6;

type Upload = (matrix: CsrMatrix) => Operator;

/** What is known of the eigenvalues of M. */
export interface MassSpectrum {
  /** Present if they stay clear of zero. */
  readonly bounds?: Range;
  readonly rank: number;
  /** Without bounds, the size up to which an eigenvalue is zero. */
  readonly noise?: number;
  /** The factors of M + PURGE_SHIFT noise I, if its null space is more than its massless rows. */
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
function purgeBySolves({ ws }: Problem, factor: Factor, noise: number): Mass['purge'] {
  const subtract = hostMap(ws, (data, cols) => {
    const massless = data.slice();
    factor.solve(massless, cols);
    factor.solve(massless, cols);
    for (let i = 0; i < data.length; i++) data[i] -= (PURGE_SHIFT * noise) ** 2 * massless[i];
  });
  return (x) => subtract(x, x);
}

function purgeByMask({ ws }: Problem, mask: Operator): Mass['purge'] {
  return (x) => ws.scope(async () => ws.combine(x, 1, await times(ws, mask, x), 0));
}

/** The relative error of the entries, if a sample of them shows that they were printed short or stored in f32. */
function printingError({ data }: CsrMatrix): number {
  const sample = data.filter((_, p) => p % Math.ceil(data.length / 1000) === 0);
  let digits = FEWEST_DIGITS;
  while (digits < 17 && sample.some((entry) => Number(entry.toPrecision(digits)) !== entry)) digits++;
  return Math.max(5 * 10 ** -digits, sample.every((entry) => Math.fround(entry) === entry) ? 2 ** -24 : 0);
}

/** The rank of an M that may be singular, by inertia just above and just below zero. */
async function nullSpaceOf({ signal, machine }: Problem, pencil: Pencil): Promise<MassSpectrum> {
  const { matrix, emptyRows } = pencil.mass as NonNullable<Pencil['mass']>;
  const { analyse, countInertia, factorise } = await import('../sparse/factor/index.ts');
  const [analysis, { threads }] = [analyse(matrix), machine];
  const inertiaAt = async (shift: number) => (await countInertia(matrix, analysis, signal, { shift, threads })).inertia;
  let noise = LEAST_NOISE;
  for (let allowed = 0; ; noise = Math.min(10 * noise, allowed)) {
    const { negative } = await inertiaAt(-noise);
    if (negative === 0) break;
    // To reach the whole bound, every entry of a row would have to begin with a 1 and be rounded the worst way.
    allowed ||= Math.max(NEGLIGIBLE, 0.8 * printingError(pencil.input.mass ?? matrix) * normBound(matrix));
    if (noise >= allowed) throw indefiniteMass(`it has ${negative} negative eigenvalue${negative > 1 ? 's' : ''}`);
  }
  const rank = (await inertiaAt(noise > LEAST_NOISE ? 4 * noise : noise)).positive;
  if (matrix.rows - rank <= emptyRows) return { rank, noise };
  return { rank, noise, factor: await factorise(matrix, analysis, signal, { shift: -PURGE_SHIFT * noise, threads }) };
}

/** The number of rows whose mass is none, or none to speak of. */
export const masslessRows = (matrix: CsrMatrix): number => diagonalOf(matrix).filter((m) => m <= LEAST_NOISE).length;

/** The problem with its mass. */
export async function withMass(base: Problem, pencil: Pencil, upload: Upload): Promise<Problem> {
  const { matrix, emptyRows } = pencil.mass as NonNullable<Pencil['mass']>;
  const { ws, rows } = base;
  const operator = upload(matrix);
  if (!pencil.massSpectrum) {
    const bounds = emptyRows > 0 ? undefined : await positiveBounds({ ...base, matrix: operator }, matrix);
    pencil.massSpectrum = bounds ? { bounds, rank: rows } : await nullSpaceOf(base, pencil);
  }
  const { bounds, rank, factor, noise = 0 } = pencil.massSpectrum;
  if (!bounds) {
    const mask = (): Operator => upload(diagonalMatrix(diagonalOf(matrix).map((entry) => Number(entry > LEAST_NOISE))));
    const purge = factor ? purgeBySolves(base, factor, noise) : rank < rows ? purgeByMask(base, mask()) : undefined;
    const singular = { norm: normBound(matrix), noise };
    return {
      ...base,
      mass: { matrix: operator, lowest: 0, singular, purge },
      dimension: base.complex ? Math.ceil(rank / 2) : rank,
    };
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
