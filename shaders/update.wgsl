// Y = alpha X C + beta Y on an emulated GPU. See include/update.wgsl for the buffers.
//
// A thread computes TILE Quads in each of `sweeps` rows, from X_TILE Quads of X. It first copies their coefficients
// to its registers, where they cost no load.

#include update

// Each thread's coefficients pass through here. Unrolled loads from C, or a private array, would take llvmpipe three
// times as long to compile.
const FETCHED = 4u * X_TILE * TILE;
var<workgroup> fetched: array<Quad, WORKGROUP * FETCHED>;

@compute @workgroup_size(WORKGROUP)
fn main(thread: Thread) {
  let job = params;
  let own = thread.local * FETCHED;
  for (var i = 0u; i < 4u * job.x_quads * TILE; i++) {
    fetched[own + i] = coefficients(job, i / TILE, thread_index(thread) % job.team + i % TILE * job.team);
  }
  #for j TILE
  let quad$j = thread_index(thread) % job.team + $j * job.team;
  #for i X_TILE, k 4
  let c$i_$k_$j = fetched[own + (4u * $i + $k) * TILE + $j];
  #end
  #end

  let first = thread_index(thread) / job.team * job.sweeps;
  let end = min(job.rows, first + job.sweeps);
  // Declared inside the loop, this would not be cleared on each turn by SwiftShader.
  var sum: array<Quad, TILE>;
  for (var row = first; row < end; row++) {
    #for j TILE
    sum[$j] = Quad();
    #end
    #for i X_TILE
    let a$i = load_x((job.x_row + row) * job.x_stride + job.x_first + min($i, job.x_quads - 1u), job.x_parts);
    #for j TILE
    #for k 4
    sum[$j] = add(sum[$j], multiply(spread(a$i, $k), c$i_$k_$j));
    #end
    sum[$j] = settle(sum[$j]);
    #end
    #end

    #for j TILE
    if (quad$j < job.y_quads) { finish(job, row, quad$j, sum[$j]); }
    #end
  }
}
