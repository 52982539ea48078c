// What follows the product in a step of Lanczos, for each column on its own. It has three phases:
//
//     0   alpha = v . w
//     1   w = w - alpha v;  beta = |w|
//     2   w = w / beta;  v = beta v
//
// v, w       row-major panels with `quads` Quads a row
// partials   a row for each run of rows: first those of alpha, then those of beta squared
// small      takes the alphas as its first column, and the betas as its second
//
// An item is one Quad of one run, and with COOPERATIVE it has a whole workgroup. If there is only one run, one dispatch
// takes all the phases. Otherwise each phase is a dispatch, which begins by adding up the partial sums of the last.

struct Params {
  rows: u32,
  runs: u32,
  run_length: u32,
  lane_bits: u32,
  quads: u32,
  phase: u32,
  // Where the panel's first alpha goes, its columns, and those of the whole block.
  start: u32,
  cols: u32,
  height: u32,
  // As the first word, it does not stop lavapipe 22 from seeing through `rounded` in this kernel.
  zero: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> v: array<vec4f>;
@group(0) @binding(2) var<storage, read_write> w: array<vec4f>;
@group(0) @binding(3) var<storage, read_write> partials: array<vec4f>;
@group(0) @binding(4) var<storage, read_write> small: array<vec2f>;

#include thread
#include arithmetic
#include root
#include lanes
#include load v
#include load w
#include load partials
#include store v
#include store w
#include store partials

#if COOPERATIVE
var<workgroup> totals: array<Quad, 2>;
#end

// Gives every lane the sum over all rows that `phase` took. Lane 0 has that over its own run in `own`.
fn total(job: Params, phase: u32, own: Quad, seat: Seat, local: u32) -> Quad {
  var sum = own;
  if (job.runs > 1u) {
    sum = Quad();
    for (var run = seat.lane; run < job.runs; run += 1u << job.lane_bits) {
      sum = settle(add(sum, load_partials((phase * job.runs + run) * job.quads + seat.item % job.quads, PARTS)));
    }
    sum = sum_lanes(sum, local, 0u, job.lane_bits);
  }
  #if COOPERATIVE
  if (local == 0u) { totals[phase] = sum; }
  workgroupBarrier();
  sum = totals[phase];
  #end
  return sum;
}

fn report(job: Params, column: u32, seat: Seat, value: Quad) {
  if (seat.item >= job.quads || seat.lane > 0u) { return; }
  let pair = to_pair(value);
  for (var k = 0u; k < min(4u, job.cols - 4u * seat.item); k++) {
    small[job.start + column * job.height + 4u * seat.item + k] = vec2f(pair.high[k], pair.low[k]);
  }
}

@compute @workgroup_size(WORKGROUP)
fn main(
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
  @builtin(local_invocation_index) local: u32,
) {
  let job = params;
  let seat = seat_of(group_index(group, groups), local, 0u, job.lane_bits);
  let run = seat.item / job.quads;
  let first = (run * job.run_length + seat.lane) * job.quads + seat.item % job.quads;
  let end = min(job.rows, (run + 1u) * job.run_length) * job.quads;
  let step = job.quads << job.lane_bits;
  let whole = job.runs == 1u;

  var sum = Quad();
  if (job.phase == 0u) {
    for (var i = first; i < end; i += step) { sum = settle(add(sum, multiply(load_v(i, PARTS), load_w(i, PARTS)))); }
    sum = sum_lanes(sum, local, 0u, job.lane_bits);
  }
  if (whole || job.phase == 1u) {
    let alpha = total(job, 0u, sum, seat, local);
    report(job, 0u, seat, alpha);
    sum = Quad();
    for (var i = first; i < end; i += step) {
      let rest = settle(add(load_w(i, PARTS), multiply(negate(alpha), load_v(i, PARTS))));
      store_w(i, rest);
      sum = settle(add(sum, multiply(rest, rest)));
    }
    sum = sum_lanes(sum, local, 0u, job.lane_bits);
  }
  if (whole || job.phase == 2u) {
    let square = total(job, 1u, sum, seat, local);
    let inverse = inverse_root(square, to_pair(square).high >= vec4f(LEAST_NORMAL));
    let beta = settle(multiply(square, inverse));
    report(job, 1u, seat, beta);
    for (var i = first; i < end; i += step) {
      store_w(i, multiply(inverse, load_w(i, PARTS)));
      store_v(i, multiply(beta, load_v(i, PARTS)));
    }
  } else if (run < job.runs && seat.lane == 0u) {
    store_partials(job.phase * job.runs * job.quads + seat.item, sum);
  }
}
