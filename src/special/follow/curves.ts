// Following eigenpairs along a family A(t), after L. J. Huang, "Parallel Homotopy Algorithm for Large Sparse Symmetric
// Eigenproblems": predict, correct, and halve the step on failure. A curve is known by its vector, not by its rank, so
// it keeps its identity through a crossing.
import { eigh } from '../../dense/eigh.ts';
import { at, column, type Dense, place, range, selectColumns, tabulate, transpose, zeros } from '../../dense/matrix.ts';
import { multiply, multiplyTransposed } from '../../dense/multiply.ts';
import { dot, mix } from '../../dense/vector.ts';

/** The eigenpairs of A(t) around the curves: theirs, and a few guard vectors. */
export interface Window {
  readonly t: number;
  readonly values: Float64Array;
  readonly residuals: Float64Array;
  readonly vectors: Dense;
}

/** The curves at one t. Column i of `vectors` continues column i of the point before. */
export interface Point {
  readonly window: Window;
  readonly vectors: Dense;
  /** For each curve, the columns of the window that span its eigenspace. */
  readonly eigenspaces: readonly number[][];
}

export interface Family {
  readonly rows: number;
  /** How far a value lies from what `correct` seeks, when the curves were last at the values `curves`. */
  remoteness(value: number, curves: readonly number[]): number;
  /** The `count` least remote eigenpairs of A(t), from a guess at their span. */
  correct(t: number, count: number, curves: readonly number[], guess: Dense): Promise<Window>;
  /** X^T M Y. */
  overlap(x: Dense, y: Dense): Dense;
}

/** A vector continues another if it has this much of its square length in the other's eigenspace: within 30 degrees. */
const ALIGNED = 0.75;
/** One guard vector shows that the window's edge cuts no multiple eigenvalue. */
const GUARDS = 1;
/** A curve that cannot be followed over a billionth of a step is taken to jump. */
const MAX_HALVINGS = 30;
/** The most windows that a prediction draws on, and the most that it may magnify their errors. */
const HISTORY = 4;
const MAX_MAGNIFICATION = 50;

const sum = (terms: readonly number[]): number => terms.reduce((a, b) => a + b, 0);

/** The runs of values that are too close for their residuals to tell their vectors apart. */
function eigenspacesOf({ values, residuals }: Window): number[][] {
  const rounding = 1e-13 * Math.max(...values.map(Math.abs));
  const runs: number[][] = [];
  for (let j = 0; j < values.length; j++) {
    if (j === 0 || values[j] - values[j - 1] > 2 * (residuals[j] + residuals[j - 1]) + rounding) runs.push([]);
    runs[runs.length - 1].push(j);
  }
  return runs;
}

/** The last window's vectors, under the polynomial in t through the spectral projectors of the last few. */
function predict(family: Family, history: readonly Window[], t: number): Dense {
  const weights = history.map((node) =>
    history.reduce((w, other) => (other === node ? w : (w * (t - other.t)) / (node.t - other.t)), 1),
  );
  if (!(sum(weights.map(Math.abs)) <= MAX_MAGNIFICATION)) return predict(family, history.slice(1), t);
  const last = history[history.length - 1].vectors;
  const images = history.map(({ vectors }) => multiply(vectors, family.overlap(vectors, last)).data);
  const nothing: Float64Array = new Float64Array(last.data.length);
  return { ...last, data: images.reduce((total, image, l) => mix(1, total, weights[l], image), nothing) };
}

/** The matrix with orthonormal columns that is nearest to C; any such matrix if C has no full rank. */
function polarFactor(c: Dense): Dense {
  const { values, vectors } = eigh(multiplyTransposed(c, c));
  if (values[0] < 1e-4) return tabulate(c.rows, c.cols, (i, j) => Number(i === j));
  const scaled = tabulate(c.cols, c.cols, (i, j) => at(vectors, i, j) / Math.sqrt(values[j]));
  return multiply(c, multiply(scaled, transpose(vectors)));
}

/** Gives each curve its successor in a new window; or says that one is not in the window, or has turned too far. */
function match(family: Family, from: Point, window: Window): Point | 'outside' | 'turned' {
  const curves = range(0, from.vectors.cols);
  const own = family.overlap(window.vectors, from.vectors);
  if (curves.some((i) => dot(column(own, i), column(own, i)) < ALIGNED)) return 'outside';

  // Where a multiple eigenvalue splits, any vector of its eigenspace may continue a curve: the nearest is preferred.
  const shared = family.overlap(window.vectors, from.window.vectors);
  const spaces = eigenspacesOf(window);
  const weight = (overlap: Dense, rows: number[], cols: number[]): number =>
    sum(rows.flatMap((j) => cols.map((l) => at(overlap, j, l) ** 2)));
  const offers = spaces.flatMap((space) =>
    curves.map((i) => ({
      space,
      i,
      score: weight(own, space, [i]) + Math.min(1, weight(shared, space, from.eigenspaces[i])),
    })),
  );
  const eigenspaces: number[][] = [];
  const assigned = new Map(spaces.map((space) => [space, [] as number[]]));
  for (const { space, i } of offers.sort((p, q) => q.score - p.score)) {
    const taken = assigned.get(space) as number[];
    if (eigenspaces[i] || taken.length === space.length) continue;
    eigenspaces[i] = space;
    taken.push(i);
  }

  // Inside an eigenspace, turn the basis as little as possible. For a simple eigenvalue this only keeps the sign.
  const turn = zeros(own.rows, own.cols);
  for (const [space, taken] of assigned) {
    if (taken.length === 0) continue;
    const factor = polarFactor(tabulate(space.length, taken.length, (p, q) => at(own, space[p], taken[q])));
    for (const [q, i] of taken.entries()) place(turn, space[0], i, selectColumns(factor, [q]));
  }
  const kept = multiplyTransposed(turn, shared);
  if (curves.some((i) => weight(kept, [i], from.eigenspaces[i]) < ALIGNED)) return 'turned';
  return { window, vectors: multiply(window.vectors, turn), eigenspaces };
}

function valuesOf({ window, eigenspaces }: Point): number[] {
  return eigenspaces.map(([j]) => window.values[j]);
}

/** The number of the window's pairs that are no more remote than the farthest curve's eigenspace. */
function reach(family: Family, { window, eigenspaces }: Point, curves: readonly number[]): number {
  const remoteness = window.values.map((value) => family.remoteness(value, curves));
  const farthest = Math.max(...eigenspaces.flat().map((j) => remoteness[j]));
  return remoteness.filter((distance) => distance <= farthest).length;
}

/** Whether the window's most remote eigenvalue is multiple, so that more of its eigenspace may lie outside. */
function endsInTie(family: Family, window: Window, curves: readonly number[]): boolean {
  const remoteness = (space: number[]): number => family.remoteness(window.values[space[0]], curves);
  return eigenspacesOf(window).reduce((far, space) => (remoteness(space) > remoteness(far) ? space : far)).length > 1;
}

/** One step to t, with as wide a window as it needs; or undefined if the step is too long. */
async function advance(family: Family, from: Point, history: readonly Window[], t: number): Promise<Point | undefined> {
  const curves = valuesOf(from);
  let guess = predict(family, history, t);
  let count = reach(family, from, curves) + GUARDS;
  for (let searched = false; ; count = Math.ceil(1.5 * count)) {
    const window = await family.correct(t, Math.min(count, family.rows), curves, guess);
    const [point, isWhole] = [match(family, from, window), count >= family.rows];
    const hopeless = isWhole || (searched && !endsInTie(family, window, curves));
    if (point === 'turned' || (point === 'outside' && hopeless)) return undefined;
    // Without a guard beyond the curves, the window's edge might cut through a multiple eigenvalue.
    if (point !== 'outside' && (isWhole || reach(family, point, curves) < window.values.length)) return point;
    searched ||= point === 'outside';
    guess = window.vectors;
  }
}

/** Yields the curves through the pairs of `start` at each parameter, the first being start's. Ends early if one is lost. */
export async function* followCurves(
  family: Family,
  start: Window,
  parameters: readonly number[],
): AsyncGenerator<Point> {
  let point: Point = {
    window: start,
    vectors: start.vectors,
    eigenspaces: range(0, start.values.length).map((j) => [j]),
  };
  let history = [start];
  for (const goal of parameters) {
    const span = goal - point.window.t;
    // Fractions of the span, which are exact in binary.
    for (let done = 0, step = 1; done < 1; ) {
      step = Math.min(step, 1 - done);
      const t = goal - (1 - done - step) * span;
      const next = await advance(family, point, history, t);
      if (next) {
        point = next;
        history = [...history.filter((window) => window.t !== t), next.window].slice(-HISTORY);
        done += step;
      } else if (span === 0 || step < 2 ** -MAX_HALVINGS) return;
      step *= next ? 2 : 0.5;
    }
    yield point;
  }
}
