// One pass over the rows of a CSR matrix, which src/sparse/scan.ts copies here a stretch at a time.

/** What the pass has found so far. */
@unmanaged
class Totals {
  /** The hull of the Gershgorin discs. */
  lo: f64;
  hi: f64;
  /** The least size of a row that is not empty, and the greatest. */
  least: f64;
  greatest: f64;
  /** Stays 0 while the entries are finite. */
  poison: f64;
  /** The hashes of the entries above the diagonal, less those of the entries below it. */
  imbalance: u64;
}

// Odd constants with about half their bits set.
// biome-ignore-start lint/correctness/noPrecisionLoss: they are 64-bit integers here.
const BY_SUM: u64 = 0x9e3779b97f4a7c15;
const BY_PRODUCT: u64 = 0xd1b54a32d192ed03;
const FIRST_MIXER: u64 = 0xbf58476d1ce4e5b9;
const SECOND_MIXER: u64 = 0x94d049bb133111eb;
// biome-ignore-end lint/correctness/noPrecisionLoss: as above

/** A hash of a key and a value, in which every bit depends on all of theirs. Adding 0 makes -0 into 0. */
function hash(key: u64, value: f64): u64 {
  let bits = key + reinterpret<u64>(value + 0);
  bits = (bits ^ (bits >> 32)) * FIRST_MIXER;
  bits = (bits ^ (bits >> 29)) * SECOND_MIXER;
  return bits ^ (bits >> 32);
}

function modulus(re: f64, im: f64): f64 {
  const larger = max(abs(re), abs(im));
  const ratio = min(abs(re), abs(im)) / larger;
  return larger === 0 ? 0 : larger * sqrt(1 + ratio * ratio);
}

/** `Imag` is void for a real matrix. Returns false if the row is not canonical. */
function scanRow<Imag>(
  totals: Totals,
  i: i32,
  cols: i32,
  indices: usize,
  data: usize,
  imag: usize,
  length: usize,
  diagonal: usize,
  size: usize,
): bool {
  // The key of (i, j) is a combination of i + j and i j, which is that of (j, i) and of no other place.
  const slope = BY_SUM + u64(i) * BY_PRODUCT;
  const intercept = u64(i) * BY_SUM;
  let imbalance: u64 = 0;
  let centre = 0.0;
  let radius = 0.0;
  let previous = -1;
  for (let p: usize = 0; p < length; p++) {
    const j = load<i32>(indices + 4 * p);
    const re = load<f64>(data + 8 * p);
    const im = isVoid<Imag>() ? 0 : load<f64>(imag + 8 * p);
    if (j <= previous) return false;
    previous = j;
    let bits = hash(u64(u32(j)) * slope + intercept, re);
    if (j === i) {
      centre = re;
      if (im !== 0) imbalance += hash(bits, im);
      if (!isVoid<Imag>()) totals.poison += 0 * im;
    } else {
      if (!isVoid<Imag>()) bits = hash(bits, j > i ? im : -im);
      imbalance += select<u64>(bits, -bits, j > i);
      radius += isVoid<Imag>() ? abs(re) : modulus(re, im);
    }
  }
  const sum = abs(centre) + radius;
  store<f64>(diagonal, centre);
  store<f64>(size, sum);
  totals.imbalance += imbalance;
  totals.poison += 0 * sum;
  if (centre - radius < totals.lo) totals.lo = centre - radius;
  if (centre + radius > totals.hi) totals.hi = centre + radius;
  if (sum > 0 && sum < totals.least) totals.least = sum;
  if (sum > totals.greatest) totals.greatest = sum;
  return previous < cols;
}

/**
 * Scans `rows` rows from row `first` on, and writes the diagonal entry and the size of each. The arrays start at that
 * row, and `imag` is 0 for a real matrix. Returns false at a row that is not canonical.
 */
export function scan(
  totals: usize,
  first: i32,
  rows: usize,
  cols: i32,
  indptr: usize,
  indices: usize,
  data: usize,
  imag: usize,
  diagonal: usize,
  sizes: usize,
): bool {
  const found = changetype<Totals>(totals);
  const origin = load<i32>(indptr);
  const last = load<i32>(indptr + 4 * rows);
  for (let k: usize = 0; k < rows; k++) {
    const start = load<i32>(indptr + 4 * k);
    const end = load<i32>(indptr + 4 * k, 4);
    if (end < start || end > last) return false;
    const p = usize(start - origin);
    const i = first + i32(k);
    const canonical = imag
      ? scanRow<f64>(
          found,
          i,
          cols,
          indices + 4 * p,
          data + 8 * p,
          imag + 8 * p,
          end - start,
          diagonal + 8 * k,
          sizes + 8 * k,
        )
      : scanRow<void>(found, i, cols, indices + 4 * p, data + 8 * p, 0, end - start, diagonal + 8 * k, sizes + 8 * k);
    if (!canonical) return false;
  }
  return true;
}
