import { openPath } from '#host/files';
import { throwIfAborted, WebeigsError } from '../errors.ts';
import { ByteStream, chunksOf, pieces } from './bytes.ts';
import { type Read, unpack } from './unpack.ts';

/**
 * Where a file comes from. A string is a URL, or in Node a path; one with a line break in it is the file's own text.
 * A Node stream is an async iterable.
 */
export type Source =
  | string
  | URL
  | ArrayBuffer
  | ArrayBufferView
  | Blob
  | Response
  | ReadableStream<Uint8Array>
  | AsyncIterable<Uint8Array | string>;

/** What every reader takes. */
export interface SourceOptions {
  /** Which array of a .mat, .npz or HDF5 file, or which file of a .tar or .zip archive, where it holds several. */
  variable?: string;
  /** The most bytes that an archive may expand to, or the matrix may need. The default is 4 GiB. */
  maxBytes?: number;
  /** Stops the reading; the call then rejects with the code ABORTED. */
  signal?: AbortSignal;
}

const CHUNK_BYTES = 1 << 20;

/**
 * Opens a source, undoes any compression, hands the bytes to `read`, and closes it whatever happens. `read` states
 * its errors as clauses ('line 3: ...'), which come out as sentences that name the file.
 */
export async function withSource<T>(source: Source, options: SourceOptions, read: Read<T>): Promise<T> {
  throwIfAborted(options.signal);
  const chunks = chunksFrom(source, options.signal);
  try {
    const work = unpack(new ByteStream(chunks), options, read);
    return await untilAborted(work, options.signal);
  } catch (error) {
    throwIfAborted(options.signal);
    const isAllocation = error instanceof RangeError && /allocation|array length|maximum size/i.test(error.message);
    if (!(error instanceof WebeigsError) && !isAllocation) throw error;
    const [code, problem] =
      error instanceof WebeigsError
        ? [error.code, error.message]
        : (['TOO_LARGE', 'it does not fit in memory'] as const);
    throw new WebeigsError(code, `Cannot read ${nameOf(source)}: ${problem}.`, { cause: error.cause });
  } finally {
    // Not awaited: a stalled source closes only once its pending read returns.
    chunks.return(undefined).catch(() => {});
  }
}

/** As `withSource`, for a reader that may `warn`, in a clause, of what it assumed. */
export async function readSource<T>(
  source: Source,
  options: SourceOptions,
  read: (bytes: ByteStream, warn: (assumption: string) => void, variable?: string) => Promise<T>,
): Promise<T & { warnings: string[] }> {
  const warnings: string[] = [];
  const warn = (assumption: string): number => warnings.push(`Reading ${nameOf(source)}: ${assumption}.`);
  return { ...(await withSource(source, options, (bytes, variable) => read(bytes, warn, variable))), warnings };
}

/** What messages call a source. */
function nameOf(source: Source): string {
  if (typeof source === 'string') return isText(source) ? 'the text' : source;
  if (source instanceof URL) return source.href;
  const { name, url } = Object(source);
  return [name, url].find((label) => typeof label === 'string' && label !== '') ?? 'the input';
}

function isText(source: string): boolean {
  return /[\r\n]/.test(source);
}

/** Settles as `work` does, or as soon as the signal fires, even if `work` is waiting for bytes that never come. */
function untilAborted<T>(work: Promise<T>, signal?: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    signal?.addEventListener('abort', reject);
    work.then(resolve, reject).finally(() => signal?.removeEventListener('abort', reject));
  });
}

async function* chunksFrom(source: Source, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
  try {
    for await (const part of await open(source, signal)) {
      const view = typeof part === 'string' ? new TextEncoder().encode(part) : part;
      if (!ArrayBuffer.isView(view)) throw new WebeigsError('INVALID_OPTION', 'its chunks are neither bytes nor text');
      for (const chunk of pieces(view, CHUNK_BYTES)) {
        throwIfAborted(signal);
        yield chunk;
      }
    }
  } catch (error) {
    if (error instanceof WebeigsError) throw error;
    // A failed `fetch` keeps its reason one level down.
    const { message = String(error), cause } = Object(error);
    throw new WebeigsError('FILE_ACCESS', cause?.message ? `${message} (${cause.message})` : message, { cause: error });
  }
}

async function open(source: Source, signal?: AbortSignal): Promise<AsyncIterable<unknown> | unknown[]> {
  if (typeof source === 'string' && isText(source)) return [source];
  if (typeof source === 'string' || source instanceof URL) {
    return openPath(source) ?? open(await fetch(source, { signal }));
  }
  if (ArrayBuffer.isView(source)) return [source];
  if (source instanceof ArrayBuffer) return [new Uint8Array(source)];
  if (source instanceof Blob) return chunksOf(source.stream());
  if (source instanceof ReadableStream) return chunksOf(source);
  if (Symbol.asyncIterator in Object(source)) return source as AsyncIterable<unknown>;
  if (source instanceof Response) {
    if (source.ok) return source.body ? chunksOf(source.body) : [];
    await source.body?.cancel();
    throw new WebeigsError('FILE_ACCESS', `the server answered ${source.status} ${source.statusText}`.trim());
  }
  throw new WebeigsError('INVALID_OPTION', 'expected a path, a URL, bytes, a Blob, a Response or a stream');
}
