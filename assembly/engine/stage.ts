// Some rows of a CSR matrix, copied into this memory to be packed, and the questions that packing asks of them.

/** Addresses are offset so that the matrix's own numbers of rows and entries index them. */
@unmanaged
export class Stage {
  /** The table of the staged rows' chunks. */
  chunks: usize;
  cols: usize;
  square: u32;
  /** The bytes of a packed value. */
  size: usize;
  /** Whether every row is full. Then there are no indices. */
  full: u32;
  complex: u32;
  indptr: usize;
  indices: usize;
  data: usize;
  imag: usize;
  /** For each row, what `takeDiagonal` leaves: a u32 length and an f64 diagonal entry. */
  lengths: usize;
  diagonal: usize;
  /** The address of an f64. */
  scale: usize;

  @inline start(row: usize): usize {
    return load<usize>(this.indptr + 4 * row);
  }

  @inline length(row: usize): usize {
    return load<usize>(this.lengths + 4 * row);
  }

  @inline column(entry: usize): usize {
    return load<usize>(this.indices + 4 * entry);
  }

  @inline value(entry: usize): f64 {
    return load<f64>(this.data + 8 * entry);
  }

  /** Takes a real diagonal entry out of its row, whose last entry moves to its place and leaves NaN. Returns whether it is nonzero. */
  takeDiagonal(row: usize): bool {
    const start = this.start(row);
    const indices = this.indices;
    let end = this.start(row + 1);
    let entry = 0.0;
    if (this.square) {
      // Counting has no branch to mispredict, as a search would.
      let p = start;
      for (let q = start; q < end; q++) p += usize(load<usize>(indices + 4 * q) < row);
      if (p < end && this.column(p) === row && (!this.complex || load<f64>(this.imag + 8 * p) === 0)) {
        entry = this.value(p);
        store<usize>(indices + 4 * p, this.column(--end));
        store<f64>(this.data + 8 * p, this.value(end));
        store<f64>(this.data + 8 * end, NaN);
        if (this.complex) store<f64>(this.imag + 8 * p, load<f64>(this.imag + 8 * end));
      }
    }
    store<usize>(this.lengths + 4 * row, end - start);
    store<f64>(this.diagonal + 8 * row, entry);
    return entry !== 0;
  }

  /** The value that all entries of some rows share, or NaN. */
  commonValue(first: usize, end: usize): f64 {
    while (first < end && this.length(first) === 0) first++;
    if (first === end) return NaN;
    const last = this.data + 8 * (this.start(end) - 1);
    let at = this.data + 8 * this.start(first);
    const value = load<f64>(at);
    const pair = f64x2.splat(value);
    // Neither comparison holds for the gaps that `takeDiagonal` left.
    for (; at < last; at += 16) {
      if (v128.any_true(v128.or(f64x2.lt(v128.load(at), pair), f64x2.gt(v128.load(at), pair)))) return NaN;
    }
    return load<f64>(last) < value || load<f64>(last) > value ? NaN : value;
  }

  /** The end of the run of rows that repeat row `first` a column further each time, or `end` if that comes sooner. */
  endOfRun(first: usize, end: usize): usize {
    const length = this.length(first);
    const model = this.start(first);
    for (let row = first + 1; row < end; row++) {
      if (this.length(row) !== length) return row;
      const start = this.start(row);
      for (let k: usize = 0; k < length; k++) {
        if (this.column(start + k) !== this.column(model + k) + row - first) return row;
        if (this.value(start + k) !== this.value(model + k)) return row;
      }
    }
    return end;
  }

  /**
   * Merges three rows into 3 x 3 blocks, and counts those. Unless T is void it writes them too, as entries of BSR, into
   * zeros at `to`.
   */
  mergeBlocks<T>(row: usize, to: usize): usize {
    let p = this.start(row);
    let q = this.start(row + 1);
    let r = this.start(row + 2);
    const pEnd = q;
    const qEnd = r;
    const rEnd = this.start(row + 3);
    let blocks: usize = 0;
    for (; p < pEnd || q < qEnd || r < rEnd; blocks++) {
      const block = min(this.nextColumn(p, pEnd), min(this.nextColumn(q, qEnd), this.nextColumn(r, rEnd))) / 3;
      p = this.fillBlock<T>(p, pEnd, block, to, 0);
      q = this.fillBlock<T>(q, qEnd, block, to, 1);
      r = this.fillBlock<T>(r, rEnd, block, to, 2);
      if (!isVoid<T>()) {
        store<usize>(to, block);
        to += 4 + 9 * sizeof<T>();
      }
    }
    return blocks;
  }

  @inline private nextColumn(entry: usize, end: usize): usize {
    return entry < end ? this.column(entry) : this.cols;
  }

  @inline private fillBlock<T>(entry: usize, end: usize, block: usize, to: usize, row: usize): usize {
    for (; entry < end && this.column(entry) < 3 * block + 3; entry++) {
      if (!isVoid<T>()) {
        const place = row + 3 * (this.column(entry) - 3 * block);
        store<T>(to + place * sizeof<T>(), (load<f64>(this.scale) * this.value(entry)) as T, 4);
      }
    }
    return entry;
  }
}
