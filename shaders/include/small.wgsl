// Writes sums to `small`, a Small: column-major, a high and a low part an entry.

// A part of a Small with `cols` columns. It begins at (top, left) of a matrix of `height` rows, whose first entry is
// at `start`. With `mirror`, what lies above the diagonal goes below it too.
struct Place {
  start: u32,
  height: u32,
  top: u32,
  left: u32,
  cols: u32,
  mirror: u32,
}

fn store_small(place: Place, row: u32, quad: u32, value: Quad) {
  let sum = to_pair(value);
  let i = place.top + row;
  for (var k = 0u; k < min(4u, place.cols - 4u * quad); k++) {
    let j = place.left + 4u * quad + k;
    let entry = vec2f(sum.high[k], sum.low[k]);
    if (place.mirror == 0u || i <= j) { small[place.start + i + j * place.height] = entry; }
    if (place.mirror != 0u && i < j) { small[place.start + j + i * place.height] = entry; }
  }
}
