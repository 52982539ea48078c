// A chunk times one column: each function adds its rows' sums to `sums`, and `finishColumn` makes the step of them.
import { Chunk, HEADER } from './chunk';
import { FLUSHES, READS_X, READS_Y, READS_Z, Sweep, weightsOf } from './rows';
import { flushTiny, madd } from './simd';
import { DOT_ROWS, dotFour } from './vectors';

/** One number in the first lane. */
function loadOne<T>(at: usize): v128 {
  return v128.load_zero<T>(at);
}

/** Two neighbouring numbers in the first two lanes. */
function loadTwo<T>(at: usize): v128 {
  return sizeof<T>() === 8 ? v128.load(at) : v128.load64_zero(at);
}

function entryOf<T>(x: usize, column: usize): usize {
  return x + load<usize>(column) * sizeof<T>();
}

/** The entries of x that two neighbouring columns name, in the first two lanes. */
function gatherTwo<T>(x: usize, columns: usize): v128 {
  return v128.load_lane<T>(entryOf<T>(x, columns + 4), loadOne<T>(entryOf<T>(x, columns)), 1);
}

function addTo<T>(sum: usize, term: T): void {
  store<T>(sum, add<T>(load<T>(sum), term));
}

export function sumGeneral<T>(at: usize, last: usize, x: usize, sums: usize): void {
  const pair: usize = 8 + 2 * sizeof<T>();
  do {
    const sum = sums + (load<u16>(at) as usize) * sizeof<T>();
    const length = load<u16>(at, 2) as usize;
    at += HEADER;
    const end = at + length * (4 + sizeof<T>());
    let s = f32x4.splat(0),
      t = s;
    if (length & 1) {
      s = v128.mul<T>(loadOne<T>(at + 4), loadOne<T>(entryOf<T>(x, at)));
      at += 4 + sizeof<T>();
    }
    if (length & 2) {
      t = v128.mul<T>(loadTwo<T>(at + 8), gatherTwo<T>(x, at));
      at += pair;
    }
    for (; at !== end; at += 2 * pair) {
      s = madd<T>(s, loadTwo<T>(at + 8), gatherTwo<T>(x, at));
      t = madd<T>(t, loadTwo<T>(at + pair + 8), gatherTwo<T>(x, at + pair));
    }
    s = v128.add<T>(s, t);
    addTo<T>(sum, add<T>(v128.extract_lane<T>(s, 0), v128.extract_lane<T>(s, 1)));
  } while (at !== last);
}

function sumTwo<T>(x: usize, columns: usize): T {
  return add<T>(load<T>(entryOf<T>(x, columns)), load<T>(entryOf<T>(x, columns + 4)));
}

export function sumUniform<T>(at: usize, last: usize, x: usize, sums: usize): void {
  do {
    const sum = sums + (load<u16>(at) as usize) * sizeof<T>();
    const length = load<u16>(at, 2) as usize;
    at += HEADER;
    const end = at + 4 * length;
    let s = load<T>(sum);
    if (length & 1) {
      s = add<T>(s, load<T>(entryOf<T>(x, at)));
      at += 4;
    }
    if (length & 2) {
      s = add<T>(s, sumTwo<T>(x, at));
      at += 8;
    }
    for (; at !== end; at += 16) s = add<T>(s, add<T>(sumTwo<T>(x, at), sumTwo<T>(x, at + 8)));
    store<T>(sum, s);
  } while (at !== last);
}

/** With x = (re, im) in two lanes, the sums of a x and of b x give (a + ib) x at the end of the row. */
export function sumComplex<T>(at: usize, last: usize, x: usize, sums: usize): void {
  const size = sizeof<T>();
  do {
    const sum = sums + (load<u16>(at) as usize) * 2 * size;
    const end = at + HEADER + (load<u16>(at, 2) as usize) * (4 + 2 * size);
    let s = f32x4.splat(0),
      t = s;
    for (at += HEADER; at !== end; at += 4 + 2 * size) {
      const z = loadTwo<T>(x + load<usize>(at) * 2 * size);
      s = madd<T>(s, v128.load_splat<T>(at, 4), z);
      t = madd<T>(t, v128.load_splat<T>(at, 4 + sizeof<T>()), z);
    }
    addTo<T>(sum, sub<T>(v128.extract_lane<T>(s, 0), v128.extract_lane<T>(t, 1)));
    addTo<T>(sum + size, add<T>(v128.extract_lane<T>(s, 1), v128.extract_lane<T>(t, 0)));
  } while (at !== last);
}

/** A block's first two rows are summed in the lanes of s, and its last two in those of t. */
export function sumBlocks<T>(at: usize, last: usize, x: usize, sums: usize): void {
  const size = sizeof<T>();
  do {
    const sum = sums + (load<u16>(at) as usize) * 3 * size;
    const end = at + HEADER + (load<u16>(at, 2) as usize) * (4 + 9 * size);
    let s = f32x4.splat(0),
      t = s;
    for (at += HEADER; at !== end; at += 4 + 9 * size) {
      const p = x + load<usize>(at) * 3 * size;
      const u = v128.load_splat<T>(p);
      const v = v128.load_splat<T>(p, sizeof<T>());
      const w = v128.load_splat<T>(p, 2 * sizeof<T>());
      s = v128.add<T>(s, combineThree<T>(at + 4, u, v, w));
      t = v128.add<T>(t, combineThree<T>(at + 4 + size, u, v, w));
    }
    store<T>(sum, v128.extract_lane<T>(s, 0));
    store<T>(sum + size, v128.extract_lane<T>(s, 1));
    store<T>(sum + 2 * size, v128.extract_lane<T>(t, 1));
  } while (at !== last);
}

function combineThree<T>(rows: usize, u: v128, v: v128, w: v128): v128 {
  const column = 3 * sizeof<T>();
  return madd<T>(
    madd<T>(v128.mul<T>(u, loadTwo<T>(rows)), v, loadTwo<T>(rows + column)),
    w,
    loadTwo<T>(rows + 2 * column),
  );
}

/** `totals` is room for four f64. */
export function sumDense<T>(chunk: Chunk, x: usize, sums: usize, totals: usize): void {
  const size = sizeof<T>();
  const pitch = chunk.cols * size;
  for (let row: usize = 0; row < chunk.rows; row += 4) {
    for (let k: usize = 0; k < 4; k++) store<f64>(totals + 8 * k, 0);
    for (let j: usize = 0; j < chunk.cols; j += DOT_ROWS) {
      const a = chunk.start + row * pitch + j * size;
      dotFour<T, T, T>(
        totals,
        8,
        a,
        a + pitch,
        a + 2 * pitch,
        a + 3 * pitch,
        x + j * size,
        min(DOT_ROWS, chunk.cols - j),
      );
    }
    for (let k: usize = 0; k < 4; k++) store<T>(sums + (row + k) * size, load<f64>(totals + 8 * k) as T);
  }
}

/** The rest of a step on one column, a vector of rows at a time. The sweep's `source` holds the rows' sums. */
export function finishColumn<T>(sweep: Sweep, bytes: usize): void {
  const record = sweep.record;
  const flags = sweep.flags;
  const factor = v128.load_splat<T>(sweep.factor);
  const a = v128.load_splat<T>(record);
  const b = v128.load_splat<T>(record, sizeof<T>());
  const c = v128.load_splat<T>(record, 2 * sizeof<T>());
  const weight = v128.load_splat<T>(weightsOf<T>(record));
  const sums = sweep.source,
    diagonal = sweep.diagonal,
    x = sweep.x,
    y = sweep.y,
    z = sweep.z;
  // Two vectors at a time share the tests. In f32 the last may be alone, and its neighbour is then computed in vain.
  for (let i: usize = 0; i < bytes; i += 32) {
    let s = v128.mul<T>(factor, v128.load(sums + i));
    let t = v128.mul<T>(factor, v128.load(sums + i, 16));
    if (diagonal) {
      s = madd<T>(s, madd<T>(b, a, v128.load(diagonal + i)), v128.load(x + i));
      t = madd<T>(t, madd<T>(b, a, v128.load(diagonal + i, 16)), v128.load(x + i, 16));
    } else if (flags & READS_X) {
      s = madd<T>(s, b, v128.load(x + i));
      t = madd<T>(t, b, v128.load(x + i, 16));
    }
    if (flags & READS_Y) {
      s = madd<T>(s, c, v128.load(y + i));
      t = madd<T>(t, c, v128.load(y + i, 16));
    }
    if (flags & READS_Z) {
      s = madd<T>(s, weight, v128.load(z + i));
      t = madd<T>(t, weight, v128.load(z + i, 16));
    }
    if (flags & FLUSHES) {
      s = flushTiny<T>(s);
      t = flushTiny<T>(t);
    }
    v128.store(y + i, s);
    if (sizeof<T>() === 8 || i + 16 < bytes) v128.store(y + i, t, 16);
  }
}
