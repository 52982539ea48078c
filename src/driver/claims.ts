// All that a result claims: its error bounds, whether it converged, and whether it is complete. A solver's word is taken
// where rounding is far too small to matter, and anywhere else the answer is audited against the caller's own matrices.
import { take } from '../block/columns.ts';
import { precisionOf } from '../block/problem.ts';
import { measure } from '../block/residuals.ts';
import { type Block, widthOf } from '../engine/engine.ts';
import { unscaleValue } from '../problem/scaling.ts';
import type { EigenResult } from '../request/types.ts';
import { succeeded, type Task } from '../solvers/task.ts';
import type { Call } from './call.ts';
import type { Solution } from './solve.ts';

/** An answer in the caller's terms, ascending. */
export interface Claims extends Pick<EigenResult, 'values' | 'residuals' | 'errorBounds' | 'completeness'> {
  /** The vectors, still on the device and scaled. */
  readonly block: Block;
  readonly converged: boolean;
  /** What rounding keeps from being known, if anything. */
  readonly hidden?: 'values' | 'count' | 'zeros';
}

/** Rounding that moves no eigenvalue by this share of the scale is not worth a second look. */
const HARMLESS = 1e-5;
/** A bound beyond this share of the scale says too little of a value to call it converged. */
const USELESS = 2e-2;
/** A bound exceeds the residual by up to the root of the mass's condition, without any help from rounding. */
const MASS_SLACK = 64;

/**
 * How far rounding can move an eigenvalue, in products or in a factorisation of this growth. `length` is that of an
 * eigenvector; if the mass does not bound it and it is not given, there is no limit.
 */
export function blurOf({ problem: { mass }, criterion }: Task, growth = 0, length = Infinity): number {
  const square = mass?.singular ? length ** 2 : 1 / (mass?.lowest ?? 1);
  return criterion.rounding * Math.max(16, growth / 2) * square;
}

/** For each pair, a bound on the error of its value, and the part of that which is rounding. They are scaled. */
function boundsOf({ problem: { mass }, criterion }: Task, { pairs, errors }: Solution) {
  const lowest = mass?.lowest ?? 1;
  const roundings = pairs.values.map((value, j) => {
    const own = pairs.roundings?.[j] ?? Infinity;
    if (pairs.noise) return (4 * (criterion.rounding + pairs.noise[j])) / lowest;
    if (pairs.lengths) return 4 * own * Math.max(1, pairs.lengths[j]);
    return (Math.min(4 * criterion.rounding, 64 * own) * (mass ? 1 + Math.abs(value) : 1)) / lowest;
  });
  return {
    roundings,
    bounds: roundings.map((rounding, j) => rounding + (errors?.[j] ?? pairs.residuals[j] / lowest ** 0.5)),
  };
}

/** The solver's own account. */
async function statedClaims({ session, task }: Call, solution: Solution, bounds: Float64Array): Promise<Claims> {
  const { scaling } = session;
  const { pairs, convergence, completeness } = solution;
  const { problem, criterion } = task;
  const { ws, locked, precision } = problem;
  const order = scaling.scale > 0 ? [...convergence.wanted] : [...convergence.wanted].reverse();
  const taken = (list: Float64Array): Float64Array => Float64Array.from(order, (j) => list[j]);
  ws.free(pairs.residualBlock);
  const found = take(ws, pairs.vectors, order, precision);

  const nulls = new Float64Array(widthOf(locked)).fill(criterion.origin);
  const known = nulls.length > 0 ? await measure(session.problem, locked, nulls) : { reported: nulls };
  // Residuals that were computed in single precision are not quite those of the vectors returned.
  const stated = { residuals: taken(pairs.residuals), reported: taken(pairs.reported) };
  const { residuals, reported } =
    precisionOf(pairs.vectors) === precision ? stated : await measure(problem, found, taken(pairs.values));
  const excess = (j: number): number =>
    Math.max(0, residuals[j] - stated.residuals[j]) / (problem.mass?.lowest || 1) ** 0.5;
  // A Laplacian has no negative eigenvalue, and one made by rounding must not follow the exact zeros.
  const least = nulls.length > 0 ? 0 : -Infinity;
  const values = Float64Array.from([...nulls, ...taken(pairs.values)], (x) =>
    Math.max(least, unscaleValue(scaling, x)),
  );
  const size = Math.abs(scaling.scale);
  const scaledBounds = [...nulls.map(() => 0), ...taken(bounds).map((bound, j) => bound + excess(j))];
  return {
    values,
    residuals: Float64Array.from([...known.reported, ...reported], (residual) => residual / size),
    errorBounds: values.map((value, j) => scaledBounds[j] / size + Number.EPSILON * Math.abs(value)),
    block: [...locked, ...found],
    converged: succeeded(solution),
    completeness,
  };
}

/** What the wanted values are to be told from: their own size or, if they are zero or none, that of the request. */
function referenceOf({ criterion }: Task, { convergence }: Solution): number {
  const { target, origin, grading = 1 } = criterion;
  const points = target.kind === 'interval' ? target.interval : target.kind === 'near' ? [target.centre] : [];
  const sizes = points.map((point) => Math.abs(point - origin));
  const own = convergence.wanted.length > 0 ? convergence.scale : 0;
  if (own > 0) return target.kind === 'interval' ? Math.min(own, Math.max(...sizes) || own) : own;
  return Math.max(0, ...sizes.filter(Number.isFinite)) || convergence.scale || 1 / grading;
}

/** It takes over the solution's vectors. */
export async function claimsOf(call: Call, solution: Solution): Promise<Claims> {
  const { task, session, pencil } = call;
  const { pairs, convergence, status } = solution;
  const { bounds, roundings } = boundsOf(task, solution);
  let claims = await statedClaims(call, solution, bounds);
  if (!claims.converged && status !== 'incomplete') return claims;

  const largest = (list?: Float64Array) => convergence.wanted.reduce((max, j) => Math.max(max, list?.[j] ?? 0), 0);
  const scale = referenceOf(task, solution);
  const allowed = MASS_SLACK * task.criterion.tol * scale;
  const loose = largest(roundings) > HARMLESS * scale || largest(bounds) > Math.max(allowed, HARMLESS * scale);
  const blurred = blurOf(task, pencil.factoriser?.growth, largest(pairs.lengths) || Infinity) > HARMLESS * scale;
  const size = Math.abs(session.scaling.scale);
  if (loose || blurred) claims = await (await import('./audit.ts')).audited(call, claims, scale / size, loose);
  const zeros = convergence.scale === 0 && convergence.wanted.length > 0 && !claims.hidden;
  if (zeros && pencil.factoriser && task.problem.inertia) {
    claims = await (await import('./audit.ts')).auditedZeros(call, pencil.factoriser, claims);
  }

  // An operator's floor is its own affair, and its values may well be zero.
  const useless =
    !session.input.operator && claims.errorBounds.some((bound) => !(bound * size <= allowed + USELESS * scale));
  return useless ? { ...claims, converged: false, completeness: 'unchecked', hidden: 'values' } : claims;
}
