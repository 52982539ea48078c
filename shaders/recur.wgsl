// One step of a recurrence, Y = a A X + b X + c Y + Z diag(weights), on a range of rows of one panel.
//
// heads           for each row, its diagonal element, which is kept apart so that it can share a load with b X;
//                 for the first of every SIDE rows, where their entries start and end. Then the long rows' indices
// entries, lows   an entry is a SIDE x SIDE block of A, row-major: its first column and high parts; its low parts
// x, y, z         row-major panels with `quads` Quads a row; z is bound only with SOURCE, and read only with `source`
//
// An item is TILE Quads of SIDE rows. A thread sums them in registers, so it reads each entry of A once for all the
// Quads, and each Quad of X once for all the rows. The items of a row take its Quads in turn, which makes neighbouring
// threads read neighbouring addresses. With WHOLE_ROW one item has them all. The order of the sums does not depend on
// TILE or WORKGROUP.
//
// With COOPERATIVE an item's lanes take its entries in turn, UNROLL at a time. A narrow panel gets several lanes
// for every row. Rows of more than `longest` entries get many, in the first `long_groups` workgroups.

struct Params {
  zero: u32,
  first_row: u32,
  rows: u32,
  quads: u32,
  source: u32,
  longest: u32,
  long_rows: u32,
  long_groups: u32,
  // The team_bits and the lane_bits of include/lanes.wgsl.
  bits: vec2u,
  long_bits: vec2u,
  a: vec2f,
  b: vec2f,
  c: vec2f,
  weights: array<Pair, MAX_QUADS>,
}

struct Head {
  entries: vec2u,
  diagonal: vec2f,
}

struct Entry {
  @align(8) column: u32,
  highs: array<f32, SIDE * SIDE>,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> heads: array<Head>;
@group(0) @binding(2) var<storage, read> entries: array<Entry>;
@group(0) @binding(3) var<storage, read> lows: array<f32>;
@group(0) @binding(4) var<storage, read> x: array<vec4f>;
@group(0) @binding(5) var<storage, read_write> y: array<vec4f>;
#if SOURCE
@group(0) @binding(6) var<storage, read> z: array<vec4f>;
#include load z
#end

#include thread
#include arithmetic
#include lanes
#include load x
#include load y
#include store y

@compute @workgroup_size(WORKGROUP)
fn main(
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
  @builtin(local_invocation_index) local: u32,
) {
  #if WHOLE_ROW
  const quads = TILE;
  #else
  let quads = params.quads;
  #end
  let team = (quads + TILE - 1u) / TILE;
  let index = group_index(group, groups);
  let long = COOPERATIVE == 1u && index < params.long_groups;
  let bits = COOPERATIVE * select(params.bits, params.long_bits, long);
  let seat = seat_of(index - select(params.long_groups, 0u, long), local, bits.x, bits.y);

  let first_row = params.first_row;
  let a = params.a;
  let b = params.b;
  let c = params.c;
  let source = params.source;
  #for k TILE
  let quad$k = min(seat.item % team + $k * team, quads - 1u);
  #if SOURCE
  let weight$k = params.weights[quad$k];
  #end
  #end

  var row = seat.item / team * SIDE;
  #if COOPERATIVE
  var live = row < select(params.rows, params.long_rows * SIDE, long);
  if (long) { row = heads[params.rows + min(seat.item / team, params.long_rows - 1u)].entries.x; }
  row = select(0u, row, live);
  let span = heads[row].entries;
  live = live && (long || span.y - span.x <= params.longest);
  #else
  if (row >= params.rows) { return; }
  let span = heads[row].entries;
  const live = true;
  #end
  #for i SIDE
  let diagonal$i = heads[row + $i].diagonal;
  #end

  var sum: array<Quad, SIDE * TILE>;
  let lanes = 1u << bits.y;
  var p = span.x + seat.lane;
  // An emulator runs a loop's body to its end even when no lane is left, so the test comes last.
  if (live && p < span.y && a.x != 0.0) {
    loop {
      // An entry is read field by field: copying the struct crashes Mesa 22's Radeon compiler.
      #for u UNROLL
      let inside$u = $u == 0u || p + $u * lanes < span.y;
      let p$u = select(p, p + $u * lanes, inside$u);
      let column$u = entries[p$u].column;
      #for j SIDE, i SIDE
      let parts$u$i$j = vec2f(entries[p$u].highs[$i * SIDE + $j], lows[(p$u * SIDE + $i) * SIDE + $j]);
      #end
      #end
      #for u UNROLL, j SIDE, k TILE
      let x$u$j$k = load_x((column$u + $j) * quads + quad$k, PARTS);
      #for i SIDE
      sum[$i * TILE + $k] = settle(add(sum[$i * TILE + $k], multiply(scalar(select(vec2f(), parts$u$i$j, inside$u)), x$u$j$k)));
      #end
      #end
      p += UNROLL * lanes;
      continuing { break if p >= span.y; }
    }
  }
  #for i SIDE, k TILE
  sum[$i * TILE + $k] = sum_lanes(sum[$i * TILE + $k], local, bits.x, bits.y);
  #end
  if (!live || seat.lane > 0u) { return; }

  #for i SIDE
  let shift$i = settle(add(multiply(scalar(a), scalar(diagonal$i)), scalar(b)));
  let shifted$i = to_pair(shift$i).high.x != 0.0;
  #for k TILE
  if (seat.item % team + $k * team < quads) {
    let at = (first_row + row + $i) * quads + quad$k;
    var result = multiply(scalar(a), sum[$i * TILE + $k]);
    #if COOPERATIVE
    // Without branches the three loads are in flight together. An X or Z that is not needed gives its first Quad.
    let own_x = load_x(select(0u, at, shifted$i), PARTS);
    let own_y = load_y(at, PARTS);
    let own_z = load_z(select(0u, at, source != 0u), PARTS);
    result = add(result, multiply(shift$i, keep(own_x, vec4(shifted$i))));
    result = add(result, multiply(scalar(c), keep(own_y, vec4(c.x != 0.0))));
    result = add(result, keep(weigh(weight$k, own_z), vec4(source != 0u)));
    #else
    if (shifted$i) { result = add(result, multiply(shift$i, load_x(at, PARTS))); }
    if (c.x != 0.0) { result = add(result, multiply(scalar(c), load_y(at, PARTS))); }
    #if SOURCE
    result = add(result, weigh(weight$k, load_z(at, PARTS)));
    #end
    #end
    store_y(at, result);
  }
  #end
  #end
}
