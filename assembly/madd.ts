/** sum + a b in each lane of type T: rounded once in the `-fma` build of a module, and twice in the other. */
export function madd<T>(sum: v128, a: v128, b: v128): v128 {
  if (ASC_FEATURE_RELAXED_SIMD) return v128.relaxed_madd<T>(a, b, sum);
  return v128.add<T>(sum, v128.mul<T>(a, b));
}
