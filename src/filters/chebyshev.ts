import { angleOf, evaluate, type Filter, type Range } from './filter.ts';

/** How fast Chebyshev polynomials of `damped` grow at a point below it: T_d is cosh(d * rate) there. */
export function growthRate([cut, top]: Range, x: number): number {
  return 2 * Math.asinh(Math.sqrt(Math.max(0, cut - x) / (top - cut)));
}

/** The cut above `x` that makes `growthRate([cut, top], x)` equal to `rate`. */
export function cutForRate(x: number, top: number, rate: number): number {
  return x + (top - x) * Math.tanh(rate / 2) ** 2;
}

/**
 * The filter for the bottom of a spectrum. Among polynomials of its degree that are equally small on `damped`, it
 * grows fastest below. It is scaled to 1 at `peak`, so that it cannot overflow on the spectrum.
 */
export function endFilter(damped: Range, degree: number, peak: number): Filter {
  const coefficients = new Float64Array(degree + 1);
  coefficients[degree] = (-1) ** degree / Math.cosh(degree * growthRate(damped, peak));
  return { domain: damped, coefficients };
}

/** A band of angles (see `angleOf`): its middle and its half-width. */
export interface Band {
  readonly middle: number;
  readonly half: number;
}

/** The band of a range. One that touches an end of the domain is centred there, which doubles the resolution. */
export function bandOf(domain: Range, [lo, hi]: Range): Band {
  const [from, to] = [angleOf(domain, lo), angleOf(domain, hi)];
  if (from === 0) return { middle: 0, half: to };
  if (to === Math.PI) return { middle: Math.PI, half: Math.PI - from };
  return { middle: (from + to) / 2, half: (to - from) / 2 };
}

/** The modified Bessel function I_0, by its power series. */
function besselI0(x: number): number {
  let sum = 1;
  for (let j = 1, term = 1; term > 1e-17 * sum; j++) {
    term *= (x / (2 * j)) ** 2;
    sum += term;
  }
  return sum;
}

/**
 * The interior counterpart of `endFilter`: a peak under a Kaiser window, whose main lobe is the `passband`. Relative to all
 * that is outside that, it grows like exp(degree * sqrt(half^2 - offset^2)) at an offset from the middle. Jackson
 * and sigma damping fall off only like a power, which suits Lanczos but wastes most products of subspace iteration.
 */
export function bandFilter(domain: Range, passband: Band, degree: number): Filter {
  const shape = degree * passband.half;
  const coefficients = Float64Array.from({ length: degree + 1 }, (_, j) => {
    const taper = besselI0(shape * Math.sqrt(1 - (j / (degree + 0.5)) ** 2));
    return (j === 0 ? 0.5 : (-1) ** j) * taper * Math.cos(j * passband.middle);
  });
  const peak = evaluate({ domain: [-1, 1], coefficients }, -Math.cos(passband.middle));
  return { domain, coefficients: coefficients.map((c) => c / peak) };
}

/** 1 / x on a positive `domain`, to a relative `accuracy`. */
export function reciprocalFilter(domain: Range, accuracy: number): Filter {
  const [low, high] = domain.map(Math.sqrt);
  const ratio = (high - low) / (high + low);
  const degree = Math.max(1, Math.ceil(Math.log((accuracy * low * (1 - ratio)) / (2 * high)) / Math.log(ratio)));
  const term = (j: number): number => ((j === 0 ? 1 : 2) * (-ratio) ** j) / (low * high);
  return { domain, coefficients: Float64Array.from({ length: degree + 1 }, (_, j) => term(j)) };
}
