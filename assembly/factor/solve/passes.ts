// The two passes of a solve over one piece, and the way into and out of the vector of slots.
import { addProduct } from '../../dense/memory';
import { Doubles, Ints, NONE } from '../arrays';
import { pendantAt } from '../numeric/pendants';
import { state } from '../state';
import { Piece, Pieces } from './pieces';
import { backwardSingle, forwardSingle } from './single';
import { backwardWide, forwardWide } from './wide';

@unmanaged
export class Solve {
  /** The passes that have finished. Threads with nothing to do wait for it to change. */
  finished: i32;
  pieces: Pieces;
  /** For each pass, the number that it still waits for; NONE once it is claimed. */
  waiting: Ints;
  /** The right-hand sides by columns, and then the solutions. */
  block: Doubles;
  /** 1, or a multiple of 4. */
  width: i32;
  /** Each slot has `width` numbers in a row. */
  x: Doubles;
}

/** Adds a multiple of one slot to another. */
function addSlot(solve: Solve, target: i32, factor: f64, source: i32): void {
  const width = solve.width;
  const to = solve.x.from(target * width);
  const from = solve.x.from(source * width);
  for (let c = 0; c < width; c++) to[c] += factor * from[c];
}

export function gather(solve: Solve, piece: Piece): void {
  const rowOf = solve.pieces.rowOf;
  const scaleOf = solve.pieces.scaleOf;
  const block = solve.block;
  const x = solve.x;
  const width = solve.width;
  const end = piece.slotsEnd;
  if (width === 1) {
    for (let slot = piece.slot; slot < end; slot++) x[slot] = scaleOf[slot] * block[rowOf[slot]];
    return;
  }
  const step = usize(state.plan.n) << 3;
  for (let c = 0; c < width; c += 2) {
    const column = block.from(c * state.plan.n);
    for (let slot = piece.slot; slot < end; slot++) {
      const from = column.address(rowOf[slot]);
      const pair = v128.load64_lane(from + step, v128.load64_zero(from), 1);
      v128.store(x.address(slot * width + c), f64x2.mul(v128.load64_splat(scaleOf.address(slot)), pair));
    }
  }
}

/** Writes the solutions of the rows `first .. end)`. */
export function scatter(solve: Solve, first: i32, end: i32): void {
  const slotOf = solve.pieces.slotOf;
  const rowScale = solve.pieces.rowScale;
  const block = solve.block;
  const x = solve.x;
  const width = solve.width;
  if (width === 1) {
    for (let i = first; i < end; i++) block[i] = rowScale[i] * x[slotOf[i]];
    return;
  }
  const step = usize(state.plan.n) << 3;
  for (let i = first; i < end; i++) {
    const factor = rowScale[i];
    const row = x.from(slotOf[i] * width);
    for (let from = row.address(0), to = block.address(i); from < row.address(width); from += 32, to += 4 * step) {
      store<f64>(to, factor * load<f64>(from));
      store<f64>(to + step, factor * load<f64>(from, 8));
      store<f64>(to + 2 * step, factor * load<f64>(from, 16));
      store<f64>(to + 3 * step, factor * load<f64>(from, 24));
    }
  }
}

/** Multiplies by D^-1, as a tridiagonal matrix. */
export function divide(solve: Solve, piece: Piece): void {
  const inverse = solve.pieces.inverse;
  const coupling = solve.pieces.coupling;
  const x = solve.x;
  const width = solve.width;
  const end = piece.pivotsEnd;
  if (width === 1) {
    let carried: f64 = 0;
    for (let slot = piece.slot; slot < end; slot++) {
      const own = x[slot];
      x[slot] = inverse[slot] * own + coupling[slot] * x[slot + 1] + carried;
      carried = coupling[slot] * own;
    }
    return;
  }
  const stride = usize(width) << 3;
  for (let c = 0; c < width; c += 2) {
    let carried = f64x2.splat(0);
    for (let slot = piece.slot, at = x.address(slot * width + c); slot < end; slot++, at += stride) {
      const own = v128.load(at);
      const tie = v128.load64_splat(coupling.address(slot));
      const sum = addProduct(carried, v128.load64_splat(inverse.address(slot)), own);
      v128.store(at, addProduct(sum, tie, v128.load(at + stride)));
      carried = f64x2.mul(tie, own);
    }
  }
}

/** Solves with L and D, once the children have. */
export function forward(solve: Solve, piece: Piece): void {
  const pieces = solve.pieces;
  gather(solve, piece);
  for (let k = piece.firstChild; k !== NONE; k = pieces.at(k).nextSibling) {
    const child = pieces.at(k);
    for (let i = 0; i < child.slotsEnd - child.border; i++) {
      addSlot(solve, child.above[i], 1, child.border + i);
    }
  }
  for (let k = piece.first; k < piece.end; k++) {
    const columns = pieces.members[k];
    for (let p = 0; p < columns.pendantCount; p++) {
      const pendant = pendantAt(columns.pendants, p);
      addSlot(solve, pendant.weak, pendant.ratio, pendant.strong);
      addSlot(solve, pendant.strong, pendant.multiplier, pendant.weak);
    }
    if (solve.width === 1) forwardSingle(columns, solve.x);
    else forwardWide(columns, solve.x.address(0), usize(solve.width) << 3);
  }
  divide(solve, piece);
}

/** Solves with L^T, once the parent has. */
export function backward(solve: Solve, piece: Piece): void {
  const x = solve.x;
  const width = solve.width;
  for (let slot = piece.border; slot < piece.slotsEnd; slot++) {
    const from = x.from(piece.above[slot - piece.border] * width);
    for (let c = 0; c < width; c++) x[slot * width + c] = from[c];
  }
  for (let k = piece.end - 1; k >= piece.first; k--) {
    const columns = solve.pieces.members[k];
    if (width === 1) backwardSingle(columns, x);
    else backwardWide(columns, x.address(0), usize(width) << 3);
    for (let p = columns.pendantCount - 1; p >= 0; p--) {
      const pendant = pendantAt(columns.pendants, p);
      addSlot(solve, pendant.weak, pendant.multiplier, pendant.strong);
      addSlot(solve, pendant.strong, pendant.ratio, pendant.weak);
    }
  }
}
