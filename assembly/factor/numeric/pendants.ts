// A shift near the diagonal of a graph's leaves delays them all, and a hub with many would get a dense front of that
// order. But of two delayed variables that hang on the same hub and nothing else, one can be cut loose by subtracting a
// multiple of the other, and is then a stable pivot if their diagonals have the same sign. So two are left at most.
import { borrow, giveBack, keep } from '../arena';
import { NONE, Pointer } from '../arrays';
import { state } from '../state';
import { Front, Update } from './front';
import { countPivot, setInverse } from './pivots';

/** Two steps of a solve: `ratio` times the strong variable goes to the weak, and then `multiplier` times that back. */
@unmanaged
export class Pendant {
  weak: i32;
  strong: i32;
  ratio: f64;
  multiplier: f64;
}

export function pendantAt(pendants: usize, index: i32): Pendant {
  return changetype<Pendant>(pendants + usize(index) * offsetof<Pendant>());
}

/** Eliminates the variable with the weaker tie. Its update is left with only the term for the hub. */
function cutLoose(front: Front, weak: Update, strong: Update): void {
  const ratio = weak.values[1] / strong.values[1];
  const tie = -ratio * strong.values[0];
  const pivot = weak.values[0] - ratio * tie;
  const inverse = max(abs(pivot), abs(tie)) <= front.tolerance ? 0 : 1 / pivot;
  countPivot(front.lane, pivot, front.tolerance);
  setInverse(weak.variables[0], inverse, 0);
  const pendant = pendantAt(front.pendants, front.pendantCount++);
  pendant.weak = weak.variables[0];
  pendant.strong = strong.variables[0];
  pendant.ratio = -ratio;
  pendant.multiplier = -tie * inverse;
  front.lane.entries += 4;
  front.lane.growth = max(front.lane.growth, weak.growth[0] + abs(pivot));
  strong.growth[0] += abs(tie * tie * inverse);
  if (inverse !== 0) strong.values[0] *= weak.values[0] * inverse;
  weak.delayed = 0;
  weak.variables[0] = weak.variables[1];
  weak.growth[0] = 0;
  weak.values[0] = 0;
  weak.values[1] = 0;
}

/** Thins out the pendants among the `delayed` variables of a supernode's children. Their hubs are its own variables. */
export function mergePendants(front: Front, delayed: i32): void {
  const s = front.supernode;
  const slots = 2 * state.plan.width(s);
  // For each hub and each sign, the update whose variable is kept.
  const kept = changetype<Pointer<usize>>(borrow(front.lane, 4 * f64(slots)));
  for (let slot = 0; slot < slots; slot++) kept[slot] = 0;
  for (let child = state.firstChild[s]; child !== NONE; child = state.nextSibling[child]) {
    // The first column of a pendant's update has its diagonal and its tie to the hub.
    const update = changetype<Update>(state.updates[child]);
    if (update.size !== 2 || update.delayed !== 1) continue;
    const slot = 2 * (update.variables[1] - state.plan.first[s]) + i32(update.values[0] < 0);
    const rival = changetype<Update>(kept[slot]);
    if (kept[slot] !== 0) {
      if (front.pendantCount === 0) front.pendants = keep(front.lane, f64(delayed) * offsetof<Pendant>());
      if (abs(update.values[1]) <= abs(rival.values[1])) {
        cutLoose(front, update, rival);
        continue;
      }
      cutLoose(front, rival, update);
    }
    kept[slot] = changetype<usize>(update);
  }
  giveBack(front.lane, changetype<usize>(kept), 4 * f64(slots));
}
