// The block diagonal D: its inertia, and its inverse.
import { Lane, state } from '../state';
import { Front } from './front';

/** Counts one eigenvalue of D. */
export function countPivot(lane: Lane, value: f64, tolerance: f64): void {
  lane.positive += i32(value > tolerance);
  lane.negative += i32(value < -tolerance);
  lane.zero += i32(!(abs(value) > tolerance));
  if (abs(value) < lane.smallestPivot) lane.smallestPivot = abs(value);
}

export function setInverse(variable: i32, inverse: f64, coupling: f64): void {
  state.inverse[variable] = inverse;
  state.coupling[variable] = coupling;
}

function setRow(front: Front, k: i32, diagonal: f64, tie: f64, partner: i32): void {
  front.diagonal[k] = diagonal;
  front.tie[k] = tie;
  front.partner[k] = partner;
}

/** Takes the next variable of the front as a pivot. */
export function addSingle(front: Front, pivot: f64, inverse: f64): void {
  const k = front.eliminated++;
  countPivot(front.lane, pivot, front.tolerance);
  setRow(front, k, pivot, 0, 0);
  setInverse(front.variables[k], inverse, 0);
}

/** Takes the next two as the pivot [a b; b c]. */
export function addPair(front: Front, a: f64, b: f64, c: f64): void {
  const k = front.eliminated;
  front.eliminated += 2;
  const determinant = a * c - b * b;
  const larger = (a + c + copysign(sqrt((a - c) * (a - c) + 4 * b * b), a + c)) / 2;
  countPivot(front.lane, larger, front.tolerance);
  countPivot(front.lane, determinant / larger, front.tolerance);
  setRow(front, k, a, b, 1);
  setRow(front, k + 1, c, b, -1);
  setInverse(front.variables[k], c / determinant, -b / determinant);
  setInverse(front.variables[k + 1], a / determinant, 0);
}
