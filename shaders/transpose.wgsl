// Copies a panel to column-major f32, without its padding.
//
// x         a row-major panel of `cols` columns, with `x_parts` vec4 to a Quad
// columns   `rows` by `cols`, column-major: the high parts and then, with 2 `parts`, the low parts
//
// A thread moves one Quad. 32 neighbouring threads take neighbouring rows, so that the writes coalesce, and the next
// 32 take the next Quad of the same rows, which is then in the cache.

struct Params {
  rows: u32,
  cols: u32,
  x_parts: u32,
  parts: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> x: array<vec4f>;
@group(0) @binding(2) var<storage, read_write> columns: array<f32>;

#include thread

@compute @workgroup_size(WORKGROUP)
fn main(thread: Thread) {
  let job = params;
  let quads = (job.cols + 3u) / 4u;
  let quad = thread_index(thread) / 32u % quads;
  let row = thread_index(thread) / 32u / quads * 32u + thread_index(thread) % 32u;
  if (row >= job.rows) { return; }

  for (var part = 0u; part < job.parts; part++) {
    let values = x[(row * quads + quad) * job.x_parts + part];
    for (var k = 0u; k < min(4u, job.cols - 4u * quad); k++) {
      columns[(part * job.cols + 4u * quad + k) * job.rows + row] = values[k];
    }
  }
}
