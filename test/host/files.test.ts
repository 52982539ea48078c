import { chmodSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { checkWritable, writeAtomically } from '../../src/host/node/files.ts';
import { scratchFolder } from '../support/cli.ts';

// A file system whose inode numbers are too large for a double to tell neighbours apart.
vi.mock('node:fs/promises', async (original) => {
  const real = await original();
  const stat = async (path, options) => {
    const stats = await real.stat(path, options);
    const ino = 2n ** 63n + BigInt(path.charCodeAt(path.length - 1));
    return Object.assign(stats, { ino: options?.bigint ? ino : Number(ino) });
  };
  return { ...real, stat };
});

test('an output is told from an input by all the bits of its inode number', async () => {
  const folder = scratchFolder({ a: '', b: '' });
  const [a, b] = ['a', 'b'].map((name) => join(folder, name));
  await expect(checkWritable(a, [b])).resolves.toBeUndefined();
  await expect(checkWritable(a, [b, a])).rejects.toThrow(/it is an input/);
});

test('an overwritten file keeps the mode that the umask would narrow', async () => {
  const path = join(scratchFolder({ shared: 'old' }), 'shared');
  const before = process.umask(0o077);
  onTestFinished(() => void process.umask(before));
  chmodSync(path, 0o664);
  await writeAtomically(path, 'new');
  expect([readFileSync(path, 'utf8'), statSync(path).mode & 0o777]).toEqual(['new', 0o664]);
});
