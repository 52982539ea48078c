// Forms the update that a front leaves for its parent: -L D L^T in one deep product, and then, while a block is still
// in the cache, the children's entries that belong in it.
import { multiplyStrips, OVERWRITE } from '../../dense/gemm';
import { addProduct } from '../../dense/memory';
import { NONE, padded } from '../arrays';
import { Lane, spread, state } from '../state';
import { extendAdd, firstFrom, updateOf } from './assemble';
import { columnsOf } from './columns';
import { BLOCK, blocksOf, FLOPS_PER_MOVE, Front, isWorthSharing, newUpdate } from './front';

/** The pivots of one pass over a block. A strip of that many takes a quarter of the first-level cache. */
const DEPTH = 256;
/** The most work for each thread between two chances to pause. */
const STEP_FLOPS: f64 = 5e7;
/** But threads that share a step need so many blocks each to end it together. */
const LEAST_BLOCKS: f64 = 8;

/** Packs the columns `first .. end)` of a strip of L D, from that strip of -L. */
export function packScaled(front: Front, strip: usize, first: i32, end: i32, to: usize): void {
  for (let k = first; k < end; k++, to += 32) {
    const own = strip + 32 * usize(k);
    const other = own + 32 * usize(front.partner[k]);
    const diagonal = f64x2.splat(-front.diagonal[k]);
    const tie = f64x2.splat(-front.tie[k]);
    v128.store(to, addProduct(f64x2.mul(diagonal, v128.load(own)), tie, v128.load(other)));
    v128.store(to, addProduct(f64x2.mul(diagonal, v128.load(own, 16)), tie, v128.load(other, 16)), 16);
  }
}

/** The part of the product for the pivots `from .. to)` and the update's columns `first .. end)`. */
export function multiplyBlock(front: Front, first: i32, end: i32, from: i32, to: i32, packed: usize): void {
  const update = updateOf(front.supernode);
  const rectangle = columnsOf(front.supernode).rectangle;
  const rowBytes: usize = 8 * usize(front.eliminated);
  const depth = to - from;
  const packedBytes: usize = 32 * usize(depth);
  const rows = padded(update.size);
  const alpha = from === 0 ? OVERWRITE : 1;
  for (let j = first, b = packed; j < end; j += 4, b += packedBytes) {
    packScaled(front, rectangle + usize(j) * rowBytes, from, to, b);
  }
  const corner = update.column(first);
  for (let i = first; i < rows; i += 4) {
    const a = rectangle + usize(i) * rowBytes + 32 * usize(from);
    let tile = corner.address(i);
    for (let j = first, b = packed, last = min(end, i + 1); j < last; j += 4, b += packedBytes) {
      multiplyStrips(depth, alpha, a, b, tile, rows - j);
      tile += usize(4 * (rows - j) - 4) << 3;
    }
  }
}

export function contributeBlock(job: usize, block: usize, _round: usize, scratch: usize): void {
  const front = changetype<Front>(job);
  const update = updateOf(front.supernode);
  const width = front.eliminated;
  const first = i32(block) * BLOCK;
  const end = min(first + BLOCK, update.size);
  const passes = max(1, (width + DEPTH - 1) / DEPTH);
  for (let pass = 0; pass < passes; pass++) {
    const packed = changetype<Lane>(scratch).packed;
    multiplyBlock(front, first, end, (width * pass) / passes, (width * (pass + 1)) / passes, packed);
  }
  // The delayed columns are summed, so the front has them complete.
  for (let j = first; j < min(end, update.delayed); j++) {
    memory.copy(update.column(j).address(j), front.column(width + j).address(width + j), usize(update.size - j) << 3);
  }
  const firstPlace = max(front.summed, width + first);
  for (let child = state.firstChild[front.supernode]; child !== NONE; child = state.nextSibling[child]) {
    const source = updateOf(child);
    for (let j = firstFrom(source, firstPlace); j < source.size && source.places[j] < width + end; j++) {
      extendAdd(source, j, update.column(source.places[j] - width).from(-width));
    }
  }
}

export function openUpdate(front: Front): void {
  const width = front.eliminated;
  const update = newUpdate(front.lane, front.rest, front.summed - width);
  for (let i = 0, size = update.size; i < size; i++) {
    update.variables[i] = front.variables[width + i];
    update.growth[i] = front.growth[width + i];
  }
  state.updates[front.supernode] = changetype<usize>(update);
}

export function isContributed(front: Front): bool {
  return front.contributed === blocksOf(front.rest);
}

/** Forms the next blocks of the update. Returns the flops. */
export function contribute(front: Front): f64 {
  const first = front.contributed;
  const threads: f64 = front.shared ? f64(state.threads) : 1;
  const blockFlops = f64(BLOCK) * f64(front.rest - first * BLOCK) * (2 * f64(front.eliminated) + FLOPS_PER_MOVE);
  const wanted = threads * max(ceil(STEP_FLOPS / blockFlops), front.shared ? LEAST_BLOCKS : 1);
  const count = i32(min(f64(blocksOf(front.rest) - first), wanted));
  const flops = (blockFlops * count) / 2;
  spread(contributeBlock, changetype<usize>(front), first, first + count, front.lane, isWorthSharing(front, flops));
  front.contributed += count;
  return flops;
}
