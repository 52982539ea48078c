// `npm run test:radv`: compiles every variant of every shader with Mesa's Radeon driver, for GPUs that need not be there.
// Dawn cannot open such a device. So it translates each shader for SwiftShader, and statistics.c hands RADV the SPIR-V.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command } from 'commander';
import { print, printTable } from '../../src/cli/print.ts';
import { requestAdapter } from '../../src/host/node/gpu-dawn.ts';
import { prepareSwiftShader } from '../../src/host/node/gpu-swiftshader.ts';
import { listVariants, type Variant } from './variants.ts';

/** A recent Radeon with waves of 32, and an older one with waves of 64. */
const FAMILIES = ['navi21', 'polaris10'];
const DRIVERS = '/usr/share/vulkan/icd.d';
const COLUMNS = {
  VGPRs: 'registers',
  'LDS size': 'shared',
  'Subgroups per SIMD': 'waves',
  Instructions: 'instructions',
};
const MUST_BE_ZERO = ['Spilled VGPRs', 'Scratch size'];
const MARK = '\n#### next shader\n';

/** Runs in a process of its own, since Dawn prints the SPIR-V and gives it no other way. */
async function dumpSpirv(): Promise<void> {
  const driver = prepareSwiftShader() ?? '';
  const flags = ['backend=vulkan', 'enable-dawn-features=dump_shaders,disable_symbol_renaming'];
  const adapter = await requestAdapter({}, flags, { VK_DRIVER_FILES: driver, VK_ICD_FILENAMES: driver });
  if (!adapter) throw new Error('SwiftShader was not found.');
  const device = await adapter.requestDevice({ requiredFeatures: ['subgroups'] });
  for (const code of JSON.parse(readFileSync(0, 'utf8'))) {
    writeSync(1, MARK);
    device.createComputePipeline({ layout: 'auto', compute: { module: device.createShaderModule({ code }) } });
    await device.queue.onSubmittedWorkDone();
  }
}

/** The SPIR-V of each variant, in files. */
function translate(variants: Variant[], folder: string): string[] {
  const input = JSON.stringify(variants.map(({ code }) => code));
  const dump = execFileSync(process.execPath, [process.argv[1], '--dump'], {
    input,
    encoding: 'utf8',
    maxBuffer: 2 ** 29,
  });
  const parts = dump.split(MARK).slice(1);
  return variants.map(({ label }, i) => {
    const [text, version] = parts[i]?.match(/; SPIR-V\s+; Version: (\S+)[\s\S]*OpFunctionEnd/) ?? [];
    if (!text) throw new Error(`Dawn gave no SPIR-V for ${label}:\n${parts[i]?.slice(-2000)}`);
    const path = join(folder, `${i}.spv`);
    // SwiftShader has this extension. Debian 12's assembler and RADV are older than it.
    const plain = text.replace(/^.*maximal(ly)?_?reconverge.*$/gim, '');
    execFileSync('spirv-as', ['--target-env', `spv${version}`, '-o', path, '-'], { input: plain });
    return path;
  });
}

/** What RADV reports, or nothing if it crashes. */
function compile(program: string, path: string, { code }: Variant, family: string, assembly: boolean) {
  const driver = join(DRIVERS, readdirSync(DRIVERS).find((name) => name.startsWith('radeon_icd')) ?? 'radeon_icd.json');
  const env = {
    ...process.env,
    RADV_FORCE_FAMILY: family,
    VK_ICD_FILENAMES: driver,
    MESA_SHADER_CACHE_DISABLE: 'true',
  };
  const bindings = [...code.matchAll(/@binding\(.*?\) var<(.)/g)].map(([, letter]) => letter).join('');
  const args = [path, bindings, ...(assembly ? ['--assembly'] : [])];
  const { status, stdout } = spawnSync(program, args, { env, encoding: 'utf8', maxBuffer: 2 ** 27 });
  return status === 0 ? stdout : undefined;
}

/** Prints a table for a family, and returns the number of variants that failed. */
function checkFamily(program: string, variants: Variant[], paths: string[], family: string, folder?: string): number {
  let failures = 0;
  const rows = variants.map((variant, i) => {
    const report = compile(program, paths[i], variant, family, folder !== undefined);
    if (folder && report) writeFileSync(join(folder, `${family} ${variant.label}.txt`), report);
    const figure = (name: string) => report?.match(new RegExp(`^${name}: (\\d+)$`, 'm'))?.[1] ?? '-';
    // An emulator's tiles are far too large for a GPU's registers, and never run on one.
    const spills = variant.hardware && MUST_BE_ZERO.some((name) => figure(name) !== '0');
    const verdict = report === undefined ? 'CRASHES' : spills ? 'SPILLS' : 'ok';
    if (verdict !== 'ok') failures++;
    return [variant.label, ...Object.keys(COLUMNS).map(figure), verdict];
  });
  printTable([[family, ...Object.values(COLUMNS), ''], ...rows], 'lrrrrl');
  print(`${variants.length - failures} of ${variants.length} variants compile cleanly for ${family}.\n`);
  return failures;
}

async function check(options: { only?: string; assembly?: string }): Promise<boolean> {
  const all = await listVariants();
  const shaders = readdirSync('shaders').flatMap((name) => (name.endsWith('.wgsl') ? [name.slice(0, -5)] : []));
  const missed = shaders.filter((shader) => !all.some(({ label }) => label.split(' ')[0] === shader));
  if (missed.length > 0) throw new Error(`Add ${missed.join(', ')} to test/radv/variants.ts.`);
  const variants = all.filter(({ label }) => new RegExp(options.only ?? '').test(label));
  const folder = mkdtempSync(join(tmpdir(), 'webeigs-radv-'));
  try {
    const program = join(folder, 'statistics');
    execFileSync('cc', ['test/radv/statistics.c', '-lvulkan', '-o', program]);
    const paths = translate(variants, folder);
    return FAMILIES.map((family) => checkFamily(program, variants, paths, family, options.assembly)).every(
      (n) => n === 0,
    );
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const options = new Command('npm run test:radv --')
  .option('--only <pattern>', 'only the variants whose names match this regular expression')
  .option('--assembly <folder>', "write each variant's statistics and assembly to this folder")
  .option('--dump', 'print the SPIR-V of a JSON list of shaders from standard input')
  .parse()
  .opts();
if (options.dump) await dumpSpirv();
process.exit(options.dump || (await check(options)) ? 0 : 1);
