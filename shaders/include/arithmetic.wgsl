// Arithmetic on a Quad: four neighbouring columns of one row. DOUBLE chooses its precision.
// The including kernel declares `params.zero`, a u32 that is 0 when it runs.

// Four numbers, each the sum of a high and a low f32.
struct Pair {
  high: vec4f,
  low: vec4f,
}

#if DOUBLE
alias Quad = Pair;

// Compilers take (a + b) - a for b, which erases the very errors that are collected here.
// They cannot see through an or with a number that is not known until the kernel runs. An exclusive or will not do:
// two of those cancel once 0 + x has become x, and the product that this lays bare is then fused into a subtraction.
fn rounded(a: vec4f) -> vec4f {
  return bitcast<vec4f>(bitcast<vec4u>(a) | vec4u(params.zero));
}

// The first 12 of the 24 significant bits. The product of two such numbers is exact.
fn leading(a: vec4f) -> vec4f {
  return bitcast<vec4f>(bitcast<vec4u>(a) & vec4u(0xfffff000u));
}

fn from_pair(a: Pair) -> Quad { return a; }
fn to_pair(a: Quad) -> Pair { return a; }
fn spread(a: Quad, i: u32) -> Quad { return Pair(vec4f(a.high[i]), vec4f(a.low[i])); }

// Knuth's TwoSum of the high parts. The low part may grow past half an ulp: `settle` after a few.
fn add(a: Quad, b: Quad) -> Quad {
  let sum = rounded(a.high + b.high);
  let from_b = rounded(sum - a.high);
  let from_a = rounded(sum - from_b);
  let error = rounded(a.high - from_a) + rounded(b.high - from_b);
  return Pair(sum, error + (a.low + b.low));
}

// Dekker's product. WGSL's fma need not be fused, so it cannot give the error.
fn multiply(a: Quad, b: Quad) -> Quad {
  let product = rounded(a.high * b.high);
  let a1 = leading(a.high);
  let a2 = rounded(a.high - a1);
  let b1 = leading(b.high);
  let b2 = rounded(b.high - b1);
  let error = rounded(rounded(rounded(a1 * b1 - product) + a1 * b2) + a2 * b1);
  return Pair(product, error + (a2 * b2 + (a.high * b.low + a.low * b.high)));
}

// Moves into the high part all that it can hold.
fn settle(a: Quad) -> Quad {
  let high = rounded(a.high + a.low);
  return Pair(high, a.low - rounded(high - a.high));
}
#else
alias Quad = vec4f;

fn from_pair(a: Pair) -> Quad { return a.high; }
fn to_pair(a: Quad) -> Pair { return Pair(a, vec4f()); }
fn spread(a: Quad, i: u32) -> Quad { return vec4f(a[i]); }
fn add(a: Quad, b: Quad) -> Quad { return a + b; }
fn multiply(a: Quad, b: Quad) -> Quad { return a * b; }
fn settle(a: Quad) -> Quad { return a; }
#end

// The vec4 that a stored Quad takes.
const PARTS = 1u + DOUBLE;

// A number, given as its high and its low part, in all four places.
fn scalar(a: vec2f) -> Quad { return from_pair(Pair(vec4f(a.x), vec4f(a.y))); }

// `a` where `used`, and zero elsewhere, even if it is not finite.
fn keep(a: Quad, used: vec4<bool>) -> Quad {
  let pair = to_pair(a);
  return from_pair(Pair(select(vec4f(), pair.high, used), select(vec4f(), pair.low, used)));
}

// weight * a, where a weight of zero gives zero.
fn weigh(weight: Pair, a: Quad) -> Quad { return keep(multiply(from_pair(weight), a), weight.high != vec4f()); }
