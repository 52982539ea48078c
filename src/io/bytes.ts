import { checkBytes } from './limits.ts';

export type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

/** Bytes that arrive in chunks and are read once, with a look ahead. */
export class ByteStream implements AsyncIterable<Uint8Array> {
  readonly #source: AsyncIterator<Uint8Array> | Iterator<Uint8Array>;
  #ahead?: Uint8Array;

  constructor(chunks: Chunks) {
    this.#source = Symbol.asyncIterator in chunks ? chunks[Symbol.asyncIterator]() : chunks[Symbol.iterator]();
  }

  /** The next `count` bytes, or all that are left, without consuming them. */
  async peek(count: number): Promise<Uint8Array> {
    const parts: Uint8Array[] = [];
    for (let length = 0; length < count; ) {
      const chunk = await this.#next();
      if (!chunk) break;
      parts.push(chunk);
      length += chunk.length;
    }
    this.#ahead = concatenate(parts);
    return this.#ahead.subarray(0, count);
  }

  /** Consumes the next `count` bytes, or all that are left. */
  async *take(count: number): AsyncGenerator<Uint8Array> {
    for (let left = count; left > 0; ) {
      const chunk = await this.#next();
      if (!chunk) return;
      if (chunk.length > left) this.#ahead = chunk.subarray(left);
      yield chunk.subarray(0, Math.min(left, chunk.length));
      left -= chunk.length;
    }
  }

  /** Consumes up to `count` bytes, and returns how many there were. */
  async skip(count: number): Promise<number> {
    let skipped = 0;
    for await (const chunk of this.take(count)) skipped += chunk.length;
    return skipped;
  }

  [Symbol.asyncIterator](): AsyncGenerator<Uint8Array> {
    return this.take(Infinity);
  }

  async #next(): Promise<Uint8Array | undefined> {
    const ahead = this.#ahead;
    this.#ahead = undefined;
    return ahead ?? (await this.#source.next()).value;
  }
}

/** All the bytes in one array, for a format that cannot be read in one pass. */
export async function readAll(chunks: Chunks, maxBytes?: number): Promise<Uint8Array> {
  const parts: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of chunks) {
    length += chunk.length;
    checkBytes('it must be read whole, and holds at least', length, maxBytes);
    parts.push(chunk);
  }
  return concatenate(parts);
}

export function concatenate(parts: readonly Uint8Array[]): Uint8Array {
  if (parts.length === 1) return parts[0];
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

/** `bytes` as views of at most `size` bytes. They are plain Uint8Arrays even of a Buffer, so parsers meet one type. */
export function* pieces({ buffer, byteOffset, byteLength }: ArrayBufferView, size: number): Generator<Uint8Array> {
  for (let start = 0; start < byteLength; start += size) {
    yield new Uint8Array(buffer, byteOffset + start, Math.min(size, byteLength - start));
  }
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** Whether `bytes` holds `signature`, one character a byte, at `offset`. */
export function hasSignature(bytes: Uint8Array, signature: string, offset = 0): boolean {
  return [...signature].every((character, i) => bytes[offset + i] === character.charCodeAt(0));
}

/** A stream's chunks. Safari's streams are not async iterable themselves. */
export async function* chunksOf<T>(stream: ReadableStream<T>): AsyncGenerator<T> {
  const reader = stream.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    // A stream that has failed rejects again here, with the error that is already on its way.
    await reader.cancel().catch(() => {});
  }
}
