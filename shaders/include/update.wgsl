// What the two shapes of the update Y = alpha X C + beta Y share. X is a slice of a panel, and Y is a panel.
//
// small   holds C from `c_start` on: column-major with `c_height` rows, a high and a low part an entry
// x, y    row-major panels, whose rows are `stride` Quads apart. Row i of Y goes with row `x_row` + i of X

struct Params {
  zero: u32,
  c_start: u32,
  c_height: u32,
  // The columns of X and of Y.
  depth: u32,
  cols: u32,
  rows: u32,
  x_row: u32,
  x_parts: u32,
  x_first: u32,
  x_quads: u32,
  x_stride: u32,
  y_quads: u32,
  y_stride: u32,
  // The threads of a row, and the rows of a thread.
  team: u32,
  sweeps: u32,
  alpha: vec2f,
  beta: vec2f,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> small: array<vec2f>;
@group(0) @binding(2) var<storage, read> x: array<vec4f>;
@group(0) @binding(3) var<storage, read_write> y: array<vec4f>;

#include thread
#include arithmetic
#include load x
#include load y
#include store y

// A Quad of row i of C, with zeros beyond its edges.
fn coefficients(job: Params, i: u32, quad: u32) -> Quad {
  let columns = 4u * quad + vec4u(0u, 1u, 2u, 3u);
  let at = job.c_start + min(i, job.depth - 1u) + min(columns, vec4u(job.cols - 1u)) * job.c_height;
  let entries = transpose(mat4x2f(small[at.x], small[at.y], small[at.z], small[at.w]));
  return keep(from_pair(Pair(entries[0], entries[1])), (columns < vec4u(job.cols)) & vec4(i < job.depth));
}

fn finish(job: Params, row: u32, quad: u32, sum: Quad) {
  let i = row * job.y_stride + quad;
  var result = multiply(scalar(job.alpha), sum);
  if (job.beta.x != 0.0) { result = add(result, multiply(scalar(job.beta), load_y(i, PARTS))); }
  store_y(i, result);
}
