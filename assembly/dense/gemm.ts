// The matrix product in f64, after Goto and van de Geijn: blocks of both factors are packed into strips four wide, so
// that the inner loop streams through cache and keeps a 4 by 4 tile of the result in eight SIMD registers.
import { addProduct, entry, get, set } from './memory';

const BLOCK_ROWS = 128;
const BLOCK_COLS = 512;
const BLOCK_DEPTH = 256;
const TILE_BYTES = 4 * 4 * 8;

/** The size of the `scratch` that `gemm` needs. */
export const GEMM_SCRATCH_BYTES: i32 = TILE_BYTES + (BLOCK_ROWS + BLOCK_COLS) * BLOCK_DEPTH * 8;

/** Copies `width` (at most 4) lines of `depth` entries into one interleaved strip, padded with zeros. */
export function packStrip(from: usize, lineStep: i32, depthStep: i32, width: i32, depth: i32, to: usize): void {
  for (let p = 0; p < depth; p++, from = entry(from, depthStep), to += 32) {
    if (width < 4) {
      for (let i = 0; i < 4; i++) set(to, i, i < width ? get(from, i * lineStep) : 0);
    } else if (lineStep === 1) {
      v128.store(to, v128.load(from));
      v128.store(to, v128.load(from, 16), 16);
    } else {
      store<f64>(to, get(from, 0));
      store<f64>(to, get(from, lineStep), 8);
      store<f64>(to, get(from, 2 * lineStep), 16);
      store<f64>(to, get(from, 3 * lineStep), 24);
    }
  }
}

function pack(from: usize, lineStep: i32, depthStep: i32, lines: i32, depth: i32, to: usize): void {
  for (let i = 0; i < lines; i += 4) {
    packStrip(entry(from, i * lineStep), lineStep, depthStep, lines - i, depth, entry(to, i * depth));
  }
}

function setColumn(c: usize, upper: v128, lower: v128): void {
  v128.store(c, upper);
  v128.store(c, lower, 16);
}

function addColumn(c: usize, alpha: v128, upper: v128, lower: v128): void {
  setColumn(c, addProduct(v128.load(c), alpha, upper), addProduct(v128.load(c, 16), alpha, lower));
}

/** The `alpha` that asks for the product itself, in place of what the tile held. */
export const OVERWRITE: f64 = 0;

/** Adds alpha times the product of two packed strips to a 4 by 4 tile. */
export function multiplyStrips(depth: i32, alpha: f64, a: usize, b: usize, c: usize, ldc: i32): void {
  let upper0 = f64x2.splat(0);
  let upper1 = upper0;
  let upper2 = upper0;
  let upper3 = upper0;
  let lower0 = upper0;
  let lower1 = upper0;
  let lower2 = upper0;
  let lower3 = upper0;
  for (const end = entry(a, 4 * depth); a !== end; a += 32, b += 32) {
    const upper = v128.load(a);
    const lower = v128.load(a, 16);
    let factor = v128.load64_splat(b);
    upper0 = addProduct(upper0, upper, factor);
    lower0 = addProduct(lower0, lower, factor);
    factor = v128.load64_splat(b, 8);
    upper1 = addProduct(upper1, upper, factor);
    lower1 = addProduct(lower1, lower, factor);
    factor = v128.load64_splat(b, 16);
    upper2 = addProduct(upper2, upper, factor);
    lower2 = addProduct(lower2, lower, factor);
    factor = v128.load64_splat(b, 24);
    upper3 = addProduct(upper3, upper, factor);
    lower3 = addProduct(lower3, lower, factor);
  }
  if (alpha === OVERWRITE) {
    setColumn(c, upper0, lower0);
    setColumn(entry(c, ldc), upper1, lower1);
    setColumn(entry(c, 2 * ldc), upper2, lower2);
    setColumn(entry(c, 3 * ldc), upper3, lower3);
    return;
  }
  const scale = f64x2.splat(alpha);
  addColumn(c, scale, upper0, lower0);
  addColumn(entry(c, ldc), scale, upper1, lower1);
  addColumn(entry(c, 2 * ldc), scale, upper2, lower2);
  addColumn(entry(c, 3 * ldc), scale, upper3, lower3);
}

/** Adds alpha times the product of two packed blocks to C. A tile that overhangs C goes through `tile`. */
export function multiplyBlocks(
  m: i32,
  n: i32,
  depth: i32,
  alpha: f64,
  a: usize,
  b: usize,
  c: usize,
  ldc: i32,
  tile: usize,
): void {
  for (let j = 0; j < n; j += 4) {
    for (let i = 0; i < m; i += 4) {
      const target = entry(c, i + j * ldc);
      if (i + 4 <= m && j + 4 <= n) {
        multiplyStrips(depth, alpha, entry(a, i * depth), entry(b, j * depth), target, ldc);
        continue;
      }
      multiplyStrips(depth, OVERWRITE, entry(a, i * depth), entry(b, j * depth), tile, 4);
      for (let q = 0; q < min(4, n - j); q++) {
        for (let p = 0; p < min(4, m - i); p++)
          set(target, p + q * ldc, get(target, p + q * ldc) + alpha * get(tile, p + 4 * q));
      }
    }
  }
}

/**
 * C = beta C + alpha op(A) op(B), as BLAS's dgemm: C is m by n, the inner dimension is k, and leading dimensions count
 * entries. With beta = 0, C is not read.
 *
 * A module that uses this should export `packStrip`, `multiplyStrips` and `multiplyBlocks` too. That keeps them from
 * being inlined, and an engine swaps in a function's optimised code only at its next call.
 */
export function gemm(
  transposeA: bool,
  transposeB: bool,
  m: i32,
  n: i32,
  k: i32,
  alpha: f64,
  a: usize,
  lda: i32,
  b: usize,
  ldb: i32,
  beta: f64,
  c: usize,
  ldc: i32,
  scratch: usize,
): void {
  for (let j = 0; j < n && beta !== 1; j++) {
    const column = entry(c, j * ldc);
    if (beta === 0) memory.fill(column, 0, (m as usize) << 3);
    else for (let i = 0; i < m; i++) set(column, i, beta * get(column, i));
  }
  if (alpha === 0) return;
  const rowStep = transposeA ? lda : 1;
  const depthStepA = transposeA ? 1 : lda;
  const colStep = transposeB ? 1 : ldb;
  const depthStepB = transposeB ? ldb : 1;
  const packedA = scratch + TILE_BYTES;
  const packedB = entry(packedA, BLOCK_ROWS * BLOCK_DEPTH);
  for (let j = 0; j < n; j += BLOCK_COLS) {
    const cols = min(BLOCK_COLS, n - j);
    for (let p = 0; p < k; p += BLOCK_DEPTH) {
      const depth = min(BLOCK_DEPTH, k - p);
      pack(entry(b, j * colStep + p * depthStepB), colStep, depthStepB, cols, depth, packedB);
      for (let i = 0; i < m; i += BLOCK_ROWS) {
        const rows = min(BLOCK_ROWS, m - i);
        pack(entry(a, i * rowStep + p * depthStepA), rowStep, depthStepA, rows, depth, packedA);
        multiplyBlocks(rows, cols, depth, alpha, packedA, packedB, entry(c, i + j * ldc), ldc, scratch);
      }
    }
  }
}
