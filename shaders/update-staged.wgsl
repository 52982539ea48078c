// Y = alpha X C + beta Y on hardware, for an X of any width. See include/update.wgsl for the buffers.
//
// A workgroup computes up to 8 Quads of some rows. It walks along X, staging 32 rows of C at a time in workgroup
// memory. A thread sums one Quad of SWEEPS rows, so it has as many loads in flight, and each coefficient serves all.

#include update

var<workgroup> staged: array<Quad, 256>;

@compute @workgroup_size(WORKGROUP)
fn main(
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
  @builtin(local_invocation_index) local: u32,
) {
  let job = params;
  let teams = WORKGROUP / job.team;
  let across = (job.y_quads + job.team - 1u) / job.team;
  let left = group_index(group, groups) % across * job.team;
  let top = group_index(group, groups) / across * teams * SWEEPS + local / job.team;
  // The masks here and below change nothing. They show the compiler that `staged` needs no bounds check.
  let member = (local % job.team) & 7u;
  #for r SWEEPS
  let start$r = (job.x_row + min(top + $r * teams, job.rows - 1u)) * job.x_stride + job.x_first;
  #end

  var sum: array<Quad, SWEEPS>;
  for (var base = 0u; base < job.x_quads; base += 8u) {
    for (var i = local; i < 32u * job.team; i += WORKGROUP) {
      staged[(i % 32u * 8u + i / 32u) & 255u] = coefficients(job, 4u * base + i % 32u, left + i / 32u);
    }
    workgroupBarrier();
    for (var quad = base; quad < min(base + 8u, job.x_quads); quad++) {
      #for r SWEEPS
      let a$r = load_x(start$r + quad, job.x_parts);
      #end
      #for k 4
      let c$k = staged[(quad & 7u) * 32u + 8u * $k + member];
      #for r SWEEPS
      sum[$r] = add(sum[$r], multiply(spread(a$r, $k), c$k));
      #end
      #end
      #for r SWEEPS
      sum[$r] = settle(sum[$r]);
      #end
    }
    workgroupBarrier();
  }

  if (local >= teams * job.team || left + member >= job.y_quads) { return; }
  #for r SWEEPS
  if (top + $r * teams < job.rows) { finish(job, top + $r * teams, left + member, sum[$r]); }
  #end
}
