// Spreads each item of work over 2^lane_bits threads of a workgroup, which then add up what they found. Without
// COOPERATIVE, as on an emulator, an item has one lane and there are no barriers.
//
// 2^team_bits neighbouring threads take neighbouring items, so that their loads coalesce. The next team takes the
// next lane of the same items.

#if SUBGROUP
enable subgroups;
#end

struct Seat {
  item: u32,
  lane: u32,
}

fn seat_of(group: u32, local: u32, team_bits: u32, lane_bits: u32) -> Seat {
  #if COOPERATIVE
  let in_group = ((local >> (team_bits + lane_bits)) << team_bits) + (local & ((1u << team_bits) - 1u));
  return Seat(group * (WORKGROUP >> lane_bits) + in_group, (local >> team_bits) & ((1u << lane_bits) - 1u));
  #else
  return Seat(group * WORKGROUP + local, 0u);
  #end
}

#if COOPERATIVE
var<workgroup> exchange: array<Quad, WORKGROUP>;
#end

// Gives lane 0 the sum over all lanes, by a binary tree. The whole workgroup must call it, with the same bits.
fn sum_lanes(value: Quad, local: u32, team_bits: u32, lane_bits: u32) -> Quad {
  var sum = value;
  #if COOPERATIVE
  var bit = 1u << team_bits;
  let end = bit << lane_bits;
  #if SUBGROUP
  for (; bit < min(end, SUBGROUP); bit *= 2u) {
    let own = to_pair(sum);
    sum = settle(add(sum, from_pair(Pair(subgroupShuffleXor(own.high, bit), subgroupShuffleXor(own.low, bit)))));
  }
  #end
  if (bit == end) { return sum; }
  // A thread hands its sum over once, at the lowest bit of its lane that is set, so a level needs one barrier.
  for (; bit < end; bit *= 2u) {
    let place = ((local >> team_bits) << team_bits) & (2u * bit - 1u);
    if (place == bit) { exchange[local] = sum; }
    workgroupBarrier();
    if (place == 0u) { sum = settle(add(sum, exchange[local | bit])); }
  }
  workgroupBarrier();
  #end
  return sum;
}
