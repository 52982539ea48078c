// X^T Y for a slice of one panel and another panel, summed over each run of rows.
//
// x, y       row-major panels, whose rows are `stride` Quads apart, of `parts` vec4 to a Quad
// partials   a panel with a row for each (column of X, run), which reduce.wgsl adds up
// small      with COOPERATIVE, takes the sums instead if there is only one run
//
// An item is a tile of X_TILE by TILE Quads and a run. A thread keeps the tile's sums in registers while it walks down
// the rows of its lane, UNROLL at a time. Neighbouring items make a patch of tiles `patch_width` wide, so that their
// operands come from the cache.

#include small

struct Params {
  zero: u32,
  rows: u32,
  runs: u32,
  run_length: u32,
  team_bits: u32,
  lane_bits: u32,
  x_parts: u32,
  x_first: u32,
  x_quads: u32,
  x_stride: u32,
  // The slice's columns, and the place of the first among all that `partials` cover.
  x_cols: u32,
  x_offset: u32,
  y_parts: u32,
  y_quads: u32,
  y_stride: u32,
  // Set if X is Y's own panel in a symmetric result. The tiles below the diagonal are then left out.
  diagonal: u32,
  // The tiles across and down a patch, and the patches side by side.
  patch_width: u32,
  patch_height: u32,
  patches: u32,
  @align(16) place: Place,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> x: array<vec4f>;
@group(0) @binding(2) var<storage, read> y: array<vec4f>;
@group(0) @binding(3) var<storage, read_write> partials: array<vec4f>;
@group(0) @binding(4) var<storage, read_write> small: array<vec2f>;

#include thread
#include arithmetic
#include lanes
#include load x
#include load y
#include store partials

fn store_sum(job: Params, column: u32, run: u32, y_quad: u32, sum: Quad) {
  if (column >= job.x_cols || y_quad >= job.y_quads) { return; }
  #if COOPERATIVE
  if (job.runs == 1u) {
    store_small(job.place, job.x_offset + column, y_quad, sum);
    return;
  }
  #end
  store_partials(((job.x_offset + column) * job.runs + run) * job.y_quads + y_quad, sum);
}

@compute @workgroup_size(WORKGROUP)
fn main(
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
  @builtin(local_invocation_index) local: u32,
) {
  let job = params;
  let seat = seat_of(group_index(group, groups), local, job.team_bits, job.lane_bits);
  let line = seat.item / job.patch_width;
  let piece = line / job.patch_height;
  let run = piece / job.patches;
  let top = line % job.patch_height * X_TILE;
  let left = job.diagonal * job.x_first + (piece % job.patches * job.patch_width + seat.item % job.patch_width) * TILE;
  let wanted = run < job.runs && left < job.y_quads && (job.diagonal == 0u || job.x_first + top < left + TILE);

  #for i X_TILE, k 4, j TILE
  var sum$i_$k_$j = Quad();
  #end
  let lanes = 1u << job.lane_bits;
  let end = select(0u, min(job.rows, (run + 1u) * job.run_length), wanted);
  for (var row = run * job.run_length + seat.lane; row < end; row += UNROLL * lanes) {
    #for u UNROLL
    let inside$u = $u == 0u || row + $u * lanes < end;
    let row$u = select(row, row + $u * lanes, inside$u);
    #for j TILE
    let b$u_$j = keep(load_y(row$u * job.y_stride + min(left + $j, job.y_quads - 1u), job.y_parts), vec4(inside$u));
    #end
    #for i X_TILE
    let a$u_$i = load_x(row$u * job.x_stride + job.x_first + min(top + $i, job.x_quads - 1u), job.x_parts);
    #for k 4, j TILE
    sum$i_$k_$j = settle(add(sum$i_$k_$j, multiply(spread(a$u_$i, $k), b$u_$j)));
    #end
    #end
    #end
  }

  #for i X_TILE, k 4, j TILE
  sum$i_$k_$j = sum_lanes(sum$i_$k_$j, local, job.team_bits, job.lane_bits);
  #end
  if (!wanted || seat.lane > 0u) { return; }
  #for i X_TILE, k 4, j TILE
  store_sum(job, 4u * (top + $i) + $k, run, left + $j, sum$i_$k_$j);
  #end
}
