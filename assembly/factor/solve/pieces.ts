// Cuts the tree into connected pieces that threads can solve with at once. A piece has a range of slots in the vector
// of unknowns: its pivots in order, a few spare ones, and copies of the variables above it that it touches. So no two
// write to one slot. The cuts depend on the factor alone, and the bits therefore do not depend on the threads.
import { allocate, doubles, filled, ints } from '../arena';
import { accumulate, Doubles, Ints, NONE, Pointer, padded, sortDescending } from '../arrays';
import { Columns, columnsOf } from '../numeric/columns';
import { pendantAt } from '../numeric/pendants';
import { trapezoid } from '../plan';
import { state } from '../state';

/** A subtree is cut if it has more than this share of the cost, and more than some tens of microseconds' worth. */
const LARGEST_SHARE: f64 = 1.0 / 32;
const LEAST_COST: f64 = 3e4;
/** A branch stays with its trunk if it costs less than this share of that. */
const SMALLEST_BRANCH: f64 = 1.0 / 8;
/** What a supernode and each of its rows cost, in entries of L. */
const SUPERNODE_COST: f64 = 60;
const ROW_COST: f64 = 3;
/** A tile of pivots reaches so far past the last. The rows that pad a strip go to the first of these slots. */
const SPARE_SLOTS = 3;

@unmanaged
export class Piece {
  /** Its supernodes are `members[first .. end)`. */
  first: i32;
  end: i32;
  slot: i32;
  pivotsEnd: i32;
  /** The copies are the slots from here to the end. `above` gives those of the same variables in the parent. */
  border: i32;
  slotsEnd: i32;
  above: Ints;
  parent: i32;
  firstChild: i32;
  nextSibling: i32;
  children: i32;
  cost: f64;
}

@unmanaged
export class Pieces {
  /** Parents come before their children. The first holds the roots. */
  count: i32;
  table: usize;
  members: Pointer<Columns>;
  /** The passes by urgency: 2 k is piece k's forward one, and 2 k + 1 its backward one. Each follows those it needs. */
  passes: Ints;
  slots: i32;
  /**
   * For each slot: the row of the right-hand side that it starts from and a factor for that, which may be 0; and D^-1.
   */
  rowOf: Ints;
  scaleOf: Doubles;
  inverse: Doubles;
  coupling: Doubles;
  /** For each row, the slot in which its solution ends, and a factor for that. */
  slotOf: Ints;
  rowScale: Doubles;

  at(index: i32): Piece {
    return changetype<Piece>(this.table + usize(index) * offsetof<Piece>());
  }
}

function costOf(columns: Columns): f64 {
  return SUPERNODE_COST + ROW_COST * f64(columns.width + columns.rest) + trapezoid(columns.width, columns.rest);
}

/** Gives each supernode its piece, and each piece its parent. Returns the number of pieces. */
function cut(pieceOf: Ints, parentOf: Ints): i32 {
  const plan = state.plan;
  const all = plan.supernodes;
  // The cost of all under each supernode, and last of the whole forest.
  const under = filled<Doubles>(8 * f64(all + 1), 0);
  for (let s = 0; s < all; s++)
    under[plan.parent[s] === NONE ? all : plan.parent[s]] += under[s] + costOf(columnsOf(s));
  const largest = max(LARGEST_SHARE * under[all], LEAST_COST);
  let count = 1;
  pieceOf[all] = 0;
  parentOf[0] = NONE;
  for (let s = all - 1; s >= 0; s--) {
    const parent = plan.parent[s] === NONE ? all : plan.parent[s];
    const cost = under[s] + costOf(columnsOf(s));
    pieceOf[s] = pieceOf[parent];
    if (under[parent] <= largest || min(cost, under[parent] - cost) < SMALLEST_BRANCH * largest) continue;
    parentOf[count] = pieceOf[parent];
    pieceOf[s] = count++;
  }
  return count;
}

/** Numbers the slots of one piece after another. Before its turn, a piece's `above` has variables instead of slots. */
@unmanaged
class Numbering {
  pieces: Pieces;
  next: i32;
  /** The latest slot of each variable. It is in the present piece if it is not before that piece's first. */
  latest: Ints;
  variableIn: Ints;

  add(variable: i32): i32 {
    this.latest[variable] = this.next;
    this.variableIn[this.next] = variable;
    return this.next++;
  }

  addPivot(variable: i32): void {
    const slot = this.add(variable);
    this.pieces.inverse[slot] = state.inverse[variable];
    this.pieces.coupling[slot] = state.coupling[variable];
  }

  find(piece: Piece, variable: i32): i32 {
    const slot = this.latest[variable];
    return slot >= piece.slot ? slot : this.add(variable);
  }
}

export function numberPivots(numbering: Numbering, columns: Columns): void {
  for (let k = 0; k < columns.pendantCount; k++) numbering.addPivot(pendantAt(columns.pendants, k).weak);
  let pivot = columns.slot;
  columns.slot = numbering.next;
  for (let k = 0; k < columns.width; k++, pivot = state.nextPivot[pivot]) numbering.addPivot(pivot);
}

/** Replaces the variables that supernode s refers to by slots, and says where its own start and end. */
export function numberRows(numbering: Numbering, piece: Piece, s: i32): void {
  const columns = columnsOf(s);
  const rows = columns.rows;
  for (let i = 0, rest = columns.rest; i < rest; i++) rows[i] = numbering.find(piece, rows[i]);
  for (let i = columns.rest; i < padded(columns.rest); i++) rows[i] = piece.pivotsEnd;
  for (let k = 0; k < columns.pendantCount; k++) {
    const pendant = pendantAt(columns.pendants, k);
    pendant.weak = numbering.find(piece, pendant.weak);
    pendant.strong = numbering.find(piece, pendant.strong);
  }
  const pieces = numbering.pieces;
  for (let j = state.plan.first[s]; j < state.plan.first[s + 1]; j++) {
    const slot = numbering.find(piece, j);
    pieces.rowOf[slot] = state.plan.order[j];
    pieces.scaleOf[slot] = state.scale[j];
    pieces.slotOf[state.plan.order[j]] = slot;
    pieces.rowScale[state.plan.order[j]] = state.scale[j];
  }
}

function numberPiece(numbering: Numbering, piece: Piece, supernodes: Ints): void {
  const pieces = numbering.pieces;
  // Pieces share no cache line.
  piece.slot = (numbering.next + 7) & ~7;
  numbering.next = piece.slot;
  for (let k = piece.first; k < piece.end; k++) {
    pieces.members[k] = columnsOf(supernodes[k]);
    piece.cost += costOf(pieces.members[k]);
    numberPivots(numbering, pieces.members[k]);
  }
  piece.pivotsEnd = numbering.next;
  piece.border = piece.pivotsEnd + SPARE_SLOTS;
  numbering.next = piece.border;
  for (let k = piece.first; k < piece.end; k++) numberRows(numbering, piece, supernodes[k]);
  for (let k = piece.firstChild; k !== NONE; k = pieces.at(k).nextSibling) {
    const child = pieces.at(k);
    for (let i = 0; i < child.slotsEnd - child.border; i++) child.above[i] = numbering.find(piece, child.above[i]);
  }
  piece.slotsEnd = numbering.next;
  piece.above = numbering.variableIn.from(piece.border);
}

/** Sorts the passes by the cost of the longest chain that each starts. */
function rankPasses(pieces: Pieces): void {
  const count = pieces.count;
  const chain = filled<Doubles>(16 * f64(count), 0);
  for (let k = count - 1; k >= 0; k--) {
    const parent = pieces.at(k).parent;
    chain[2 * k + 1] += pieces.at(k).cost + 1;
    if (parent !== NONE) chain[2 * parent + 1] = max(chain[2 * parent + 1], chain[2 * k + 1]);
  }
  for (let k = 0; k < count; k++) chain[2 * k] = pieces.at(k).cost + 1 + chain[k === 0 ? 1 : 2 * pieces.at(k).parent];
  pieces.passes = ints(2 * count);
  for (let pass = 0; pass < 2 * count; pass++) pieces.passes[pass] = pass;
  sortDescending(pieces.passes, 2 * count, chain);
}

/** Links the pieces, and lists their supernodes in turn. Returns that list. */
function listMembers(pieces: Pieces, pieceOf: Ints, parentOf: Ints): Ints {
  const all = state.plan.supernodes;
  const start = filled<Ints>(4 * f64(pieces.count + 1), 0);
  for (let s = 0; s < all; s++) start[pieceOf[s]] += 1;
  accumulate(start, pieces.count);
  for (let k = 0; k < pieces.count; k++) {
    const piece = pieces.at(k);
    piece.first = start[k];
    piece.end = start[k];
    piece.firstChild = NONE;
    piece.parent = parentOf[k];
    if (k === 0) continue;
    const parent = pieces.at(piece.parent);
    piece.nextSibling = parent.firstChild;
    parent.firstChild = k;
    parent.children++;
  }
  const supernodes = ints(all);
  for (let s = 0; s < all; s++) supernodes[pieces.at(pieceOf[s]).end++] = s;
  return supernodes;
}

export function cutIntoPieces(): Pieces {
  const n = state.plan.n;
  const all = state.plan.supernodes;
  const pieceOf = ints(all + 1);
  const parentOf = ints(all + 1);
  const pieces = changetype<Pieces>(allocate(offsetof<Pieces>()));
  pieces.count = cut(pieceOf, parentOf);
  pieces.table = filled<usize>(f64(pieces.count) * offsetof<Piece>(), 0);
  pieces.members = changetype<Pointer<Columns>>(ints(all));
  const supernodes = listMembers(pieces, pieceOf, parentOf);

  // What a piece touches above itself are the rows left by its top supernode, which is its last.
  let slots = n + (SPARE_SLOTS + 8) * pieces.count;
  for (let k = 1; k < pieces.count; k++) slots += columnsOf(supernodes[pieces.at(k).end - 1]).rest;
  pieces.slots = slots;
  pieces.rowOf = filled<Ints>(4 * f64(slots), 0);
  pieces.scaleOf = filled<Doubles>(8 * f64(slots), 0);
  pieces.inverse = doubles(slots);
  pieces.coupling = doubles(slots);
  pieces.slotOf = ints(n);
  pieces.rowScale = doubles(n);
  const numbering = filled<Numbering>(offsetof<Numbering>(), 0);
  numbering.pieces = pieces;
  numbering.latest = filled<Ints>(4 * f64(n), 0xff);
  numbering.variableIn = ints(slots);
  for (let k = pieces.count - 1; k >= 0; k--) numberPiece(numbering, pieces.at(k), supernodes);
  rankPasses(pieces);
  return pieces;
}
