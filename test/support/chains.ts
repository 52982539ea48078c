// Chains of springs with awkward masses. Both matrices are tridiagonal, so a Sturm sequence in integers counts the
// eigenvalues of the very doubles that the solver is given, with no rounding at all.
import fc from 'fast-check';
import { randomStream } from '../../src/random.ts';
import { list, tridiagonal } from './matrices.ts';

/** A double as an integer and the power of two to multiply it by. */
function dyadic(x) {
  let [whole, exponent] = [x, 0];
  for (; !Number.isInteger(whole); exponent -= 8) whole *= 256;
  return [BigInt(whole), exponent];
}

const product = ([a, p], [b, q]) => [a * b, p + q];
const difference = ([a, p], [b, q]) => (p < q ? [a - (b << BigInt(q - p)), p] : [(a << BigInt(p - q)) - b, q]);

/** The number of eigenvalues from 0 up to x: the changes of sign among the leading minors of K - x M. */
export function exactCount({ stiffness, mass }, x) {
  const entry = (part, i) => difference(dyadic(stiffness[part][i]), product(dyadic(x), dyadic(mass[part][i])));
  let [before, minor, changes] = [dyadic(0), dyadic(1), 0];
  for (let i = 0; x > 0 && i < stiffness.middle.length; i++) {
    const tie = i > 0 ? entry('beside', i - 1) : dyadic(0);
    [before, minor] = [minor, difference(product(entry('middle', i), minor), product(product(tie, tie), before))];
    if (before[0] < 0n !== minor[0] < 0n) changes++;
  }
  return changes;
}

/** The same count in f64, which is good enough to place a target. */
function roughCount({ stiffness, mass }, x) {
  let pivot = Infinity;
  return stiffness.middle.filter((entry, i) => {
    const tie = i > 0 ? stiffness.beside[i - 1] - x * mass.beside[i - 1] : 0;
    pivot = entry - x * mass.middle[i] - (tie * tie) / pivot;
    return pivot < 0;
  }).length;
}

/** The eigenvalue of this number, counted from 0, to a few digits. */
function roughValue(chain, number) {
  let [lo, hi] = [-60, 60];
  for (let step = 0; step < 20; step++) {
    const middle = (lo + hi) / 2;
    if (roughCount(chain, 2 ** middle) > number) hi = middle;
    else lo = middle;
  }
  return 2 ** hi;
}

/** The sum over the n + 1 elements between two walls, each of which gives its [diagonal, off-diagonal] entry. */
function assembled(n, element) {
  const elements = list(n + 1, element);
  return { middle: list(n, (i) => elements[i][0] + elements[i + 1][0]), beside: list(n, (i) => elements[i + 1][1]) };
}

const lumped = (n, mass) => ({ middle: list(n, mass), beside: list(n, () => 0) });

/** Point masses on offsets: each pair of unknowns has a block of rank one, which is printed with so many digits. */
function offsets(n, random, digits) {
  const arms = list(n, () => 0.1 + random());
  const printed = (x) => Number(x.toPrecision(digits));
  const middle = list(n, (i) => printed(i % 2 ? 7 * arms[i - 1] ** 2 : 7));
  return { middle, beside: list(n, (i) => (i % 2 ? 0 : printed(7 * arms[i]))) };
}

/** `severity` is from 0 to 1. */
const MASSES = {
  scattered: (n, random, severity) => lumped(n, () => 10 ** (-40 * severity * random() ** 4)),
  alternating: (n, random, severity) => lumped(n, (i) => (1 + random()) * (i % 2 ? 1 : 10 ** (-40 * severity))),
  fading: (n, _, severity) => assembled(n, (i) => [2, 1].map((entry) => entry * 10 ** (-60 * severity * (i / n) ** 2))),
  massless: (n, random, severity) => lumped(n, (i) => (i % 3 && random() < severity ? 0 : 1 + random())),
  patchy: (n, random, severity) => assembled(n, (i) => (i % 4 && random() < severity ? [0, 0] : [2, 1])),
  rounded: (n, random, severity) => offsets(n, random, 6 + Math.floor(11 * severity)),
};

const SPRINGS = {
  even: (random) => 1 + random(),
  uneven: (random) => 10 ** (4 * random()),
  tied: (random, penalty) => (random() < 0.05 ? penalty : 1 + random()),
};

export const chainRecipes = fc.record({
  seed: fc.noBias(fc.nat()),
  masses: fc.constantFrom(...Object.keys(MASSES)),
  springs: fc.constantFrom(...Object.keys(SPRINGS)),
  kind: fc.constantFrom('smallest', 'interval', 'near'),
  tol: fc.constantFrom(1e-4, 1e-8, 1e-12),
});

export function chainOf({ seed, masses, springs, kind, tol }) {
  const random = randomStream(seed);
  const [n, k, first] = [2 * Math.floor(30 + 100 * random()), 1 + Math.floor(5 * random()), Math.floor(8 * random())];
  const penalty = 10 ** (6 + 8 * random());
  const spring = () => SPRINGS[springs](random, penalty);
  const stiffness = assembled(n, () => [spring()].flatMap((entry) => [entry, -entry]));
  const chain = { stiffness, mass: MASSES[masses](n, random, random()) };
  const between = (number) => 0.4 * roughValue(chain, number) + 0.6 * roughValue(chain, number + 1);
  const target = {
    smallest: () => ({ smallest: k }),
    interval: () => ({ interval: [between(first), between(first + k)] }),
    near: () => ({ near: between(first), k }),
  }[kind]();
  const [matrix, mass] = [chain.stiffness, chain.mass].map(({ middle, beside }) =>
    tridiagonal(
      n,
      (i) => middle[i],
      (i) => beside[i],
    ),
  );
  return { chain, matrix, options: { ...target, mass, tol } };
}
