import { type BigIntStats, constants, createReadStream, rmSync } from 'node:fs';
import { access, open, realpath, rename, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { WebeigsError } from '../../errors.ts';

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file or folder',
  ENOTDIR: 'part of the path is not a folder',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
};

function reasonOf(error: unknown): string {
  const { code = '', message } = error as NodeJS.ErrnoException;
  return REASONS[code] ?? message;
}

function toPath(location: string | URL): string {
  return /^file:\/\//i.test(String(location)) ? fileURLToPath(location) : String(location);
}

/** The bytes of a local file; undefined if `location` is a URL for `fetch`. */
export function openPath(location: string | URL): AsyncIterable<Uint8Array> | undefined {
  return /^(https?:\/\/|data:[^,]*,|blob:)/i.test(String(location)) ? undefined : readChunks(toPath(location));
}

async function* readChunks(path: string): AsyncGenerator<Uint8Array> {
  try {
    yield* createReadStream(path, { highWaterMark: 1 << 18 });
  } catch (error) {
    throw new WebeigsError('FILE_ACCESS', reasonOf(error), { cause: error });
  }
}

/** Inode numbers have 64 bits on Lustre, NFS and NTFS. As doubles, those of different files can be equal. */
const statOf = (path: string): Promise<BigIntStats> => stat(path, { bigint: true });

const drafts = new Set<string>();

function discardDrafts(): void {
  for (const draft of drafts) rmSync(draft, { force: true });
}

/** Removes `draft` after `action`, or when the process is told to exit halfway, as on Ctrl-C. */
async function withDraft(draft: string, action: () => Promise<void>): Promise<void> {
  if (drafts.size === 0) process.on('exit', discardDrafts);
  drafts.add(draft);
  try {
    await action();
  } finally {
    drafts.delete(draft);
    if (drafts.size === 0) process.off('exit', discardDrafts);
    rmSync(draft, { force: true });
  }
}

/** Runs `action` on the file that `location` finally names, with a hidden name beside it for a draft. */
async function withTarget(
  location: string | URL,
  action: (path: string, draft: string, existing?: BigIntStats) => Promise<void>,
): Promise<void> {
  try {
    const given = toPath(location);
    const existing = await statOf(given).catch((error) =>
      error.code === 'ENOENT' ? undefined : Promise.reject(error),
    );
    if (existing?.isDirectory() || /[/\\]$/.test(given)) throw new Error(REASONS.EISDIR);
    // A rename would replace a read-only file, and would replace a link instead of what it points to.
    if (existing) await access(given, constants.W_OK);
    const path = existing?.isFile() ? await realpath(given) : given;
    const draft = join(dirname(path), `.webeigs-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`);
    await withDraft(draft, () => action(path, draft, existing));
  } catch (error) {
    if (error instanceof WebeigsError) throw error;
    throw new WebeigsError('FILE_ACCESS', `Cannot write ${location}: ${reasonOf(error)}.`, { cause: error });
  }
}

/** Throws now what writing would throw later. It also refuses a path that is one of `inputs` under any name. */
export function checkWritable(location: string | URL, inputs: readonly string[] = []): Promise<void> {
  return withTarget(location, async (_, draft, existing) => {
    for (const input of inputs) {
      const other = await statOf(toPath(input)).catch(() => undefined);
      if (existing?.isFile() && other?.dev === existing.dev && other.ino === existing.ino) {
        throw new Error('it is an input, and inputs are never overwritten; choose another name');
      }
    }
    if (!existing || existing.isFile()) await writeFile(draft, '', { flag: 'wx' });
  });
}

/** Writes a file whole or not at all: whoever opens it finds the old content or the new, even after a crash. */
export function writeAtomically(
  location: string | URL,
  content: string | Uint8Array | Iterable<string | Uint8Array>,
): Promise<void> {
  return withTarget(location, async (path, draft, existing) => {
    // A pipe or a device can only be written through.
    if (existing && !existing.isFile()) return writeFile(path, content);
    const mode = existing && Number(existing.mode);
    const file = await open(draft, 'wx', mode);
    try {
      // Opening took the umask off the mode. A file system that has no modes refuses to set one.
      if (mode !== undefined) await file.chmod(mode).catch(() => {});
      await writeFile(file, content);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(draft, path);
  });
}
