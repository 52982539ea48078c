// Copies chosen columns from one panel to another, of any widths and precisions.
//
// x, y      row-major panels, whose rows are `stride` Quads apart: four high parts and, with 2 `parts`, four low parts
// sources   for each of the `y_quads` Quads of y from `y_first` on, the columns of x that it takes
//
// A thread writes one Quad in each of `sweeps` rows.

// Sources that are not columns.
const KEEP = -1;
const ZERO = -2;

struct Params {
  rows: u32,
  sweeps: u32,
  x_stride: u32,
  x_parts: u32,
  y_first: u32,
  y_quads: u32,
  y_stride: u32,
  y_parts: u32,
  sources: array<vec4i, MAX_QUADS>,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> x: array<f32>;
@group(0) @binding(2) var<storage, read_write> y: array<vec4f>;

#include thread
#include sweep

@compute @workgroup_size(WORKGROUP)
fn main(thread: Thread) {
  let x_parts = params.x_parts;
  let y_parts = params.y_parts;
  let strides = vec2u(4u * params.x_stride * x_parts, params.y_stride * y_parts);
  let quad = thread_index(thread) % params.y_quads;
  let own = (params.y_first + quad) * y_parts;
  let sources = params.sources[quad];
  let sweep = sweep_of(thread_index(thread) / params.y_quads, params.sweeps, params.rows);
  let kept = sources == vec4i(KEEP);
  if (all(kept)) { return; }

  let columns = vec4u(max(sources, vec4i()));
  let places = columns / 4u * 4u * x_parts + columns % 4u;
  for (var row = sweep.first; row < sweep.end; row += BUNDLE) {
    for (var part = 0u; part < y_parts; part++) {
      let at = row * strides.x + places + 4u * min(part, x_parts - 1u);
      let taken = (sources >= vec4i()) & vec4(part < x_parts);
      var values = select(vec4f(), vec4f(x[at.x], x[at.y], x[at.z], x[at.w]), taken);
      if (any(kept)) { values = select(values, y[row * strides.y + own + part], kept); }
      y[row * strides.y + own + part] = values;
    }
  }
}
