// The Matrix Market exchange format (Boisvert, Pozo and Remington, NISTIR 5935), read in one pass.
import type { CsrMatrix } from '../sparse/csr.ts';
import { type Mirror, Triplets } from '../sparse/triplets.ts';
import type { ByteStream } from './bytes.ts';
import { checkSize, invalidFile } from './limits.ts';
import type { Reading } from './reader.ts';
import { forEachLine, type Line, quote } from './text.ts';
import { completeDeclared } from './triangles.ts';

const BANNER = /^[ \t]*(?:%+[ \t]*MatrixMarket|%*[ \t]*Matrix ?Market(?=[ \t]+matrix[ \t]+(?:coord|array)))(.*)/im;
const FIELDS = ['real', 'double', 'integer', 'unsigned-integer', 'complex', 'pattern'];
const MIRRORS: readonly Mirror[] = ['symmetric', 'skew-symmetric', 'hermitian'];

interface Banner {
  readonly isArray: boolean;
  readonly field: string;
  readonly mirror?: Mirror;
}

export function isMatrixMarket(head: string): boolean {
  return BANNER.test(head);
}

export async function readMatrixMarket(text: ByteStream, reading: Reading): Promise<CsrMatrix> {
  let banner: Banner | undefined;
  let body: Body | undefined;
  const last = await forEachLine(text, (line) => {
    if (!banner) banner = readBanner(line);
    else if (line.isSpent()) return;
    else if (!body) body = new Body(banner, line, reading);
    else body.readEntry(line);
  });
  if (!body) throw invalidFile('it is cut short: it ends before the line that gives its size');
  return body.finish(last, reading);
}

function readBanner(line: Line): Banner | undefined {
  const words = BANNER.exec(line.text())?.[1].trim().toLowerCase().split(/\s+/);
  if (!words) return undefined;
  const [object, format = '', field = '', symmetry = 'general'] = words;
  const expect = (word: string, allowed: readonly string[]): void => {
    if (!allowed.includes(word)) throw line.error(`the banner has ${quote(word)} in place of ${allowed.join(' or ')}`);
  };
  const isArray = format === 'array';
  expect(object, ['matrix']);
  expect(format, ['coordinate', 'array']);
  expect(field, isArray ? FIELDS.slice(0, -1) : FIELDS);
  expect(symmetry, ['general', ...MIRRORS]);
  return { isArray, field, mirror: MIRRORS.find((mirror) => mirror === symmetry) };
}

/** The entries that follow the size line. */
class Body {
  readonly #banner: Banner;
  readonly #triplets: Triplets;
  readonly #base: number;
  readonly #isPattern: boolean;
  readonly #isComplex: boolean;
  readonly #promised: number;
  #count = 0;
  #lower = 0;
  #upper = 0;
  // Where the next value of an array belongs.
  #row = 0;
  #col = 0;

  constructor(banner: Banner, sizeLine: Line, reading: Reading) {
    const { isArray, field, mirror } = banner;
    const rows = sizeLine.integer('the number of rows');
    const cols = sizeLine.integer('the number of columns');
    const triangle = (rows * (mirror === 'skew-symmetric' ? rows - 1 : rows + 1)) / 2;
    this.#promised = isArray ? (mirror ? triangle : rows * cols) : sizeLine.integer('the number of entries');
    if (!sizeLine.isSpent()) throw sizeLine.error(`the size line has an extra word, ${quote(sizeLine.word())}`);
    if (mirror && rows !== cols) throw sizeLine.error(`a ${mirror} matrix must be square, not ${rows} x ${cols}`);
    checkSize(rows, cols, this.#promised, reading.maxBytes);
    this.#banner = banner;
    this.#triplets = new Triplets(rows, cols);
    this.#base = reading.indexBase ?? 1;
    this.#isPattern = field === 'pattern';
    this.#isComplex = field === 'complex';
    this.#row = this.#firstRow(0);
  }

  readEntry(line: Line): void {
    if (!this.#banner.isArray) {
      const i = this.#readIndex(line, 'the row', this.#triplets.rows);
      this.#readValue(line, i, this.#readIndex(line, 'the column', this.#triplets.cols));
      if (line.isSpent()) return;
      throw line.error(`a ${this.#banner.field} entry is followed by ${quote(line.word())}; check the banner`);
    }
    this.#readValue(line, this.#row, this.#col);
    if (++this.#row === this.#triplets.rows) this.#row = this.#firstRow(++this.#col);
    // A row of values on one line would be read as a column, and transpose the matrix without a word.
    if (!line.isSpent()) throw line.error(`an array has one entry a line, but ${quote(line.word())} follows it`);
  }

  finish(line: Line, reading: Reading): CsrMatrix {
    const { mirror, isArray } = this.#banner;
    if (this.#count < this.#promised) {
      const found = `it ends after ${this.#count} of the ${this.#promised} entries that it promises`;
      throw line.error(`${found}, so it is cut short or its size line is wrong`);
    }
    if (line.sawDecimalComma) reading.warn('its commas were read as decimal points');
    const hasBothTriangles = mirror !== undefined && this.#lower > 0 && this.#upper > 0;
    const mirrorNow = hasBothTriangles ? undefined : mirror;
    const a = this.#triplets.toCsr(mirrorNow);
    const listed = this.#count + (mirrorNow ? this.#lower + this.#upper : 0);
    if (!isArray && a.indices.length < listed) reading.warn('entries that it lists more than once were summed');
    return hasBothTriangles ? completeDeclared(a, mirror, reading) : a;
  }

  #readIndex(line: Line, what: string, size: number): number {
    const written = line.integer(what);
    const index = written - this.#base;
    if (index >= 0 && index < size) return index;
    const hint = written === 0 ? '; if the file counts from 0, set `indexBase: 0`' : '';
    throw line.error(`${what} is ${written}, out of the range ${this.#base} to ${size - 1 + this.#base}${hint}`);
  }

  #readValue(line: Line, i: number, j: number): void {
    if (++this.#count > this.#promised) {
      throw line.error(`it has more entries than the ${this.#promised} that its size line promises`);
    }
    const value = this.#isPattern ? 1 : line.number('the value');
    const imag = this.#isComplex ? line.number('the imaginary part') : undefined;
    if (this.#banner.isArray && value === 0 && !imag) return;
    if (i > j) this.#lower++;
    else if (i < j) this.#upper++;
    else if (this.#banner.mirror === 'skew-symmetric' && (value !== 0 || imag)) {
      throw line.error('a skew-symmetric matrix must be zero on its diagonal');
    }
    this.#triplets.add(i, j, value, imag);
  }

  /** An array with a symmetry lists each column from the diagonal down. */
  #firstRow(col: number): number {
    const { mirror } = this.#banner;
    if (!mirror) return 0;
    return mirror === 'skew-symmetric' ? col + 1 : col;
  }
}
