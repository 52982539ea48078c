// The inner loop of the fused step, Y = a A X + b X + c Y + Z diag(weights), on a chunk of A as chunk.ts describes it.
import { GENERAL, HEADER, RUNS, UNIFORM } from './chunk';
import { flushTiny, madd } from './simd';

/** A step's record is a, b, c and its flags, then a weight for each padded column, all of type T. */
const COEFFICIENTS: usize = 4;
export const READS_A = 1;
export const READS_X = 2;
export const READS_Y = 4;
export const READS_Z = 8;
export const FLUSHES = 16;

export function recordBytes<T>(width: usize): usize {
  return (COEFFICIENTS + width) * sizeof<T>();
}

export function weightsOf<T>(record: usize): usize {
  return record + COEFFICIENTS * sizeof<T>();
}

/** The arguments of one sweep over a chunk's records. They live in the thread's scratch. */
@unmanaged
export class Sweep {
  start: usize;
  end: usize;
  /** The chunk's part of the diagonal, or 0. */
  diagonal: usize;
  /** What A multiplies. */
  source: usize;
  /** The chunk's first row in each panel. */
  x: usize;
  y: usize;
  z: usize;
  record: usize;
  flags: i32;

  /** The address of the T that a row's sum is multiplied by. */
  @inline get factor(): usize {
    return changetype<usize>(this) + 64;
  }

  /**
   * A row of a panel is `stride` bytes, taken in parts of so many vectors; the arguments are constants where this is
   * inlined. The sums of a part stay in registers. V8 issues all of a loop's loads before its arithmetic, so four sums
   * and two entries at a time are what fits in 15 registers.
   */
  @inline
  rows<T>(vectors: i32, stride: usize, kind: i32): void {
    const entry: usize = kind === UNIFORM ? 4 : 4 + sizeof<T>();
    const header = kind === RUNS ? HEADER + 4 : HEADER;
    const parted = stride > usize(16 * vectors);
    const record = this.record;
    const flags = this.flags;
    const last = this.end;
    let start = this.start;
    do {
      const row = (load<u16>(start) as usize) * stride;
      const length = load<u16>(start, 2) as usize;
      // A run of rows is one long row of the panel, and so are the runs that its entries multiply.
      const span = kind === RUNS ? load<usize>(start, HEADER) * stride : stride;
      const end = start + header + length * entry;
      let part: usize = 0;
      do {
        let s0 = f32x4.splat(0);
        let s1 = s0;
        let s2 = s0;
        let s3 = s0;
        if (flags & READS_A) {
          const source = this.source + part;
          let at = start + header;
          if (length & 1) {
            const p = source + load<usize>(at) * stride;
            const u = kind === UNIFORM ? s0 : v128.load_splat<T>(at, 4);
            s0 = Sweep.oneTerm<T>(kind, u, v128.load(p));
            if (vectors > 1) s1 = Sweep.oneTerm<T>(kind, u, v128.load(p, 16));
            if (vectors > 2) s2 = Sweep.oneTerm<T>(kind, u, v128.load(p, 32));
            if (vectors > 3) s3 = Sweep.oneTerm<T>(kind, u, v128.load(p, 48));
            at += entry;
          }
          for (; at !== end; at += 2 * entry) {
            const p = source + load<usize>(at) * stride;
            const q = source + load<usize>(at, 4) * stride;
            const u = kind === UNIFORM ? s0 : v128.load_splat<T>(at, 8);
            const v = kind === UNIFORM ? s0 : v128.load_splat<T>(at, 8 + sizeof<T>());
            s0 = Sweep.twoTerms<T>(kind, s0, u, v128.load(p), v, v128.load(q));
            if (vectors > 1) s1 = Sweep.twoTerms<T>(kind, s1, u, v128.load(p, 16), v, v128.load(q, 16));
            if (vectors > 2) s2 = Sweep.twoTerms<T>(kind, s2, u, v128.load(p, 32), v, v128.load(q, 32));
            if (vectors > 3) s3 = Sweep.twoTerms<T>(kind, s3, u, v128.load(p, 48), v, v128.load(q, 48));
          }
          const a = v128.load_splat<T>(this.factor);
          s0 = v128.mul<T>(s0, a);
          if (vectors > 1) s1 = v128.mul<T>(s1, a);
          if (vectors > 2) s2 = v128.mul<T>(s2, a);
          if (vectors > 3) s3 = v128.mul<T>(s3, a);
        }
        if (flags & READS_X) {
          const x = this.x + row + part;
          let b = v128.load_splat<T>(record, sizeof<T>());
          if (this.diagonal) {
            const diagonal = v128.load_splat<T>(this.diagonal + ((row + part) / stride) * sizeof<T>());
            b = madd<T>(b, v128.load_splat<T>(record), diagonal);
          }
          s0 = madd<T>(s0, b, v128.load(x));
          if (vectors > 1) s1 = madd<T>(s1, b, v128.load(x, 16));
          if (vectors > 2) s2 = madd<T>(s2, b, v128.load(x, 32));
          if (vectors > 3) s3 = madd<T>(s3, b, v128.load(x, 48));
        }
        const y = this.y + row + part;
        if (flags & READS_Y) {
          const c = v128.load_splat<T>(record, 2 * sizeof<T>());
          s0 = madd<T>(s0, c, v128.load(y));
          if (vectors > 1) s1 = madd<T>(s1, c, v128.load(y, 16));
          if (vectors > 2) s2 = madd<T>(s2, c, v128.load(y, 32));
          if (vectors > 3) s3 = madd<T>(s3, c, v128.load(y, 48));
        }
        if (flags & READS_Z) {
          const z = this.z + row + part;
          const weights = weightsOf<T>(record) + (parted ? part % stride : 0);
          s0 = madd<T>(s0, v128.load(weights), v128.load(z));
          if (vectors > 1) s1 = madd<T>(s1, v128.load(weights, 16), v128.load(z, 16));
          if (vectors > 2) s2 = madd<T>(s2, v128.load(weights, 32), v128.load(z, 32));
          if (vectors > 3) s3 = madd<T>(s3, v128.load(weights, 48), v128.load(z, 48));
        }
        if (flags & FLUSHES) {
          s0 = flushTiny<T>(s0);
          if (vectors > 1) s1 = flushTiny<T>(s1);
          if (vectors > 2) s2 = flushTiny<T>(s2);
          if (vectors > 3) s3 = flushTiny<T>(s3);
        }
        v128.store(y, s0);
        if (vectors > 1) v128.store(y, s1, 16);
        if (vectors > 2) v128.store(y, s2, 32);
        if (vectors > 3) v128.store(y, s3, 48);
        part += 16 * vectors;
      } while ((kind === RUNS || parted) && part < span);
      start = end;
    } while (start !== last);
  }

  @inline static oneTerm<T>(kind: i32, u: v128, p: v128): v128 {
    return kind === UNIFORM ? p : v128.mul<T>(u, p);
  }

  /** Adding the terms first halves the chain of additions. All widths must round alike, since threads may split a panel. */
  @inline static twoTerms<T>(kind: i32, sum: v128, u: v128, p: v128, v: v128, q: v128): v128 {
    if (kind === UNIFORM) return v128.add<T>(sum, v128.add<T>(p, q));
    return v128.add<T>(sum, madd<T>(v128.mul<T>(u, p), v, q));
  }
}

type Loop = (sweep: Sweep) => void;

/** For the padded widths 4 to 16, in f32 and then in f64. Each is a function of its own, with all the registers. */
// biome-ignore format: a line for each width
const LOOPS: StaticArray<Loop> = [
  (s) => s.rows<f32>(1, 16, GENERAL), (s) => s.rows<f32>(1, 16, UNIFORM), (s) => s.rows<f32>(1, 16, RUNS),
  (s) => s.rows<f32>(2, 32, GENERAL), (s) => s.rows<f32>(2, 32, UNIFORM), (s) => s.rows<f32>(2, 32, RUNS),
  (s) => s.rows<f32>(3, 48, GENERAL), (s) => s.rows<f32>(3, 48, UNIFORM), (s) => s.rows<f32>(3, 48, RUNS),
  (s) => s.rows<f32>(4, 64, GENERAL), (s) => s.rows<f32>(4, 64, UNIFORM), (s) => s.rows<f32>(4, 64, RUNS),
  (s) => s.rows<f64>(2, 32, GENERAL), (s) => s.rows<f64>(2, 32, UNIFORM), (s) => s.rows<f64>(2, 32, RUNS),
  (s) => s.rows<f64>(4, 64, GENERAL), (s) => s.rows<f64>(4, 64, UNIFORM), (s) => s.rows<f64>(4, 64, RUNS),
  (s) => s.rows<f64>(3, 96, GENERAL), (s) => s.rows<f64>(3, 96, UNIFORM), (s) => s.rows<f64>(3, 96, RUNS),
  (s) => s.rows<f64>(4, 128, GENERAL), (s) => s.rows<f64>(4, 128, UNIFORM), (s) => s.rows<f64>(4, 128, RUNS),
];

/** On one column there is a loop only for the product of RUNS. Its vectors go down the rows, past the end of each run. */
export function sweepFor<T>(width: usize, kind: i32): Loop {
  if (width === 1) return sizeof<T>() === 4 ? (s) => s.rows<f32>(4, 4, RUNS) : (s) => s.rows<f64>(4, 8, RUNS);
  return unchecked(LOOPS[3 * (i32(sizeof<T>()) + i32(width / 4) - 5) + kind]);
}
