// Replaces a Gram matrix G = R^T R, of order 16 at most, by the inverse of its Cholesky factor R, in double precision.
//
// small   holds G from `start` on: column-major, a high and a low part an entry
//
// One workgroup eliminates on [G I], which leaves [R R^-T]. A thread holds one Quad of one row. A row whose pivot is
// no more than `threshold` times its diagonal entry is set to zero, and so has no effect on the others.

struct Params {
  zero: u32,
  start: u32,
  order: u32,
  threshold: vec2f,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> small: array<vec2f>;

#include arithmetic
#include root

// Each row as it was when it became the pivot row.
var<workgroup> pivot_rows: array<array<Quad, 8>, 16>;
var<workgroup> diagonal: array<f32, 16>;

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(local_invocation_index) local: u32) {
  let job = params;
  let row = local / 8u;
  let quad = local % 8u;
  let first = 4u * (quad % 4u);
  let count = select(0u, min(4u, job.order - min(first, job.order)), row < job.order);

  var own = Quad();
  for (var k = 0u; k < count; k++) {
    var entry = vec2f(f32(first + k == row), 0.0);
    if (quad < 4u) { entry = small[job.start + row + (first + k) * job.order]; }
    if (quad < 4u && first + k == row) { diagonal[row] = entry.x; }
    own.high[k] = entry.x;
    own.low[k] = entry.y;
  }
  storageBarrier();

  for (var k = 0u; k < job.order; k++) {
    if (row == k) { pivot_rows[k][quad] = own; }
    workgroupBarrier();
    let pivot = spread(pivot_rows[k][k / 4u], k % 4u);
    let inverse = inverse_root(pivot, pivot.high > vec4f(max(job.threshold.x * diagonal[k], LEAST_NORMAL)));
    let scaled = settle(multiply(inverse, pivot_rows[k][quad]));
    let factor = settle(multiply(inverse, spread(pivot_rows[k][row / 4u], row % 4u)));
    if (row == k) { own = scaled; }
    if (row > k) { own = settle(add(own, multiply(negate(factor), scaled))); }
  }

  if (quad < 4u) { return; }
  for (var k = 0u; k < count; k++) {
    small[job.start + first + k + row * job.order] = vec2f(own.high[k], own.low[k]);
  }
}
