// Kernels read their uniforms before they branch: within a branch or a loop, Mesa loads them lane by lane.

// Threads are numbered in one line. The host folds that line into two dimensions when one has too few workgroups.
// A kernel with barriers takes these three apart: a struct with one member that varies counts as varying in all.
struct Thread {
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
  @builtin(local_invocation_index) local: u32,
}

fn group_index(group: vec3u, groups: vec3u) -> u32 {
  return group.y * groups.x + group.x;
}

fn thread_index(thread: Thread) -> u32 {
  return group_index(thread.group, thread.groups) * WORKGROUP + thread.local;
}
