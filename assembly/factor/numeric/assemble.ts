// Builds a front from its columns of the matrix and its children's updates.
import { ints } from '../arena';
import { clear, Doubles, Ints, NO_INTS, NONE } from '../arrays';
import { Failure, fail, spread, state } from '../state';
import { allocateFront, BLOCK, blocksOf, FLOPS_PER_MOVE, Front, isWorthSharing, Update } from './front';
import { mergePendants } from './pendants';

/** The rounding error of a pivot grows with the number of variables eliminated into it, by about this much for each. */
const NOISE_PER_VARIABLE = 4 * F64.EPSILON;
const LEAST_NOISE = 64 * F64.EPSILON;

export function updateOf(supernode: i32): Update {
  return changetype<Update>(state.updates[supernode]);
}

/** The first of an update's variables whose place is at least `place`. */
export function firstFrom(update: Update, place: i32): i32 {
  const places = update.places;
  let lo = 0;
  for (let hi = place > 0 ? update.size : 0; lo < hi; ) {
    const middle = (lo + hi) >> 1;
    const isBefore = places[middle] < place;
    lo = select<i32>(middle + 1, lo, isBefore);
    hi = select<i32>(hi, middle, isBefore);
  }
  return lo;
}

/** Adds column j of an update to a column that is indexed by place. Most fours of rows stay neighbours there. */
export function extendAdd(update: Update, j: i32, target: Doubles): void {
  const places = update.places;
  const source = update.column(j);
  const size = update.size;
  let i = j;
  for (; i + 4 <= size; i += 4) {
    const at = places.address(i);
    const from = source.address(i);
    const first = load<i32>(at);
    const last = load<i32>(at, 12);
    if (last - first === 3) {
      const to = target.address(first);
      v128.store(to, f64x2.add(v128.load(to), v128.load(from)));
      v128.store(to, f64x2.add(v128.load(to, 16), v128.load(from, 16)), 16);
    } else {
      target[first] += load<f64>(from);
      target[load<i32>(at, 4)] += load<f64>(from, 8);
      target[load<i32>(at, 8)] += load<f64>(from, 16);
      target[last] += load<f64>(from, 24);
    }
  }
  for (; i < size; i++) target[places[i]] += source[i];
}

/** Sets the equilibrated entries of variable j in its column of the front. */
function setColumn(front: Front, j: i32, column: Doubles): void {
  const placeOf = front.lane.placeOf;
  const scale = state.scale;
  for (let p = state.spans[2 * j], end = state.spans[2 * j + 1]; p < end; p++) {
    const i = state.variables[p];
    const place = placeOf[i];
    if (u32(place) >= u32(front.size) || front.variables[place] !== i) {
      state.failedRow = state.plan.order[j];
      state.failedColumn = state.plan.order[i];
      fail(Failure.OutsidePattern);
    }
    column[place] = state.values[p] * scale[i] * scale[j];
  }
  column[placeOf[j]] += state.lift;
}

export function assembleBlock(job: usize, block: usize, _round: usize, _scratch: usize): void {
  const front = changetype<Front>(job);
  const s = front.supernode;
  const first = i32(block) * BLOCK;
  const end = min(first + BLOCK, front.summed);
  const delayed = front.summed - state.plan.width(s);
  for (let j = first; j < end; j++) {
    // The tiles of a product reach three rows above the diagonal.
    const top = max(0, j - 3) & ~3;
    clear(front.column(j).from(top), front.ld - top);
    if (j >= delayed) setColumn(front, front.variables[j], front.column(j));
  }
  for (let child = state.firstChild[s]; child !== NONE; child = state.nextSibling[child]) {
    const update = updateOf(child);
    for (let j = firstFrom(update, first); j < update.size && update.places[j] < end; j++) {
      extendAdd(update, j, front.column(update.places[j]));
    }
  }
}

/** Lists the variables that the children delayed, the supernode's own, and those below. */
function nameVariables(front: Front, names: Ints): void {
  const plan = state.plan;
  const s = front.supernode;
  let count = 0;
  for (let child = state.firstChild[s]; child !== NONE; child = state.nextSibling[child]) {
    const update = updateOf(child);
    for (let i = 0; i < update.delayed; i++) names[count++] = update.variables[i];
  }
  for (let j = plan.first[s], end = plan.first[s + 1]; j < end; j++) names[count++] = j;
  for (let p = plan.rowStart[s], end = plan.rowStart[s + 1]; p < end; p++) names[count++] = plan.rows[p];
}

function placeVariables(front: Front): void {
  if (front.lane.placeOf === NO_INTS) front.lane.placeOf = ints(state.plan.n);
  const placeOf = front.lane.placeOf;
  const growth: Doubles = front.growth;
  for (let i = 0, size = front.size; i < size; i++) placeOf[front.variables[i]] = i;
  clear(growth, front.ld);
  for (let child = state.firstChild[front.supernode]; child !== NONE; child = state.nextSibling[child]) {
    const update = updateOf(child);
    for (let i = 0, size = update.size; i < size; i++) {
      const place = placeOf[update.variables[i]];
      update.places[i] = place;
      growth[place] += update.growth[i];
    }
  }
}

function countDelayed(s: i32): i32 {
  let delayed = 0;
  for (let child = state.firstChild[s]; child !== NONE; child = state.nextSibling[child]) {
    delayed += updateOf(child).delayed;
  }
  return delayed;
}

/** Opens the front of the present supernode. Returns what that cost, in flops. */
export function openFront(front: Front): f64 {
  const s = front.supernode;
  front.tolerance = state.strict ? F64.EPSILON : LEAST_NOISE + NOISE_PER_VARIABLE * state.descendants[s];
  front.pendantCount = 0;
  const delayed = countDelayed(s);
  if (delayed > 2) mergePendants(front, delayed);
  const summed = delayed - front.pendantCount + state.plan.width(s);
  allocateFront(front, summed + state.plan.below(s), summed);
  nameVariables(front, front.variables);
  placeVariables(front);
  const cost = FLOPS_PER_MOVE * f64(summed) * f64(front.size);
  spread(assembleBlock, changetype<usize>(front), 0, blocksOf(summed), front.lane, isWorthSharing(front, cost));
  return cost;
}
