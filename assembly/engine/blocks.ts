// A chunk of complex entries, of 3 x 3 blocks or of full rows, times a wide panel. Each function adds to `sums`, which
// has the panel's layout, in parts of two vectors, or of one if `Right` is void.
import { Chunk, HEADER } from './chunk';
import { madd } from './simd';
import { addStrip, addTo } from './strip';

/** The rows of X that all rows of a dense chunk pass over before the next: they fill half the L1 cache. */
const DENSE_DEPTH: usize = 128;

function complexPart<T, Right>(at: usize, end: usize, x: usize, stride: usize, sums: usize): void {
  const two = !isVoid<Right>();
  // Products with the real part, and with the imaginary part, of the panel's two rows.
  let rr0 = f32x4.splat(0),
    rr1 = rr0,
    ri0 = rr0,
    ri1 = rr0,
    ir0 = rr0,
    ir1 = rr0,
    ii0 = rr0,
    ii1 = rr0;
  for (; at !== end; at += 4 + 2 * sizeof<T>()) {
    const p = x + 2 * load<usize>(at) * stride;
    const a = v128.load_splat<T>(at, 4);
    const b = v128.load_splat<T>(at, 4 + sizeof<T>());
    const re0 = v128.load(p);
    const im0 = v128.load(p + stride);
    rr0 = madd<T>(rr0, a, re0);
    ri0 = madd<T>(ri0, a, im0);
    ir0 = madd<T>(ir0, b, re0);
    ii0 = madd<T>(ii0, b, im0);
    if (two) {
      const re1 = v128.load(p, 16);
      const im1 = v128.load(p + stride, 16);
      rr1 = madd<T>(rr1, a, re1);
      ri1 = madd<T>(ri1, a, im1);
      ir1 = madd<T>(ir1, b, re1);
      ii1 = madd<T>(ii1, b, im1);
    }
  }
  addTo<T, Right>(sums, v128.sub<T>(rr0, ii0), v128.sub<T>(rr1, ii1));
  addTo<T, Right>(sums + stride, v128.add<T>(ri0, ir0), v128.add<T>(ri1, ir1));
}

export function multiplyComplex<T>(chunk: Chunk, x: usize, stride: usize, sums: usize): void {
  for (let at = chunk.start, end = at; at !== chunk.end; at = end) {
    const to = sums + 2 * (load<u16>(at) as usize) * stride;
    end = at + HEADER + (load<u16>(at, 2) as usize) * (4 + 2 * sizeof<T>());
    let part: usize = 0;
    for (; part + 32 <= stride; part += 32) complexPart<T, v128>(at + HEADER, end, x + part, stride, to + part);
    if (sizeof<T>() === 4 && part < stride) complexPart<T, void>(at + HEADER, end, x + part, stride, to + part);
  }
}

function blocksPart<T, Right>(at: usize, end: usize, x: usize, stride: usize, sums: usize): void {
  const two = !isVoid<Right>();
  let s0 = f32x4.splat(0),
    s1 = s0,
    s2 = s0,
    t0 = s0,
    t1 = s0,
    t2 = s0;
  while (at !== end) {
    let p = x + 3 * load<usize>(at) * stride;
    at += 4;
    // A loop, not three copies: V8 would issue all their loads first, and run out of registers.
    const next = at + 9 * sizeof<T>();
    do {
      const left = v128.load(p);
      const right = two ? v128.load(p, 16) : left;
      const a0 = v128.load_splat<T>(at);
      const a1 = v128.load_splat<T>(at, sizeof<T>());
      const a2 = v128.load_splat<T>(at, 2 * sizeof<T>());
      s0 = madd<T>(s0, a0, left);
      s1 = madd<T>(s1, a1, left);
      s2 = madd<T>(s2, a2, left);
      if (two) {
        t0 = madd<T>(t0, a0, right);
        t1 = madd<T>(t1, a1, right);
        t2 = madd<T>(t2, a2, right);
      }
      p += stride;
      at += 3 * sizeof<T>();
    } while (at !== next);
  }
  addTo<T, Right>(sums, s0, t0);
  addTo<T, Right>(sums + stride, s1, t1);
  addTo<T, Right>(sums + 2 * stride, s2, t2);
}

export function multiplyBlocks<T>(chunk: Chunk, x: usize, stride: usize, sums: usize): void {
  for (let at = chunk.start, end = at; at !== chunk.end; at = end) {
    const to = sums + 3 * (load<u16>(at) as usize) * stride;
    end = at + HEADER + (load<u16>(at, 2) as usize) * (4 + 9 * sizeof<T>());
    let part: usize = 0;
    for (; part + 32 <= stride; part += 32) blocksPart<T, v128>(at + HEADER, end, x + part, stride, to + part);
    if (sizeof<T>() === 4 && part < stride) blocksPart<T, void>(at + HEADER, end, x + part, stride, to + part);
  }
}

export function multiplyDense<T>(chunk: Chunk, x: usize, stride: usize, sums: usize): void {
  const pitch = chunk.cols * sizeof<T>();
  for (let k: usize = 0; k < chunk.cols; k += DENSE_DEPTH) {
    const a = chunk.start + k * sizeof<T>();
    for (let part: usize = 0; part < stride; part += 32) {
      const from = x + k * stride + part;
      const end = from + min(DENSE_DEPTH, chunk.cols - k) * stride;
      if (part + 32 <= stride) addStrip<T, v128>(sums + part, stride, a, pitch, from, end, stride, chunk.paddedRows);
      else addStrip<T, void>(sums + part, stride, a, pitch, from, end, stride, chunk.paddedRows);
    }
  }
}
