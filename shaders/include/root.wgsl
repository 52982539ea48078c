const LEAST_NORMAL = 0x1p-126f;

// 1 / sqrt(a) where `used`, and 0 elsewhere.
fn inverse_root(a: Quad, used: vec4<bool>) -> Quad {
  let guess = inverseSqrt(select(vec4f(1.0), to_pair(a).high, used));
  var root = from_pair(Pair(select(vec4f(), guess, used), vec4f()));
  #if DOUBLE
  // Newton's method. The guess may be two units off in the last place, so one step would not quite do.
  for (var step = 0u; step < 2u; step++) {
    let defect = settle(add(scalar(vec2f(-1.0, 0.0)), multiply(settle(multiply(a, root)), root)));
    root = settle(add(root, Pair(-0.5 * root.high * defect.high, vec4f())));
  }
  #end
  return root;
}

fn negate(a: Quad) -> Quad {
  let pair = to_pair(a);
  return from_pair(Pair(-pair.high, -pair.low));
}
