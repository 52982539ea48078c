import type { WebeigsError } from '../errors.ts';
import { ByteStream, concatenate, hasSignature, pieces } from './bytes.ts';
import { invalidFile } from './limits.ts';
import { type Cursor, parseNumber, scanNumber } from './number.ts';

const LINE_FEED = 0x0a;
const RETURN = 0x0d;
/** Bytes up to this one are blanks: space, tab, return, and stray controls such as DOS's end of file. */
export const SPACE = 0x20;
const ZERO = 0x30;
const MAX_LINE_BYTES = 64 * 2 ** 20;

const utf8 = new TextDecoder('utf-8', { fatal: true });

/** UTF-8, or where it is not that, Windows-1252, which gives every byte a character of its own. */
export function decodeText(bytes: Uint8Array): string {
  try {
    return utf8.decode(bytes);
  } catch {
    return new TextDecoder('windows-1252').decode(bytes);
  }
}

/** Whether `decodeText` would read all of these bytes as UTF-8. */
export function isUtf8(bytes: Uint8Array): boolean {
  const decoder = new TextDecoder('utf-8', { fatal: true });
  try {
    for (const piece of pieces(bytes, 1 << 20)) decoder.decode(piece, { stream: true });
    decoder.decode();
    return true;
  } catch {
    return false;
  }
}

/** Text from a file, made short and harmless for a one-line message. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 57)}...` : text);
}

export function listNames(names: readonly string[]): string {
  if (names.length === 0) return 'it has none';
  return `it has ${names.slice(0, 8).map(quote).join(', ')}${names.length > 8 ? ' and more' : ''}`;
}

/** The same text as UTF-8 (or an 8-bit code page) with no byte-order mark, and with a line feed to end each line. */
export async function asText(bytes: ByteStream): Promise<ByteStream> {
  const encoding = wideEncoding(await bytes.peek(4));
  const text = encoding ? new ByteStream(toUtf8(bytes, encoding)) : bytes;
  while (hasSignature(await text.peek(3), '\xef\xbb\xbf')) await text.skip(3);
  const head = await text.peek(1 << 16);
  const endsLinesWithReturn = head.includes(RETURN) && !head.subarray(0, -1).includes(LINE_FEED);
  return endsLinesWithReturn ? new ByteStream(returnsToLineFeeds(text)) : text;
}

/** UTF-16 shows by its mark, or else by the zero half of each ASCII character. */
function wideEncoding([a, b, c, d]: Uint8Array): string | undefined {
  if ((a === 0xff && b === 0xfe) || (a > 0 && b === 0 && c > 0 && d === 0)) return 'utf-16le';
  if ((a === 0xfe && b === 0xff) || (a === 0 && b > 0 && c === 0 && d > 0)) return 'utf-16be';
  return undefined;
}

async function* toUtf8(bytes: ByteStream, encoding: string): AsyncGenerator<Uint8Array> {
  const decoder = new TextDecoder(encoding);
  for await (const chunk of bytes) yield new TextEncoder().encode(decoder.decode(chunk, { stream: true }));
}

async function* returnsToLineFeeds(text: ByteStream): AsyncGenerator<Uint8Array> {
  for await (const chunk of text) yield chunk.map((byte) => (byte === RETURN ? LINE_FEED : byte));
}

/** A window that moves over text a line at a time, and reads its blank-separated words without making strings. */
export class Line implements Cursor {
  bytes: Uint8Array;
  start = 0;
  end = -1;
  position = 0;
  /** Counts from 1. */
  lineNumber = 0;
  /** Whether some number so far was written as `2,5`. */
  sawDecimalComma = false;

  constructor(bytes: Uint8Array = new Uint8Array()) {
    this.bytes = bytes;
  }

  /** Goes on in other bytes, keeping the count of lines. */
  continueIn(bytes: Uint8Array): void {
    this.bytes = bytes;
    this.end = -1;
  }

  /** Moves to the next line; false if there is none. */
  advance(): boolean {
    const { bytes } = this;
    const start = this.end + 1;
    if (start >= bytes.length) return false;
    const feed = bytes.indexOf(LINE_FEED, start);
    this.start = this.position = start;
    this.end = feed < 0 ? bytes.length : feed;
    this.lineNumber++;
    return true;
  }

  /** Moves to the next line that is neither blank nor a comment; false if there is none. */
  advanceToContent(): boolean {
    while (this.advance()) if (!this.isSpent()) return true;
    return false;
  }

  /** The whole line, wherever the position is. */
  text(): string {
    return decodeText(this.bytes.subarray(this.start, this.end));
  }

  /** Skips blanks, and returns the first byte of the next word, or -1 if the line has no more. */
  peek(): number {
    const { bytes, end } = this;
    let p = this.position;
    while (p < end && bytes[p] <= SPACE) p++;
    this.position = p;
    return p < end ? bytes[p] : -1;
  }

  /** Whether the rest of the line is blank, or a comment that starts with % or #. */
  isSpent(): boolean {
    const byte = this.peek();
    return byte < 0 || byte === 0x25 || byte === 0x23;
  }

  /** The next word, or '' if there is none. */
  word(): string {
    this.peek();
    const start = this.position;
    while (!this.#endsWord(this.position)) this.position++;
    return decodeText(this.bytes.subarray(start, this.position));
  }

  /** The next word, which must be a finite number. `what` names it in the error, as in 'the value'. */
  number(what: string): number {
    if (this.peek() < 0) throw this.error(`${what} is missing`);
    const start = this.position;
    const value = scanNumber(this);
    if (Number.isFinite(value) && this.#endsWord(this.position)) return value;
    this.position = start;
    const word = this.word();
    const respelt = parseNumber(word.replace(',', '.'));
    if (!Number.isFinite(respelt)) throw this.error(`${what} is ${quote(word)}, which is not a finite number`);
    this.sawDecimalComma ||= word.includes(',');
    return respelt;
  }

  /** The next word, which must be a whole number, though it may be written as `3.0`. */
  integer(what: string): number {
    this.peek();
    const { bytes, end, position } = this;
    let p = position;
    let digits = 0;
    for (; p < end && bytes[p] >= ZERO && bytes[p] <= ZERO + 9; p++) digits = 10 * digits + bytes[p] - ZERO;
    if (p > position && this.#endsWord(p)) {
      this.position = p;
      return digits;
    }
    const value = this.number(what);
    if (!Number.isInteger(value)) throw this.error(`${what} is ${value}, which is not a whole number`);
    return value;
  }

  error(problem: string): WebeigsError {
    return invalidFile(`line ${this.lineNumber}: ${problem}`);
  }

  #endsWord(p: number): boolean {
    return p >= this.end || this.bytes[p] <= SPACE;
  }
}

/** Calls `visit` on each line of a stream from `asText`, holding one chunk at a time. One `Line` serves, and is returned. */
export async function forEachLine(text: ByteStream, visit: (line: Line) => void): Promise<Line> {
  const line = new Line();
  const visitAll = (bytes: Uint8Array): void => {
    line.continueIn(bytes);
    while (line.advance()) visit(line);
  };
  let unfinished: Uint8Array[] = [];
  let unfinishedBytes = 0;
  for await (const chunk of text) {
    const afterFirst = chunk.indexOf(LINE_FEED) + 1;
    const afterLast = chunk.lastIndexOf(LINE_FEED) + 1;
    if (afterFirst > 0) {
      visitAll(concatenate([...unfinished, chunk.subarray(0, afterFirst)]));
      visitAll(chunk.subarray(afterFirst, afterLast));
      unfinished = [];
      unfinishedBytes = 0;
    }
    unfinished.push(chunk.subarray(afterLast));
    unfinishedBytes += chunk.length - afterLast;
    if (unfinishedBytes > MAX_LINE_BYTES) throw invalidFile(`line ${line.lineNumber + 1} is longer than 64 MiB`);
  }
  visitAll(concatenate(unfinished));
  return line;
}
