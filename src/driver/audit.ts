// A second look at an answer on which rounding has a say: error bounds from residuals of the caller's own matrices in
// twice the precision, and a count by an inertia that rounding cannot have spoilt.
import { take } from '../block/columns.ts';
import type { Factoriser } from '../block/factoriser.ts';
import { AFFORDABLE_FLOPS } from '../cost/model.ts';
import { range } from '../dense/matrix.ts';
import { dot, largestMagnitude, mix } from '../dense/vector.ts';
import { checkpoint } from '../dense/work.ts';
import type { Range } from '../filters/filter.ts';
import { scaleRange, scaleRows, scaleValue } from '../problem/scaling.ts';
import type { Wanted } from '../request/request.ts';
import { multiplyCompensated } from '../sparse/compensated.ts';
import type { CsrMatrix } from '../sparse/csr.ts';
import { EDGE_ROUNDING, EDGE_TOLERANCE, outside } from '../spectrum/convergence.ts';
import type { Call } from './call.ts';
import type { Claims } from './claims.ts';

/** A shift this many times the scale away from the values is on no eigenvalue, but by accident. */
const REMOTE = 0.618;
/** A value this near an edge, beside the scale, is on it if its error bound cannot tell. */
const ON_EDGE = 1e-4;
/** The most, beside the scale, by which rounding may leave it open whether the last value has a better rival. */
const MAX_MARGIN = 2e-3;

function lengthOf(x: Float64Array): number {
  const largest = largestMagnitude(x) || 1;
  return largest * Math.sqrt(x.reduce((sum, entry) => sum + (entry / largest) ** 2, 0));
}

/**
 * Each value as the exact Rayleigh quotient of its vector, with its true residual r and a bound that needs no inverse
 * of M. For c = (K - shift M)^-1 r, an eigenvalue lies within |c| |value - shift| / (1 - |c|), in the norm of M. A step
 * of iterative refinement shows how far c itself can be trusted.
 */
async function sharpened({ session, request }: Call, factoriser: Factoriser, claims: Claims, scale: number) {
  const { input, scaling, ws, problem } = session;
  const { roots } = scaling;
  const stiffnessTimes = (x: Float64Array) => multiplyCompensated(input.matrix as CsrMatrix, x);
  const massTimes = (x: Float64Array) => (input.mass ? multiplyCompensated(input.mass, x) : x);
  const massNorm = (x: Float64Array): number => Math.sqrt(Math.abs(dot(x, massTimes(x))));
  const sign = Math.sign(scaling.scale);
  const shift = sign * (claims.values.reduce((min, value) => Math.min(min, sign * value), 0) - REMOTE * scale);
  const factor = await factoriser.factor(scaleValue(scaling, shift));
  const solve = (b: Float64Array): Float64Array => {
    const x = scaleRows(roots, mix(scaling.scale, b, 0, b), -1);
    factor.solve(x, 1);
    return scaleRows(roots, x, -1);
  };

  const vectors = scaleRows(roots, await ws.download(claims.block), -1);
  const [values, residuals, errorBounds] = [claims.values, claims.residuals, claims.errorBounds].map((x) => x.slice());
  // A bound of zero belongs to a null vector that is known exactly.
  for (const j of range(0, values.length).filter((j) => errorBounds[j] > 0)) {
    await checkpoint(request.signal);
    const x = vectors.subarray(j * problem.rows, (j + 1) * problem.rows);
    const [kx, mx] = [stiffnessTimes(x), massTimes(x)];
    const weight = dot(x, mx);
    const quotient = values[j] + dot(x, mix(1, kx, -values[j], mx)) / weight;
    const r = mix(1, kx, -quotient, mx);
    const c = solve(r);
    const [first, second] = [c, solve(mix(1, r, -1, mix(1, stiffnessTimes(c), -shift, massTimes(c))))].map(massNorm);
    const length = second <= first / 2 ? (first + 2 * second) / Math.sqrt(weight) : Infinity;
    const terms = x.reduce(
      (sum, entry, i) => sum + Math.abs(entry) * (Math.abs(kx[i]) + Math.abs(quotient * mx[i])),
      0,
    );
    const bound = (length * Math.abs(quotient - shift)) / Math.max(0, 1 - length) + 4 * Number.EPSILON * terms;
    const moved = errorBounds[j] + Math.abs(quotient - values[j]);
    if (!Number.isFinite(quotient)) continue;
    [values[j], residuals[j], errorBounds[j]] = [quotient, lengthOf(r) / lengthOf(mx), Math.min(bound || moved, moved)];
  }
  return { ...claims, values, residuals, errorBounds };
}

/** The pairs with these indices, in the order of their values. */
function ascending({ session: { ws } }: Call, claims: Claims, kept: readonly number[]): Claims {
  const indices = [...kept].sort((i, j) => claims.values[i] - claims.values[j]);
  if (indices.length === claims.values.length && indices.every((j, place) => j === place)) return claims;
  const [values, residuals, errorBounds] = [claims.values, claims.residuals, claims.errorBounds].map((list) =>
    Float64Array.from(indices, (j) => list[j]),
  );
  return { ...claims, values, residuals, errorBounds, block: take(ws, claims.block, indices) };
}

/** The range in which an eigenvalue that is not in the answer would belong in it, with the error bounds of all that are. */
function claimedRange(target: Wanted, { values, errorBounds }: Claims): Range {
  const reach = (distance: (value: number) => number, least = -Infinity): number =>
    values.reduce((max, value, j) => Math.max(max, distance(value) + errorBounds[j]), least);
  if (target.kind === 'interval') return [-reach((x) => -x, -target.interval[0]), reach((x) => x, target.interval[1])];
  if (target.kind !== 'near') {
    return target.kind === 'smallest' ? [-Infinity, reach((x) => x)] : [-reach((x) => -x), Infinity];
  }
  const radius = reach((x) => Math.abs(x - target.centre));
  return [target.centre - radius, target.centre + radius];
}

/**
 * The claims if inertia shows no eigenvalue but those found. A count may cut a cluster, where any choice is right, so
 * it is enough that there is none a little short of the last value. Where rounding makes that more than a little, the
 * error bounds of the last values say so.
 */
async function proved({ session, request }: Call, factoriser: Factoriser, claims: Claims, scale: number) {
  const { values, errorBounds } = claims;
  const { target, tol } = request;
  const holdsOnlyFound = async (ends: Range): Promise<boolean> => {
    if (ends[0] > ends[1]) return true;
    const [lo, hi] = scaleRange(session.scaling, ends);
    const most = (await factoriser.boundBelow(hi, 'most')) - (await factoriser.boundBelow(lo, 'least'));
    return most <= values.filter((value, j) => outside(ends, value) <= -errorBounds[j] / 2).length;
  };
  const [lo, hi] = claimedRange(target, claims);
  const past = EDGE_ROUNDING * scale;
  const whole = { ...claims, converged: true, completeness: 'proved' } as const;
  if (await holdsOnlyFound([lo - past, hi + past])) return whole;
  if (target.kind === 'interval') return undefined;
  const least = 2 * largestMagnitude(errorBounds) + Math.max(tol, EDGE_TOLERANCE) * scale;
  for (let margin = least; margin <= Math.max(MAX_MARGIN, 2 * tol) * scale; margin *= 16) {
    const sure: Range = [lo + margin, hi - margin];
    const widened = (bound: number, j: number) => (margin > least && outside(sure, values[j]) > 0 ? margin : bound);
    if (await holdsOnlyFound(sure)) return { ...whole, errorBounds: errorBounds.map(widened) };
  }
  return undefined;
}

/** The claims that stand, for values that are to be told apart on this scale. With `loose`, the bounds are redone. */
export async function audited(call: Call, stated: Claims, scale: number, loose: boolean): Promise<Claims> {
  const { target, completeness: asked } = call.request;
  const factoriser = await call.task.problem.inertia?.(call.pencil.factoriser ? Infinity : AFFORDABLE_FLOPS);
  const claims = factoriser && loose ? await sharpened(call, factoriser, stated, scale) : stated;
  const { values, errorBounds } = claims;
  const depth = (j: number): number => (target.kind === 'interval' ? -outside(target.interval, values[j]) : Infinity);
  const kept = range(0, values.length).filter((j) => -depth(j) <= errorBounds[j] + EDGE_TOLERANCE * scale);
  const answer = (changes: Partial<Claims>): Claims => ascending(call, { ...claims, ...changes }, kept);
  if (asked === 'unchecked') return answer({});

  // What is zero to rounding is on an edge at zero.
  const isZero = (j: number): boolean =>
    Math.abs(values[j]) <= errorBounds[j] && Math.abs(depth(j)) === Math.abs(values[j]);
  const straddles = kept.some((j) => depth(j) < errorBounds[j] && errorBounds[j] > ON_EDGE * scale && !isZero(j));
  if (!straddles && !factoriser) return answer({});
  const complete = !straddles && factoriser && (await proved(call, factoriser, claims, scale));
  if (complete) return answer(complete);
  return answer({ completeness: 'unchecked', hidden: 'count' });
}

/** A null space ends in a gap at least this many times the rounding that blurs it. */
const NULL_GAP = 1e4;

/**
 * The claims for values that the solver could not tell from zero. If no gap parts them from the rest of the spectrum,
 * they are no null space but eigenvalues that rounding swamps, and it remains to be seen whether they can be resolved.
 */
export async function auditedZeros(call: Call, factoriser: Factoriser, stated: Claims): Promise<Claims> {
  const blur = largestMagnitude(stated.errorBounds);
  const within = (radius: number) => factoriser.countIn(scaleRange(call.session.scaling, [-radius, radius]));
  const scale = largestMagnitude(stated.values);
  if (scale === 0 || (await within(NULL_GAP * blur)) === (await within(16 * blur))) return stated;
  const claims = await sharpened(call, factoriser, stated, scale);
  const resolved = largestMagnitude(claims.errorBounds) < scale / 16 && (await proved(call, factoriser, claims, scale));
  return resolved ? ascending(call, resolved, range(0, claims.values.length)) : { ...stated, hidden: 'zeros' };
}
