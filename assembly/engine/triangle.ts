// A full symmetric matrix as L + L^T, so that a product reads half of it. L is stored in groups of four rows, each row
// as long as the group's last. Bands of groups are the tasks. The part of L^T that a band holds adds to all the rows
// above it, so each band has vectors of its own, and those are summed in order.
import { Block } from './panel';
import { madd, scale, sumLanes } from './simd';

@unmanaged
class TriangleJob {
  matrix: usize;
  /** One-column panels, with zeros in the padding. */
  x: Block;
  /** One panel, which takes the product. */
  y: Block;
  bands: usize;
  /** The first row of each band, and the end of the last: multiples of 4. */
  cuts: usize;
  /** For each band and each column, a vector of the padded length. */
  partials: usize;

  @inline cut(band: usize): usize {
    return load<usize>(this.cuts + 4 * band);
  }

  @inline partial<T>(band: usize, column: usize): usize {
    return this.partials + (band * this.x.count + column) * this.cut(this.bands) * sizeof<T>();
  }
}

function addTo<T>(sum: usize, lanes: v128): void {
  store<T>(sum, (f64(load<T>(sum)) + sumLanes<T>(lanes)) as T);
}

/** Adds a group's part of L x and of L^T x to y. Its rows are `bytes` long. */
function addGroup<T>(group: usize, bytes: usize, x: usize, y: usize): void {
  const size = sizeof<T>();
  const own = bytes - 4 * size;
  const x0 = v128.load_splat<T>(x + own);
  const x1 = v128.load_splat<T>(x + own + size);
  const x2 = v128.load_splat<T>(x + own + 2 * size);
  const x3 = v128.load_splat<T>(x + own + 3 * size);
  let s0 = f32x4.splat(0),
    s1 = s0,
    s2 = s0,
    s3 = s0;
  for (let i: usize = 0; i !== bytes; i += 16) {
    const a0 = v128.load(group + i);
    const a1 = v128.load(group + bytes + i);
    const a2 = v128.load(group + 2 * bytes + i);
    const a3 = v128.load(group + 3 * bytes + i);
    v128.store(y + i, madd<T>(madd<T>(madd<T>(madd<T>(v128.load(y + i), a0, x0), a1, x1), a2, x2), a3, x3));
    const u = v128.load(x + i);
    s0 = madd<T>(s0, a0, u);
    s1 = madd<T>(s1, a1, u);
    s2 = madd<T>(s2, a2, u);
    s3 = madd<T>(s3, a3, u);
  }
  addTo<T>(y + own, s0);
  addTo<T>(y + own + size, s1);
  addTo<T>(y + own + 2 * size, s2);
  addTo<T>(y + own + 3 * size, s3);
}

function multiplyRows<T>(job: TriangleJob, band: usize): void {
  const size = sizeof<T>();
  const end = job.cut(band + 1);
  for (let j: usize = 0; j < job.x.count; j++) scale<T>(job.partial<T>(band, j), end * size, 0 as T);
  for (let row = job.cut(band); row < end; row += 4) {
    const group = job.matrix + (row / 2) * (row + 4) * size;
    for (let j: usize = 0; j < job.x.count; j++) {
      addGroup<T>(group, (row + 4) * size, job.x.panel(j).address, job.partial<T>(band, j));
    }
  }
}

export function multiplyBand(address: usize, task: usize, _round: usize, _scratch: usize): void {
  const job = changetype<TriangleJob>(address);
  if (job.x.double) multiplyRows<f64>(job, task);
  else multiplyRows<f32>(job, task);
}

function sumRows<T>(job: TriangleJob, band: usize): void {
  const y = job.y.panel(0);
  const pitch = job.partial<T>(1, 0) - job.partials;
  for (let row = job.cut(band); row < job.cut(band + 1); row++) {
    for (let j: usize = 0; j < y.width; j++) {
      let sum = 0.0;
      const first = job.partial<T>(band, j) + row * sizeof<T>();
      for (let k: usize = 0; j < y.cols && band + k < job.bands; k++) sum += f64(load<T>(first + k * pitch));
      store<T>(y.row(row) + j * sizeof<T>(), sum as T);
    }
  }
}

/** Ends the product: a task sums the vectors on one band's rows. */
export function sumBands(address: usize, task: usize, _round: usize, _scratch: usize): void {
  const job = changetype<TriangleJob>(address);
  if (job.x.double) sumRows<f64>(job, task);
  else sumRows<f32>(job, task);
}
