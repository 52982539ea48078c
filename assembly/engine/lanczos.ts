// What a Lanczos step on one vector in f64 does besides its product. A task is a slab of rows, whose sums the host adds
// in order, so any number of threads gives the same bits.
import { madd } from '../madd';

@unmanaged
class LanczosJob {
  /** For `lanczosFinish`: w becomes a v + b w. */
  a: f64;
  b: f64;
  v: usize;
  w: usize;
  /** Multiples of 32, but for the last slab, whose end is a multiple of 8. */
  slabBytes: usize;
  bytes: usize;
  /** For each slab a cache line, with its v . v, v . w and w . w. */
  sums: usize;
}

function total(pairs: v128): f64 {
  return f64x2.extract_lane(pairs, 0) + f64x2.extract_lane(pairs, 1);
}

export function lanczosSums(address: usize, task: usize, _round: usize, _scratch: usize): void {
  const job = changetype<LanczosJob>(address);
  const v = job.v;
  const w = job.w;
  const end = min((task + 1) * job.slabBytes, job.bytes);
  let vv = f64x2.splat(0),
    vw = vv,
    ww = vv,
    vv2 = vv,
    vw2 = vv,
    ww2 = vv;
  let at = task * job.slabBytes;
  for (; at + 32 <= end; at += 32) {
    const x = v128.load(v + at);
    const y = v128.load(w + at);
    const x2 = v128.load(v + at, 16);
    const y2 = v128.load(w + at, 16);
    vv = madd<f64>(vv, x, x);
    vw = madd<f64>(vw, x, y);
    ww = madd<f64>(ww, y, y);
    vv2 = madd<f64>(vv2, x2, x2);
    vw2 = madd<f64>(vw2, x2, y2);
    ww2 = madd<f64>(ww2, y2, y2);
  }
  for (; at < end; at += 8) {
    const x = v128.load64_zero(v + at);
    const y = v128.load64_zero(w + at);
    vv = madd<f64>(vv, x, x);
    vw = madd<f64>(vw, x, y);
    ww = madd<f64>(ww, y, y);
  }
  const sums = job.sums + 64 * task;
  store<f64>(sums, total(f64x2.add(vv, vv2)));
  store<f64>(sums, total(f64x2.add(vw, vw2)), 8);
  store<f64>(sums, total(f64x2.add(ww, ww2)), 16);
}

/** It runs on into the padding of the last slab, if that has an odd number of rows. */
export function lanczosFinish(address: usize, task: usize, _round: usize, _scratch: usize): void {
  const job = changetype<LanczosJob>(address);
  const v = job.v;
  const w = job.w;
  const a = f64x2.splat(job.a);
  const b = f64x2.splat(job.b);
  const end = min((task + 1) * job.slabBytes, job.bytes);
  for (let at = task * job.slabBytes; at < end; at += 16) {
    v128.store(w + at, madd<f64>(f64x2.mul(b, v128.load(w + at)), a, v128.load(v + at)));
  }
}
