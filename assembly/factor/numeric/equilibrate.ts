import { doubles, free } from '../arena';
import { clear, Doubles } from '../arrays';
import { state } from '../state';

/** Each sweep halves the exponents that are out of balance, and those of f64 span 2^11. */
const MAX_SWEEPS = 24;
const MAX_SCALE: f64 = 1e180;

/** The power of two s that brings s * s * size into [1/2, 2), or nearer to it if size is subnormal. */
function inverseRoot(size: f64): f64 {
  const exponent = i32(reinterpret<u64>(size) >> 52) - 1022;
  return reinterpret<f64>(u64(1023 - (exponent >> 1)) << 52);
}

/** The larger of two sizes, without a branch: their bits are in the same order. */
function larger(a: f64, b: f64): f64 {
  return reinterpret<f64>(max(reinterpret<i64>(a), reinterpret<i64>(b)));
}

/** Raises `largest` to the entries of column j and of its mirror image, each scaled on the other side. */
export function measureColumn(j: i32, scale: Doubles, largest: Doubles): void {
  const variables = state.variables;
  const values = state.values;
  const own = scale[j];
  let most = largest[j];
  for (let p = state.spans[2 * j], end = state.spans[2 * j + 1]; p < end; p++) {
    const i = variables[p];
    const size = abs(values[p]);
    most = larger(most, size * scale[i]);
    largest[i] = larger(largest[i], size * own);
  }
  largest[j] = most;
}

/**
 * Ruiz's scaling: a diagonal S such that the largest entry of each nonzero row of S A S is near 1. Its entries are
 * powers of two, so it rounds nothing, and by Sylvester's law it keeps the inertia.
 */
export function equilibrate(n: i32): Doubles {
  const scale = doubles(n);
  const largest = doubles(n + 4);
  for (let i = 0; i < n; i++) scale[i] = 1;
  for (let sweep = 0, unbalanced = true; unbalanced && sweep < MAX_SWEEPS; sweep++) {
    clear(largest, n);
    unbalanced = false;
    // No later column reads the scale of j, or adds to its size.
    for (let j = 0; j < n; j++) {
      measureColumn(j, scale, largest);
      const step = largest[j] > 0 && scale[j] < MAX_SCALE ? inverseRoot(largest[j] * scale[j]) : 1;
      scale[j] *= step;
      if (step !== 1) unbalanced = true;
    }
  }
  free(changetype<usize>(largest), 8 * f64(n + 4));
  return scale;
}
