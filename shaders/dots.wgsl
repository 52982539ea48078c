// The diagonal of X^T Y for two panels, summed over each run of rows.
//
// x, y       row-major panels with `quads` Quads a row, of `x_parts` or `y_parts` vec4
// partials   a panel with a row for each run, which reduce.wgsl adds up
// small      with COOPERATIVE, takes the sums instead if there is only one run
//
// An item is one Quad of one run. A thread walks down the rows of its lane, UNROLL at a time.

#include small

struct Params {
  zero: u32,
  rows: u32,
  runs: u32,
  run_length: u32,
  team_bits: u32,
  lane_bits: u32,
  quads: u32,
  x_parts: u32,
  y_parts: u32,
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

@compute @workgroup_size(WORKGROUP)
fn main(
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
  @builtin(local_invocation_index) local: u32,
) {
  let job = params;
  let seat = seat_of(group_index(group, groups), local, job.team_bits, job.lane_bits);
  let run = seat.item / job.quads;
  let quad = seat.item % job.quads;

  var sum = Quad();
  let lanes = 1u << job.lane_bits;
  let end = min(job.rows, (run + 1u) * job.run_length);
  for (var row = run * job.run_length + seat.lane; row < end; row += UNROLL * lanes) {
    #for u UNROLL
    let inside$u = $u == 0u || row + $u * lanes < end;
    let i$u = select(row, row + $u * lanes, inside$u) * job.quads + quad;
    sum = settle(add(sum, multiply(keep(load_x(i$u, job.x_parts), vec4(inside$u)), load_y(i$u, job.y_parts))));
    #end
  }
  sum = sum_lanes(sum, local, job.team_bits, job.lane_bits);

  if (run >= job.runs || seat.lane > 0u) { return; }
  #if COOPERATIVE
  if (job.runs == 1u) {
    store_small(job.place, 0u, quad, sum);
    return;
  }
  #end
  store_partials(seat.item, sum);
}
