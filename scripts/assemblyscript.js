// A Vite plugin: `import bytes from './entry.ts?wasm'` compiles AssemblyScript and inlines the binary, so that a
// user's bundler has no asset to find. `?wasm-shared` builds the same source for a memory shared between threads,
// and either with `-fma` at its end builds it with relaxed SIMD, which makes `madd` of assembly/madd.ts fused.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const cache = join(root, 'node_modules/.cache/webeigs/wasm');
const PREFIX = '\0assemblyscript:';
const FLAGS = '-O3 --noAssert --runtime stub --use abort= --importMemory --enable simd --maximumMemory 65536';
const VARIANT_FLAGS = { wasm: FLAGS, shared: '--enable threads --sharedMemory', fma: '--enable relaxed-simd' };

/** The entry and every file that it reaches through relative imports. */
function sourcesOf(entry) {
  const files = new Set([entry]);
  for (const file of files) {
    for (const [, path] of readFileSync(file, 'utf8').matchAll(/\b(?:from|import)\s+['"](\.[^'"]*)['"]/g)) {
      const stem = resolve(dirname(file), path.replace(/\.ts$/, ''));
      const found = [`${stem}.ts`, join(stem, 'index.ts')].find(existsSync);
      // A missing file is left for the compiler to report.
      if (found) files.add(found);
    }
  }
  return files;
}

async function compile(entry, kind) {
  const flags = kind.split('-').flatMap((word) => VARIANT_FLAGS[word].split(' '));
  const hash = createHash('sha256').update([relative(root, entry), ...flags].join());
  for (const file of sourcesOf(entry)) hash.update(readFileSync(file));
  const target = join(cache, `${hash.digest('hex').slice(0, 24)}.wasm`);
  if (!existsSync(target)) {
    mkdirSync(cache, { recursive: true });
    const { default: asc } = await import('assemblyscript/asc');
    const draft = `${target}.${process.pid}.wasm`;
    const { error, stderr } = await asc.main([entry, '--outFile', draft, ...flags]);
    if (error) throw new Error(`${entry} does not compile:\n${stderr}`);
    renameSync(draft, target);
  }
  return readFileSync(target);
}

/** A module that gives the binary. Without Node's decoder it takes a loop, twice as fast as `Uint8Array.from`. */
function moduleOf(binary) {
  return `export default () => {
    const encoded = '${binary.toString('base64')}';
    if (globalThis.Buffer) return globalThis.Buffer.from(encoded, 'base64');
    const text = atob(encoded);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    return bytes;
  };`;
}

export function assemblyScript() {
  return {
    name: 'assemblyscript',
    enforce: 'pre',
    resolveId(source, importer) {
      const [, path, kind] = source.match(/^(.*)\.ts\?(wasm(?:-shared)?(?:-fma)?)$/) ?? [];
      return kind ? `${PREFIX}${kind}:${relative(root, resolve(dirname(importer), path))}` : null;
    },
    async load(id) {
      if (!id.startsWith(PREFIX)) return null;
      const [, kind, path] = id.slice(PREFIX.length).match(/^([^:]+):(.*)$/);
      return moduleOf(await compile(join(root, `${path}.ts`), kind));
    },
  };
}
