import { dot, mix } from '../../dense/vector.ts';

/** Returns a function's value at `x`, and writes its gradient there. */
export type Objective = (x: Float64Array, gradient: Float64Array) => number;

interface Point {
  readonly x: Float64Array;
  readonly value: number;
  readonly gradient: Float64Array;
}

/** A past step, the change of gradient over it, and their inner product. */
interface Secant {
  readonly step: Float64Array;
  readonly change: Float64Array;
  readonly product: number;
}

/** The secants that are kept. More save few steps, and each costs four passes over the coordinates. */
const MEMORY = 6;
/** Wolfe's curvature condition, at the value that is usual for quasi-Newton methods. */
const WOLFE = 0.9;
/** Bisections of the step after which the line search takes what it has. */
const MAX_TRIALS = 40;
/** No coordinate moves further in one step, so that atoms do not jump through each other. */
const LONGEST_MOVE = 0.1;
/** Values this close, relatively, cannot be told apart. Near the minimum the gradient alone then guides the search. */
const NOISE = 1e-12;

/** y += alpha x. */
function addScaled(y: Float64Array, alpha: number, x: Float64Array): void {
  for (let i = 0; i < y.length; i++) y[i] += alpha * x[i];
}

function largestEntry(a: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < a.length; i++) largest = Math.max(largest, Math.abs(a[i]));
  return largest;
}

function evaluate(objective: Objective, x: Float64Array): Point {
  const gradient = new Float64Array(x.length);
  return { x, value: objective(x, gradient), gradient };
}

/** The inverse Hessian that the secants imply, newest first, times the gradient: the two-loop recursion. */
function newtonStep(gradient: Float64Array, secants: readonly Secant[]): Float64Array {
  const q = gradient.slice();
  const weights = secants.map(({ step, change, product }) => {
    const weight = dot(step, q) / product;
    addScaled(q, -weight, change);
    return weight;
  });
  const scale = secants.length > 0 ? secants[0].product / dot(secants[0].change, secants[0].change) : 1;
  for (let i = 0; i < q.length; i++) q[i] *= scale;
  for (let k = secants.length - 1; k >= 0; k--) {
    const { step, change, product } = secants[k];
    addScaled(q, weights[k] - dot(change, q) / product, step);
  }
  return q;
}

/** A lower point on the line `from.x - t * uphill` at which the slope has eased (Wolfe's conditions), by bisection. */
function searchLine(objective: Objective, from: Point, uphill: Float64Array): Point {
  const slope = dot(from.gradient, uphill);
  const longest = LONGEST_MOVE / largestEntry(uphill);
  let tooShort = 0;
  let tooLong = Infinity;
  let t = Math.min(1, longest);
  for (let trial = 0; ; trial++) {
    const point = evaluate(objective, mix(1, from.x, -t, uphill));
    const remaining = dot(point.gradient, uphill) / slope;
    if (point.value > from.value + NOISE * Math.abs(from.value) || remaining < -WOLFE) tooLong = t;
    else if (remaining > WOLFE && t < longest) tooShort = t;
    else return point;
    if (trial === MAX_TRIALS) return point;
    t = Math.min(longest, tooLong === Infinity ? 4 * t : (tooShort + tooLong) / 2);
  }
}

/**
 * Moves `x` to a local minimum by L-BFGS, until no entry of the gradient exceeds `tolerance`. It yields after each
 * step, so that the caller can stay responsive.
 */
export function* minimise(objective: Objective, x: Float64Array, tolerance: number): Generator<void> {
  let point = evaluate(objective, x);
  let secants: Secant[] = [];
  while (largestEntry(point.gradient) > tolerance) {
    const next = searchLine(objective, point, newtonStep(point.gradient, secants));
    const step = mix(1, next.x, -1, point.x);
    const change = mix(1, next.gradient, -1, point.gradient);
    const product = dot(step, change);
    // A step across negative curvature would make the model indefinite.
    if (product > 0) secants = [{ step, change, product }, ...secants.slice(0, MEMORY - 1)];
    point = next;
    yield;
  }
  x.set(point.x);
}
