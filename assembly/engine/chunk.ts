// A sparse matrix as the fused step reads it: in chunks of neighbouring rows, each stored in the form that suits it.
// Values have the type T of the panels that they multiply.
//
// Most forms are a list of records, which one pointer walks. A record starts with a u16 row, counted from the chunk's
// first, and a u16 length. Since it names its row, records of one length can stand together, and the processor then
// foresees where each ends. A row of more than LONG_ROW entries has several records.

/** After a record's header come its entries, as [u32 column, value] if their number is odd, then in pairs: two columns, two values. */
export const GENERAL = 0;
/** All entries are equal to the chunk's `value`, as in a graph or a spin chain, so a record holds only u32 columns. */
export const UNIFORM = 1;
/**
 * As GENERAL, with a u32 after the header: the length of a run of rows that repeat this one, a column further each
 * time, as on a grid. Such a matrix hardly travels through the cache at all. The records ascend.
 */
export const RUNS = 2;
/** An entry is a u32 column, a real and an imaginary part. Rows and columns count pairs of a panel's rows. */
export const COMPLEX = 3;
/** An entry is a u32 column and a column-major 3 x 3 block. Rows and columns count triples of a panel's rows. */
export const BSR = 4;
/** No records: all values, row by row, with rows of zeros up to a multiple of 4. */
export const DENSE = 5;

export const HEADER: usize = 4;
/** A longer row is summed in pieces of this length, which keeps rounding from building up. */
export const LONG_ROW: usize = 512;

/** src/engine/wasm/packing.ts fills in the first three fields, and reads the fourth. */
@unmanaged
export class Chunk {
  /** Rows of the panel that it makes. Only the last chunk's are not a multiple of 12. */
  first: usize;
  rows: usize;
  address: usize;
  bytes: usize;
  kind: i32;
  /** The bytes of the diagonal, which BSR and DENSE do not take out. It stands before the records, unless it is zero. */
  diagonalBytes: usize;
  /** The most entries in one row. */
  longest: usize;
  /** The columns of the matrix. */
  cols: usize;
  /** What the sum of a row is multiplied by: 1 unless the chunk is UNIFORM. */
  value: f64;

  @inline get start(): usize {
    return this.address + this.diagonalBytes;
  }

  @inline get end(): usize {
    return this.address + this.bytes;
  }

  @inline get paddedRows(): usize {
    return (this.rows + 3) & ~3;
  }
}

export function chunkAt(table: usize, index: usize): Chunk {
  return changetype<Chunk>(table + index * offsetof<Chunk>());
}
