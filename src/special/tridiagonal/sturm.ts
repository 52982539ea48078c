// H.-M. Huang, "A Parallel Algorithm for Symmetric Tridiagonal Eigenvalue Problems".
//
// The number of negative pivots of T - x I is the number of eigenvalues below x, and counts at different points are
// independent. Multisection on the device confines each eigenvalue as far as f32 can; the host finishes in f64.

import { range } from '../../dense/matrix.ts';
import { checkpoint } from '../../dense/work.ts';

/** A tridiagonal matrix of norm at most 1. `squares[i]` is the square of the entry to the left of `diagonal[i]`. */
export interface Tridiagonal {
  readonly diagonal: Float64Array;
  readonly squares: Float64Array;
}

/** Counts the eigenvalues below each of many shifts at once. */
export interface Counter {
  /** How many shifts it takes to keep the device busy. */
  readonly lanes: number;
  count(shifts: Float64Array): Promise<Float64Array>;
}

/** The interval from `lo` to `hi` holds the wanted eigenvalues of index `first` up to, but not including, `end`. */
interface Cell {
  readonly lo: number;
  readonly hi: number;
  readonly first: number;
  readonly end: number;
}

/** A count in f32 is exact for a matrix within this distance of T. It allows for WGSL's division, good to 2.5 ulp. */
const SINGLE_ERROR = 16 * 2 ** -24;
const LEAST_PIVOT = 1e-300;
/** Past this many steps on one eigenvalue, only bisection is trusted. */
const NEWTON_STEPS = 12;
/** Pivots computed between turns of the event loop. */
const PIVOTS_PER_TURN = 2 ** 23;

/** In f64, for each shift: the count, and the logarithmic derivative of det(T - x I), which Newton's method needs. */
export async function evaluate(
  { diagonal, squares }: Tridiagonal,
  shifts: Float64Array,
  signal?: AbortSignal,
): Promise<{ counts: Float64Array; slopes: Float64Array }> {
  const [counts, slopes, inverses, ratios] = range(0, 4).map(() => new Float64Array(shifts.length));
  // Shifts are the inner loop, so that no division waits for the one before.
  const advance = (entry: number, square: number): void => {
    for (let j = 0; j < shifts.length; j++) {
      const coupling = square * inverses[j];
      const exact = entry - shifts[j] - coupling;
      const pivot = Math.abs(exact) < LEAST_PIVOT ? -LEAST_PIVOT : exact;
      counts[j] += Number(pivot < 0);
      inverses[j] = 1 / pivot;
      ratios[j] = (coupling * ratios[j] - 1) * inverses[j];
      slopes[j] += ratios[j];
    }
  };
  const rowsPerTurn = Math.ceil(PIVOTS_PER_TURN / shifts.length);
  for (let i = 0; i < diagonal.length; i++) {
    if (i % rowsPerTurn === 0) await checkpoint(signal);
    advance(diagonal[i], squares[i]);
  }
  return { counts, slopes };
}

/** Cuts cells, all in one pass, until each is as narrow as f32 can tell. Cells with nothing wanted are dropped. */
async function multisect({ lanes, count }: Counter, whole: Cell): Promise<Cell[]> {
  const cuts = Math.ceil(lanes / (whole.end - whole.first));
  const narrow: Cell[] = [];
  for (let cells = [whole]; cells.length > 0; ) {
    const edges = cells.map(({ lo, hi, first, end }) => {
      const parts = cuts * (end - first) + 1;
      return range(1, parts).map((k) => lo + ((hi - lo) * k) / parts);
    });
    const counts = await count(Float64Array.from(edges.flat()));
    let lane = 0;
    const pieces = cells.flatMap((cell, c) => {
      let { lo, first } = cell;
      return [...edges[c], cell.hi].map((hi, k) => {
        // Rounding can make counts fall as x rises, so each is clamped between its neighbours.
        const end = k < edges[c].length ? Math.max(first, Math.min(cell.end, counts[lane++])) : cell.end;
        const piece = { lo, hi, first, end };
        [lo, first] = [hi, end];
        return piece;
      });
    });
    cells = [];
    for (const piece of pieces)
      if (piece.end > piece.first) (piece.hi - piece.lo > SINGLE_ERROR ? cells : narrow).push(piece);
  }
  return narrow;
}

/** The search for one eigenvalue: its bracket, the next point to try, and the length of the move to that point. */
interface Search {
  readonly index: number;
  lo: number;
  hi: number;
  x: number;
  move: number;
  /** Whether a count in f64 has confirmed each end. */
  readonly confirmed: { lo?: true; hi?: true };
}

/**
 * Narrows the bracket with the count at x and picks the next x; returns false once the bracket is closed. The paper has
 * Dekker's secant on the determinant here, which overflows in a long matrix. Its logarithmic derivative does not.
 */
function refine(search: Search, count: number, slope: number, step: number): boolean {
  const direction = count <= search.index ? 1 : -1;
  const end = direction > 0 ? 'lo' : 'hi';
  search[end] = search.x;
  search.confirmed[end] = true;
  const half = (search.hi - search.lo) / 2;
  const tolerance = Number.EPSILON * (Math.abs(search.x) + Number.EPSILON);
  if (half <= tolerance) {
    search.x = search.lo + half;
    const other = direction > 0 ? 'hi' : 'lo';
    if (search.confirmed[other]) return false;
    // The bracket has closed on an end that only the device vouches for, so that end moves out past the spectrum.
    search[other] = 2 * direction;
    search.confirmed[other] = true;
    return true;
  }
  // Newton's step is taken while it shrinks, but never shorter than the tolerance, which forces the bracket to close.
  // Where it stalls in rounding error, a longer move in the same direction finds the other side.
  const newton = -direction / slope;
  const isBeside = count === (direction > 0 ? search.index : search.index + 1);
  const move = newton >= 0 && newton <= search.move / 2 ? Math.max(newton, tolerance) : 4 * search.move;
  search.move = isBeside && step < NEWTON_STEPS ? Math.min(move, half) : half;
  search.x += direction * search.move;
  return true;
}

/** The eigenvalues of index `first` up to, but not including, `end`, ascending. */
export async function sturmEigenvalues(
  t: Tridiagonal,
  counter: Counter,
  first: number,
  end: number,
  signal?: AbortSignal,
): Promise<Float64Array> {
  if (first === end) return new Float64Array(0);
  const cells = await multisect(counter, { lo: -1, hi: 1, first, end });
  const searches = cells.flatMap(({ lo, hi, first, end }) => {
    const bracket = { lo: lo - SINGLE_ERROR, hi: hi + SINGLE_ERROR };
    return range(first, end).map((index) => ({ index, ...bracket, x: (lo + hi) / 2, move: Infinity, confirmed: {} }));
  });
  for (let open = searches, step = 0; open.length > 0; step++) {
    const shifts = Float64Array.from(open, ({ x }) => x);
    const { counts, slopes } = await evaluate(t, shifts, signal);
    open = open.filter((search, j) => refine(search, counts[j], slopes[j], step));
  }
  return Float64Array.from(searches, ({ x }) => x).sort();
}
