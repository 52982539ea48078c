import { convert } from './simd';

/** A panel as the host describes it. Its rows lie one after another, and their number is padded to a multiple of 4. */
@unmanaged
export class Panel {
  address: usize;
  cols: usize;
  /** `cols`, padded to a multiple of 4 unless it is 1. The padding never affects a real column. */
  width: usize;
  /** The bytes of one number: 4 or 8. */
  size: usize;
  /** The columns of the block before this panel, without and with their padding. */
  offset: usize;
  paddedOffset: usize;

  @inline get stride(): usize {
    return this.width * this.size;
  }

  @inline row(index: usize): usize {
    return this.address + index * this.stride;
  }

  /** The address of some rows in precision T: their own, or that of a converted copy in `scratch`. */
  @inline rowsAs<T>(first: usize, rows: usize, scratch: usize): usize {
    if (this.size === sizeof<T>()) return this.row(first);
    convert<T>(scratch, this.row(first), rows * this.width);
    return scratch;
  }
}

/** The panels of a block, which follow these fields in memory. */
@unmanaged
export class Block {
  count: usize;
  rows: usize;
  cols: usize;
  /** The sum of the panels' padded widths. */
  width: usize;

  @inline panel(index: usize): Panel {
    return changetype<Panel>(changetype<usize>(this) + offsetof<Block>() + index * offsetof<Panel>());
  }

  /** How many one-column panels follow each other from this one on, up to `most`. */
  @inline columnsAt(index: usize, most: usize): usize {
    let count: usize = 0;
    while (count < most && index + count < this.count && this.panel(index + count).width === 1) count++;
    return count;
  }

  @inline get double(): bool {
    return this.panel(0).size === 8;
  }
}
