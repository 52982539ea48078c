import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { build } from 'vite';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { listAdapters, openWebGpu } from '../../src/engine/webgpu/index.ts';
import { adapterRoutes } from '../../src/host/node/gpu.ts';
import { ADAPTER } from '../support/engines.ts';

const root = mkdtempSync(join(tmpdir(), 'webeigs-discovery-'));

beforeAll(() => {
  const output = { entryFileNames: '[name].mjs', chunkFileNames: '[name]-[hash].mjs' };
  const rolldownOptions = { input: 'test/webgpu/child.ts', output };
  return build({ logLevel: 'error', build: { ssr: true, outDir: join(root, 'bundle'), rolldownOptions } });
});
afterAll(() => rmSync(root, { recursive: true }));

/** A project in which only these packages are installed. The function returned runs child.ts there. */
function install(...packages) {
  const project = mkdtempSync(join(root, 'project-'));
  cpSync(join(root, 'bundle'), project, { recursive: true });
  mkdirSync(join(project, 'node_modules'));
  for (const name of packages) symlinkSync(resolve('node_modules', name), join(project, 'node_modules', name));
  return async (options, cache = join(root, 'cache')) => {
    // The limit on data lets a greedy process run out of memory without taking the machine's.
    const script = `${options.greedy ? 'ulimit -d 700000; ' : ''}exec "$@"`;
    const args = [
      '-c',
      script,
      'sh',
      process.execPath,
      '--expose-gc',
      join(project, 'child.mjs'),
      JSON.stringify(options),
    ];
    const env = { ...process.env, NODE_PATH: '', XDG_CACHE_HOME: cache };
    const { stdout, stderr } = await promisify(execFile)('sh', args, { env, timeout: 60_000 });
    return { ...JSON.parse(stdout.slice(stdout.indexOf('{'))), stderr };
  };
}

const EVERYTHING = ['webgpu', 'koffi', '@sparticuz'];
const SUCCESS = { answer: 42, stderr: 'still heard\n' };

it('finds an adapter, keeps the drivers quiet, and lets the process end', async () => {
  expect(await install(...EVERYTHING)({})).toMatchObject({ ...SUCCESS, ...(await listAdapters())[0] });
});

it('serves processes that start together with an empty cache, and one that cannot write its cache', async () => {
  const run = install(...EVERYTHING);
  const empty = join(root, 'empty');
  const blocked = join(root, 'a-file');
  writeFileSync(blocked, '');
  const options = { adapter: ADAPTER };
  for (const result of await Promise.all([run(options, empty), run(options, empty), run(options, blocked)])) {
    expect(result).toMatchObject(SUCCESS);
  }
});

it('reports a device that runs out of memory, and goes on working', async () => {
  const result = await install(...EVERYTHING)({ adapter: ADAPTER, greedy: true });
  expect(result).toMatchObject({ exhausted: 'OUT_OF_MEMORY', answer: 42 });
});

it('works without koffi', async () => {
  expect(await install('webgpu', '@sparticuz')({ adapter: ADAPTER })).toMatchObject({ answer: 42 });
});

it('says what to install when Dawn is missing', async () => {
  expect(await install()({})).toMatchObject({
    code: 'NO_ADAPTER',
    message: expect.stringContaining('npm install webgpu'),
  });
});

it('takes no emulator for hardware, and loads Dawn only if the machine may have a GPU', async () => {
  const { code, kind, dawnLoaded } = await install(...EVERYTHING)({ hardwareOnly: true });
  const hasHardware = (await listAdapters()).some((adapter) => adapter.kind === 'hardware');
  expect(kind ?? code).toBe(hasHardware ? 'hardware' : 'NO_ADAPTER');
  expect(dawnLoaded).toBe(adapterRoutes().some((route) => route.mayBeHardware));
});

it('refuses a name that no adapter has', async () => {
  const error = { code: 'NO_ADAPTER', message: expect.stringContaining('"abacus"') };
  await expect(openWebGpu({ adapter: 'abacus' })).rejects.toMatchObject(error);
});

it('leaves the environment as it was', async () => {
  const before = { ...process.env };
  expect((await listAdapters()).length).toBeGreaterThan(0);
  expect({ ...process.env }).toEqual(before);
});

it.runIf(process.platform === 'linux')("reads the names of Dawn's adapters", async () => {
  const driver = (await import('../../src/host/node/gpu-swiftshader.ts')).prepareSwiftShader();
  const { adapterNames } = await import('../../src/host/node/gpu-dawn.ts');
  const names = await adapterNames({}, ['backend=vulkan'], { VK_DRIVER_FILES: driver, VK_ICD_FILENAMES: driver });
  expect(names).toEqual([expect.stringMatching(/^SwiftShader/)]);
});
