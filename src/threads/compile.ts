// Compiling kernels, with a fused multiply-add where the runtime and the processor have one.
import { withRelaxedSimd } from '#host/relaxed-simd';

/** A module whose function `f(a, b, c)` is a lane of `f64x2.relaxed_madd`. */
// biome-ignore format: a line for each section
const PROBE = Uint8Array.of(
  0, 97, 115, 109, 1, 0, 0, 0,
  1, 8, 1, 96, 3, 124, 124, 124, 1, 124,
  3, 2, 1, 0,
  7, 5, 1, 1, 102, 0, 0,
  10, 22, 1, 20, 0, 32, 0, 253, 20, 32, 1, 253, 20, 32, 2, 253, 20, 253, 135, 2, 253, 33, 0, 11,
);

let fuses: boolean | undefined;

/** Compiles any of our binaries, at once. */
export function compile(binary: Uint8Array<ArrayBuffer>): WebAssembly.Module {
  return withRelaxedSimd(() => new WebAssembly.Module(binary));
}

/** Whether to use the `-fma` build of a module: relaxed SIMD compiles, and its a b + c is rounded only once. */
export function hasFma(): boolean {
  if (fuses !== undefined) return fuses;
  try {
    const madd = new WebAssembly.Instance(compile(PROBE)).exports.f as (...terms: number[]) => number;
    fuses = madd(1 + 2 ** -30, 1 - 2 ** -30, -1) === -(2 ** -60);
  } catch {
    fuses = false;
  }
  return fuses;
}
