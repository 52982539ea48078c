// Partial LDL^T of a front's summed columns, with the threshold pivoting of Duff and Reid. A variable that finds no
// stable pivot here is left for the parent.
//
// Pivots are taken a panel at a time. A candidate column is brought up to date in a copy, so rejecting it undoes
// nothing, and the other summed columns are updated once for each panel, by a matrix product. Loops down a column
// run on into the zeros after it.
import { multiplyStrips, packStrip } from '../../dense/gemm';
import { addProduct } from '../../dense/memory';
import { clear, Doubles, NONE } from '../arrays';
import { PANEL } from '../plan';
import { Lane, spread } from '../state';
import { BLOCK, blocksOf, Front, isWorthSharing } from './front';
import { addPair, addSingle } from './pivots';

/** A pivot is stable if it gives multipliers of at most 1 / THRESHOLD. */
const THRESHOLD = 0.1;
/**
 * It is also stable if it changes no entry by more than this, where entries start under 2. Every pivot of a definite
 * matrix passes, however ill-conditioned the matrix is.
 */
const HARMLESS_UPDATE = 4;

export function isEliminated(front: Front): bool {
  return front.rejected >= front.summed - front.eliminated;
}

/** Writes `source` less the panel's update of column j to `target`, in the rows that are not eliminated. */
export function applyPanel(front: Front, j: i32, source: Doubles, target: Doubles): void {
  const step = usize(front.ld) << 3;
  const top = front.eliminated;
  const weights = front.panel.address(j);
  const weightsEnd = weights + usize(top - front.panelStart) * step;
  const end = target.address(front.size);
  let multipliers = front.column(front.panelStart).address(top);
  let from = source.address(top);
  let to = target.address(top);
  for (; to + 32 < end; to += 64, from += 64, multipliers += 64) {
    let sum0 = v128.load(from);
    let sum1 = v128.load(from, 16);
    let sum2 = v128.load(from, 32);
    let sum3 = v128.load(from, 48);
    for (let w = weights, l = multipliers; w !== weightsEnd; w += step, l += step) {
      const weight = v128.load64_splat(w);
      sum0 = addProduct(sum0, weight, v128.load(l));
      sum1 = addProduct(sum1, weight, v128.load(l, 16));
      sum2 = addProduct(sum2, weight, v128.load(l, 32));
      sum3 = addProduct(sum3, weight, v128.load(l, 48));
    }
    v128.store(to, sum0);
    v128.store(to, sum1, 16);
    v128.store(to, sum2, 32);
    v128.store(to, sum3, 48);
  }
  if (to >= end) return;
  let upper = v128.load(from);
  let lower = v128.load(from, 16);
  for (let w = weights, l = multipliers; w !== weightsEnd; w += step, l += step) {
    upper = addProduct(upper, v128.load64_splat(w), v128.load(l));
    lower = addProduct(lower, v128.load64_splat(w), v128.load(l, 16));
  }
  v128.store(to, upper);
  v128.store(to, lower, 16);
}

/** Column j of the Schur complement, written to the panel's first or second free column. */
function currentColumn(front: Front, j: i32, slot: i32): Doubles {
  const column = front.panel.from((front.eliminated - front.panelStart + slot) * front.ld);
  let source = front.column(j);
  clear(column.from(front.size), 4);
  if (j > front.eliminated) {
    for (let i = front.eliminated; i < j; i++) column[i] = front.column(i)[j];
    memory.copy(column.address(j), source.address(j), usize(front.size - j) << 3);
    source = column;
  }
  applyPanel(front, j, source, column);
  return column;
}

/** The largest magnitude in the rows that are not eliminated, other than two. */
export function largestEntry(front: Front, column: Doubles, skip: i32, skipToo: i32): f64 {
  const skipped = column[skip];
  const skippedToo = column[skipToo];
  column[skip] = 0;
  column[skipToo] = 0;
  let upper = f64x2.splat(0);
  let lower = upper;
  for (let at = column.address(front.eliminated), end = column.address(front.size); at < end; at += 32) {
    upper = f64x2.pmax(upper, f64x2.abs(v128.load(at)));
    lower = f64x2.pmax(lower, f64x2.abs(v128.load(at, 16)));
  }
  column[skip] = skipped;
  column[skipToo] = skippedToo;
  upper = f64x2.pmax(upper, lower);
  return f64x2.extract_lane(f64x2.pmax(upper, v128.shuffle<f64>(upper, upper, 1, 0)), 0);
}

/** The other summed variable that j is most strongly tied to; NONE if it is tied to none. */
function strongestTie(front: Front, column: Doubles, j: i32): i32 {
  let row = NONE;
  let largest = front.tolerance;
  for (let i = front.eliminated, end = front.summed; i < end; i++) {
    if (abs(column[i]) > largest && i !== j) {
      largest = abs(column[i]);
      row = i;
    }
  }
  return row;
}

function swapLines(a: Doubles, stepA: i32, b: Doubles, stepB: i32, count: i32): void {
  for (let k = 0; k < count; k++) {
    const kept = a[k * stepA];
    a[k * stepA] = b[k * stepB];
    b[k * stepB] = kept;
  }
}

/** Exchanges the variables i < j, in the front and in the panel with its `candidates`. */
export function exchange(front: Front, i: i32, j: i32, candidates: i32): void {
  const ld = front.ld;
  const left = front.column(i);
  const right = front.column(j);
  swapLines(front.values.from(i), ld, front.values.from(j), ld, i);
  swapLines(left.from(i), 1, right.from(j), 1, 1);
  swapLines(left.from(i + 1), 1, left.from(j + ld), ld, j - i - 1);
  swapLines(left.from(j + 1), 1, right.from(j + 1), 1, front.size - j - 1);
  swapLines(front.panel.from(i), ld, front.panel.from(j), ld, front.eliminated - front.panelStart + candidates);
  swapLines(front.growth.from(i), 1, front.growth.from(j), 1, 1);
  const name = front.variables[i];
  front.variables[i] = front.variables[j];
  front.variables[j] = name;
}

/** Sets column k, from the row `top` down, to a x + b y. */
export function setMultipliers(front: Front, k: i32, top: i32, a: f64, x: Doubles, b: f64, y: Doubles): void {
  const column = front.column(k);
  const first = f64x2.splat(a);
  const second = f64x2.splat(b);
  for (let i = top, end = front.size; i < end; i += 2) {
    const term = f64x2.mul(first, v128.load(x.address(i)));
    v128.store(column.address(i), addProduct(term, second, v128.load(y.address(i))));
  }
}

/** Takes the diagonal entry of column j as a pivot if that is stable. A negligible column is taken to be zero. */
function trySingle(front: Front, j: i32, column: Doubles): bool {
  const pivot = abs(column[j]);
  const largest = largestEntry(front, column, j, j);
  const negligible = pivot <= front.tolerance && largest <= front.tolerance;
  const harmless = pivot > front.tolerance && largest * largest <= HARMLESS_UPDATE * pivot;
  if (!negligible && !harmless && pivot < THRESHOLD * largest) return false;
  const k = front.eliminated;
  if (k !== j) exchange(front, k, j, 1);
  const inverse = negligible ? 0 : 1 / column[k];
  setMultipliers(front, k, k + 1, -inverse, column, 0, column);
  addSingle(front, column[k], inverse);
  return true;
}

/** Takes j and the summed variable that it is most strongly tied to as a 2 by 2 pivot, if that is stable. */
function tryPair(front: Front, j: i32, first: Doubles): bool {
  const partner = strongestTie(front, first, j);
  if (partner === NONE) return false;
  const second = currentColumn(front, partner, 1);
  const a = first[j];
  const b = first[partner];
  const c = second[partner];
  const determinant = a * c - b * b;
  // Cancellation here would spoil the inverse, and means that the partner makes a good pivot alone.
  if (abs(determinant) < 0.5 * b * b) return false;
  const largestFirst = largestEntry(front, first, j, partner);
  const largestSecond = largestEntry(front, second, j, partner);
  const bound = abs(determinant) / THRESHOLD;
  if (abs(c) * largestFirst + abs(b) * largestSecond > bound) return false;
  if (abs(b) * largestFirst + abs(a) * largestSecond > bound) return false;

  const k = front.eliminated;
  const moved = partner === k ? j : partner;
  if (k !== j) exchange(front, k, j, 2);
  if (k + 1 !== moved) exchange(front, k + 1, moved, 2);
  front.column(k)[k + 1] = 0;
  setMultipliers(front, k, k + 2, -c / determinant, first, b / determinant, second);
  setMultipliers(front, k + 1, k + 2, b / determinant, first, -a / determinant, second);
  addPair(front, a, b, c);
  return true;
}

/** Subtracts L (L D)^T, over the columns of the panel, from one block of the summed columns that are left. */
export function updateBlock(job: usize, block: usize, _round: usize, scratch: usize): void {
  const front = changetype<Front>(job);
  const ld = front.ld;
  const top = front.eliminated;
  const depth = top - front.panelStart;
  const first = i32(block) * BLOCK;
  const end = min(first + BLOCK, front.summed - top);
  const packed = changetype<Doubles>(changetype<Lane>(scratch).packed).from(-first * depth);
  for (let j = first; j < end; j += 4) {
    packStrip(front.panel.address(top + j), 1, ld, end - j, depth, packed.address(j * depth));
  }
  const corner = front.column(top).from(top);
  for (let j = first; j < end; j += 4) {
    for (let i = j, rest = front.rest; i < rest; i += 4) {
      const tile = corner.address(i + j * ld);
      multiplyStrips(depth, 1, front.packed.address(i * depth), packed.address(j * depth), tile, ld);
    }
  }
}

/** Tries the summed variables in rotation, until a panel is full or all were rejected in a row. Returns the flops. */
export function eliminatePanel(front: Front): f64 {
  const start = front.eliminated;
  front.panelStart = start;
  let tried = 0;
  for (; front.eliminated - start < PANEL && !isEliminated(front); tried++) {
    if (front.candidate < front.eliminated || front.candidate >= front.summed) front.candidate = front.eliminated;
    const j = front.candidate++;
    const column = currentColumn(front, j, 0);
    front.rejected = trySingle(front, j, column) || tryPair(front, j, column) ? 0 : front.rejected + 1;
  }
  const top = front.eliminated;
  const depth = top - start;
  const left = front.summed - top;
  const flops = f64(depth) * f64(left) * f64(2 * front.rest - left);
  if (flops > 0) {
    for (let i = 0, rest = front.rest; i < rest; i += 4) {
      packStrip(front.column(start).address(top + i), 1, front.ld, 4, depth, front.packed.address(i * depth));
    }
    spread(updateBlock, changetype<usize>(front), 0, blocksOf(left), front.lane, isWorthSharing(front, flops));
  }
  return flops + f64(tried) * f64(2 * PANEL) * f64(front.size);
}
