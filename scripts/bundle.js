// The package's JavaScript: one bundle for Node and one for browsers. They differ in what `#host/*` resolves to.
import { chmodSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'vite';

export const root = fileURLToPath(new URL('..', import.meta.url));
export const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

/** The source of each entry point in `exports`, by name: dist/node/NAME.js is built from src/NAME.ts. */
export const entries = Object.fromEntries(
  Object.values(manifest.exports)
    .filter((target) => target.node)
    .map((target) => basename(target.node, '.js'))
    .map((name) => [name, join(root, `src/${name}.ts`)]),
);

const external = Object.keys({
  ...manifest.dependencies,
  ...manifest.optionalDependencies,
  ...manifest.peerDependencies,
});

function bundle(settings, { input, output }) {
  // Two things need no warning: WebAssembly is most of a first build, and Node's core holds what a browser loads late.
  const rolldownOptions = {
    input,
    output,
    external,
    checks: { pluginTimings: false, ineffectiveDynamicImport: false },
  };
  return build({ root, logLevel: 'warn', build: { ...settings, emptyOutDir: true, minify: false, rolldownOptions } });
}

/** The calls, the CPU engine and the methods that most solves take. What they import statically comes along. */
const CORE =
  /src\/(api\/|completeness\/|engine\/wasm\/|solvers\/(subspace\/|krylov\/(lanczos|single-vector)\.ts)|sparse\/factor\/estimate)/;

/** One file for the core, because Node takes about a millisecond to load each. */
export async function bundleForNode(outDir) {
  const input = { ...entries, cli: join(root, 'src/cli/main.ts') };
  const output = {
    chunkFileNames: 'chunks/[name]-[hash].js',
    codeSplitting: { groups: [{ name: 'core', test: CORE }] },
  };
  await bundle({ outDir, ssr: true }, { input, output });
  chmodSync(join(outDir, 'cli.js'), 0o755);
}

/** One file for each module, so that an application's bundler takes only those that it needs. */
export async function bundleForBrowsers(outDir) {
  const output = { preserveModules: true, preserveModulesRoot: join(root, 'src') };
  await bundle({ outDir, lib: { entry: entries, formats: ['es'] } }, { output });
}
