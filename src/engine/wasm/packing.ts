// Uploading a matrix. Its rows are copied to a stage, a segment at a time, where assembly/engine/packing.ts turns them
// into the chunks of assembly/engine/chunk.ts.
import type { CsrMatrix } from '../../sparse/csr.ts';
import { roundUp } from '../../threads/heap.ts';
import type { Job, Work } from './job.ts';
import { Allocation, type Ledger } from './resources.ts';

/** The work of a row besides its entries, and of a chunk, counted in entries. */
export const ROW_WORK = 4;
const CHUNK_WORK = 4096;
/** A chunk's rows are whole vectors and whole 3 x 3 blocks, and their sums on the widest panel fit a thread's scratch. */
const CHUNK_ROW_STEP = 12;
const MOST_CHUNK_ROWS = 492;
/** The entries on the stage at a time: they are read back from the L2 or L3 cache. */
const SEGMENT_ENTRIES = 2 ** 17;
const SEGMENT_CHUNKS = 64;
/** Operations that take as long as planning, or packing, one entry. */
const PACKING_COST = 32;

/** The words of a Chunk, and those that the host touches. */
const CHUNK_WORDS = 10;
const [FIRST, ROWS, ADDRESS, BYTES] = [0, 1, 2, 3];

/** The rows of a panel for each row of a matrix: a complex one acts on pairs. */
export const rowsPerEntry = (matrix: CsrMatrix): number => (matrix.imag ? 2 : 1);

/** The first row of each chunk, and then the end of the last. */
export function cutIntoChunks(matrix: CsrMatrix): number[] {
  const { rows, indptr } = matrix;
  const [step, most] = [CHUNK_ROW_STEP / rowsPerEntry(matrix), MOST_CHUNK_ROWS / rowsPerEntry(matrix)];
  const cuts = [0];
  for (let first = 0, end = step; end < rows; end += step) {
    if (end - first < most && indptr[end] - indptr[first] + ROW_WORK * (end - first) < CHUNK_WORK) continue;
    cuts.push(end);
    first = end;
  }
  if (rows > 0) cuts.push(rows);
  return cuts;
}

/** Copies part of an array to the job's memory, and returns the address that its entry 0 would have. */
function stageArray(job: Job, array: Int32Array | Float64Array, first: number, end: number): number {
  const size = array.BYTES_PER_ELEMENT;
  // A copy into shared memory goes byte by byte unless both sides are aligned alike.
  const address = job.allocate(size * (end - first) + 8) + ((array.byteOffset + size * first) % 8);
  const target = size === 8 ? job.heap.f64 : new Int32Array(job.heap.u32.buffer, 0, job.heap.u32.length);
  target.set(array.subarray(first, end), address / size);
  return address - size * first;
}

/** The address of a Stage of assembly/engine/stage.ts. Addresses wrap around, here and there alike. */
function stage(job: Job, { matrix, scale, size }: Source, chunks: number, first: number, end: number): number {
  const { rows, cols, indptr, indices, data, imag } = matrix;
  const entries = (array: Int32Array | Float64Array) => stageArray(job, array, indptr[first], indptr[end]);
  const full = !imag && cols > 0 && indptr[end] - indptr[first] === (end - first) * cols;
  return job.words([
    chunks,
    cols,
    Number(rows === cols),
    size,
    Number(full),
    Number(imag !== undefined),
    stageArray(job, indptr, first, end + 1),
    full ? 0 : entries(indices),
    entries(data),
    imag ? entries(imag) : 0,
    job.allocate(4 * (end - first)) - 4 * first,
    job.allocate(8 * (end - first)) - 8 * first,
    job.doubles([scale]),
  ]);
}

interface Source {
  readonly matrix: CsrMatrix;
  readonly scale: number;
  /** The bytes of a packed value. */
  readonly size: number;
  readonly cuts: readonly number[];
}

/** `scale * matrix` in one precision: the table of its chunks, which holds on to the memory of their contents. */
export class PackedMatrix extends Allocation {
  private readonly segments: Allocation[] = [];

  constructor(
    ledger: Ledger,
    private readonly source: Source,
  ) {
    super(ledger, 4 * CHUNK_WORDS * (source.cuts.length - 1));
  }

  *pack(job: Job): Work {
    const { cuts, matrix } = this.source;
    for (let first = 0, end = 1; end < cuts.length; end++) {
      const entries = matrix.indptr[cuts[end]] - matrix.indptr[cuts[first]];
      if (entries < SEGMENT_ENTRIES && end - first < SEGMENT_CHUNKS && end + 1 < cuts.length) continue;
      yield* this.packSegment(job, first, end, (PACKING_COST * entries) / (end - first));
      job.release();
      first = end;
    }
  }

  private *packSegment(job: Job, first: number, end: number, cost: number): Work {
    const { cuts, matrix } = this.source;
    const { heap } = job;
    const word = (chunk: number, field: number) => this.address / 4 + chunk * CHUNK_WORDS + field;
    for (let c = first; c < end; c++) {
      heap.u32[word(c, FIRST)] = rowsPerEntry(matrix) * cuts[c];
      heap.u32[word(c, ROWS)] = rowsPerEntry(matrix) * (cuts[c + 1] - cuts[c]);
    }
    const fields = stage(job, this.source, 4 * word(first, 0), cuts[first], cuts[end]);
    yield* job.run('planChunk', fields, end - first, cost);
    const roomFor = (chunk: number) => roundUp(heap.u32[word(chunk, BYTES)], 16);
    let bytes = 0;
    for (let c = first; c < end; c++) bytes += roomFor(c);
    const segment = new Allocation(this.ledger, bytes);
    this.segments.push(segment);
    segment.retain();
    segment.place();
    for (let c = first, at = segment.address; c < end; at += roomFor(c++)) heap.u32[word(c, ADDRESS)] = at;
    yield* job.run('packChunk', fields, end - first, cost);
  }

  override free(): void {
    for (const segment of this.segments) segment.free();
    super.free();
  }

  protected override vacate(): void {
    super.vacate();
    for (const segment of this.segments) segment.release();
  }
}
