/** A closed interval of the real line. */
export type Range = readonly [number, number];

/** The polynomial sum_j coefficients[j] T_j(t), where t maps `domain` onto [-1, 1]. */
export interface Filter {
  readonly domain: Range;
  readonly coefficients: Float64Array;
}

export function degreeOf(filter: Filter): number {
  return filter.coefficients.length - 1;
}

/** The image of x when `domain` is mapped onto [-1, 1]. */
export function toUnit([lo, hi]: Range, x: number): number {
  return (x - (lo + hi) / 2) / ((hi - lo) / 2);
}

/**
 * The angle of x: 0 at the bottom of the domain and pi at the top. A polynomial of degree d resolves about pi / d
 * of angle anywhere, so filters are designed in this coordinate.
 */
export function angleOf([lo, hi]: Range, x: number): number {
  return 2 * Math.atan2(Math.sqrt(Math.max(0, x - lo)), Math.sqrt(Math.max(0, hi - x)));
}

export function fromAngle([lo, hi]: Range, angle: number): number {
  return lo + (hi - lo) * Math.sin(Math.min(Math.PI, Math.max(0, angle)) / 2) ** 2;
}

/** By Clenshaw's rule. Its partial sums b_1, b_2, ... go to `sums`, if that is given. */
export function evaluate({ domain, coefficients }: Filter, x: number, sums?: Float64Array): number {
  const t = toUnit(domain, x);
  let b1 = 0;
  let b2 = 0;
  for (let j = coefficients.length - 1; j > 0; j--) {
    const b0 = coefficients[j] + 2 * t * b1 - b2;
    b2 = b1;
    b1 = b0;
    if (sums) sums[j - 1] = b0;
  }
  return coefficients[0] + t * b1 - b2;
}

/** The coefficients of (p(x) - p(root)) / (x - root), which are the partial sums of Clenshaw's rule at `root`. */
export function dividedDifference(filter: Filter, root: number): Float64Array {
  const sums = new Float64Array(degreeOf(filter));
  evaluate(filter, root, sums);
  const radius = (filter.domain[1] - filter.domain[0]) / 2;
  return sums.map((b, j) => (j > 0 ? 2 * b : b) / radius);
}

/** The least and the greatest value of a filter on a range over which it is smooth, such as its passband. */
export function extremesOn(filter: Filter, [lo, hi]: Range): Range {
  const samples = Array.from({ length: 17 }, (_, i) => evaluate(filter, lo + ((hi - lo) * i) / 16));
  return [Math.min(...samples), Math.max(...samples)];
}

export function clip([lo, hi]: Range, [min, max]: Range): Range {
  return [Math.min(Math.max(lo, min), max), Math.max(Math.min(hi, max), min)];
}

/** The point in [lo, hi] where `reached` turns from false to true. */
export function bisect(lo: number, hi: number, reached: (x: number) => boolean, halvings = 60): number {
  let [below, above] = [lo, hi];
  for (let i = 0; i < halvings; i++) {
    const middle = (below + above) / 2;
    if (reached(middle)) above = middle;
    else below = middle;
  }
  return above;
}
