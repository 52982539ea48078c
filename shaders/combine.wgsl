// Y = X diag(a) + Y diag(b) on one panel, in Y's precision.
//
// x, y   row-major panels with `quads` Quads a row; x has `x_parts` vec4 to a Quad, and is not read if that is 0
//
// A thread computes one Quad in each of `sweeps` rows.

struct Params {
  zero: u32,
  rows: u32,
  sweeps: u32,
  quads: u32,
  x_parts: u32,
  // The Quads of a, and then those of b.
  weights: array<Pair, 2u * MAX_QUADS>,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> x: array<vec4f>;
@group(0) @binding(2) var<storage, read_write> y: array<vec4f>;

#include thread
#include sweep
#include arithmetic
#include load x
#include load y
#include store y

@compute @workgroup_size(WORKGROUP)
fn main(thread: Thread) {
  let quads = params.quads;
  let x_parts = params.x_parts;
  let quad = thread_index(thread) % quads;
  let a = params.weights[quad];
  let b = params.weights[quads + quad];
  let sweep = sweep_of(thread_index(thread) / quads, params.sweeps, params.rows);
  for (var row = sweep.first; row < sweep.end; row += BUNDLE) {
    let i = row * quads + quad;
    var result = Quad();
    if (any(b.high != vec4f())) { result = weigh(b, load_y(i, PARTS)); }
    if (x_parts != 0u) { result = add(result, weigh(a, load_x(i, x_parts))); }
    store_y(i, result);
  }
}
