// One step of a recurrence, Y = a A X + b X + c Y + Z diag(weights), on a range of rows of one panel.
//
// heads           for each row, its diagonal element, which is kept apart so that it can share a load with b X;
//                 for the first of every SIDE rows, where their entries start and end
// entries, lows   an entry is a SIDE x SIDE block of A, row-major: its first column and high parts; its low parts
// x, y, z         row-major panels with `quads` Quads a row; z is bound only with SOURCE
//
// A thread sums TILE Quads of SIDE rows in registers, so it reads each entry of A once for all the Quads, and each
// Quad of X once for all the rows. The threads of a row take its Quads in turn, which makes neighbouring threads read
// neighbouring addresses. With WHOLE_ROW one thread takes them all. Terms are added in the same order whatever the
// shape.

struct Params {
  zero: u32,
  first_row: u32,
  rows: u32,
  quads: u32,
  a: vec2f,
  b: vec2f,
  c: vec2f,
  weights: array<Pair, 8>,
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
#include load x
#include load y
#include store y

@compute @workgroup_size(WORKGROUP)
fn main(thread: Thread) {
  #if WHOLE_ROW
  const quads = TILE;
  #else
  let quads = params.quads;
  #end
  let team = (quads + TILE - 1u) / TILE;
  let row = thread_index(thread) / team * SIDE;

  let own = (params.first_row + row) * quads;
  let a = params.a;
  let b = params.b;
  let c = params.c;
  #for k TILE
  let quad$k = min(thread_index(thread) % team + $k * team, quads - 1u);
  #if SOURCE
  let weight$k = params.weights[quad$k];
  #end
  #end
  if (row >= params.rows) { return; }

  let span = heads[row].entries;
  var sum: array<Quad, SIDE * TILE>;
  var p = span.x;
  // An emulator runs a loop's body to its end even when no lane is left, so the test comes last.
  if (p < span.y && a.x != 0.0) {
    loop {
      let entry = entries[p];
      #for j SIDE
      #for i SIDE
      let value$i$j = scalar(vec2f(entry.highs[$i * SIDE + $j], lows[(p * SIDE + $i) * SIDE + $j]));
      #end
      #for k TILE
      let x$j$k = load_x((entry.column + $j) * quads + quad$k, PARTS);
      #for i SIDE
      sum[$i * TILE + $k] = settle(add(sum[$i * TILE + $k], multiply(value$i$j, x$j$k)));
      #end
      #end
      #end
      p++;
      continuing { break if p == span.y; }
    }
  }

  #for i SIDE
  let shift$i = settle(add(multiply(scalar(a), scalar(heads[row + $i].diagonal)), scalar(b)));
  #for k TILE
  if (thread_index(thread) % team + $k * team < quads) {
    let at = own + $i * quads + quad$k;
    var result = multiply(scalar(a), sum[$i * TILE + $k]);
    if (to_pair(shift$i).high.x != 0.0) { result = add(result, multiply(shift$i, load_x(at, PARTS))); }
    if (c.x != 0.0) { result = add(result, multiply(scalar(c), load_y(at, PARTS))); }
    #if SOURCE
    result = add(result, weigh(weight$k, load_z(at, PARTS)));
    #end
    store_y(at, result);
  }
  #end
  #end
}
