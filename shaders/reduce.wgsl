// The second stage of a Gram matrix or of dot products: adds partial sums in a fixed order, in double precision.
//
// partials   a panel with a row for each (row of the result, run), of `parts` vec4 to a Quad
// small      takes the sums
//
// An item is one Quad of the result. Its lanes take the runs in turn.

#include small

struct Params {
  zero: u32,
  rows: u32,
  runs: u32,
  parts: u32,
  team_bits: u32,
  lane_bits: u32,
  @align(16) place: Place,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> partials: array<vec4f>;
@group(0) @binding(2) var<storage, read_write> small: array<vec2f>;

#include thread
#include arithmetic
#include lanes
#include load partials

@compute @workgroup_size(WORKGROUP)
fn main(
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
  @builtin(local_invocation_index) local: u32,
) {
  let job = params;
  let seat = seat_of(group_index(group, groups), local, job.team_bits, job.lane_bits);
  let quads = (job.place.cols + 3u) / 4u;
  let row = seat.item / quads;
  let quad = seat.item % quads;

  var sum = Quad();
  let end = select(0u, job.runs, row < job.rows);
  for (var run = seat.lane; run < end; run += 1u << job.lane_bits) {
    sum = settle(add(sum, load_partials((row * job.runs + run) * quads + quad, job.parts)));
  }
  sum = sum_lanes(sum, local, job.team_bits, job.lane_bits);
  if (row < job.rows && seat.lane == 0u) { store_small(job.place, row, quad, sum); }
}
