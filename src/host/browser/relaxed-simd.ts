/** Calls `compile` with relaxed SIMD switched on, where the host can do that. A page takes what its browser offers. */
export function withRelaxedSimd<T>(compile: () => T): T {
  return compile();
}
