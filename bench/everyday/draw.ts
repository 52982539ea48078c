// Random variates for the generators, from a stream that is uniform on [0, 1).

export type Random = () => number;

export function uniform(random: Random, halfWidth: number): number {
  return halfWidth * (2 * random() - 1);
}

/** By Box and Muller. */
export function normal(random: Random): number {
  return Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
}

/** The numbers below `length`, in a random order. */
export function permutation(random: Random, length: number): Int32Array {
  const order = new Int32Array(length);
  for (let i = 0; i < length; i++) {
    const j = Math.floor(random() * (i + 1));
    order[i] = order[j];
    order[j] = i;
  }
  return order;
}

/** Draws numbers below `length`. The r-th most popular has a chance in proportion to r^-exponent (Zipf's law). */
export function zipf(random: Random, length: number, exponent: number): () => number {
  const byRank = permutation(random, length);
  const cumulative = new Float64Array(length);
  for (let r = 0; r < length; r++) cumulative[r] = (cumulative[r - 1] ?? 0) + (r + 1) ** -exponent;
  return () => {
    const level = random() * cumulative[length - 1];
    let lo = 0;
    for (let hi = length - 1; lo < hi; ) {
      const middle = (lo + hi) >> 1;
      if (cumulative[middle] > level) hi = middle;
      else lo = middle + 1;
    }
    return byRank[lo];
  };
}
