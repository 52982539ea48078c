// The package as a stranger gets it: installed outside the checkout, from an archive and from a git URL.
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { manifest, root } from '../../scripts/bundle.js';
import { gridEigenvalues } from '../../src/gallery/laplacian.ts';
import { launchBrowser } from '../support/browser.ts';
import { BACKENDS } from '../support/engines.ts';
import { buildPage, callInPage, serveBuilt, serveSource, weigh } from './browser.ts';
import { attempt, install, pack, tool } from './support.ts';

const SIDE = 24;
const COUNT = 4;
const SOLVE = ['solve', `gallery:laplacian2d:${SIDE}`, '--smallest', `${COUNT}`, '--json'];
const closeTo = (value, digits = 9) => expect.closeTo(value, digits);
const solved = (backend) => ({
  backend,
  converged: true,
  values: Array.from(gridEigenvalues([SIDE, SIDE]).subarray(0, COUNT), (value) => closeTo(value)),
});
/** What project/tour.js should find. A mesh only approximates the square's first eigenvalue. */
const TOUR = {
  factorised: closeTo(2),
  archive: 'PK',
  fiedler: closeTo(3),
  perron: closeTo(2),
  tetrahedron: closeTo(2 / 3),
  square: closeTo(2, 1),
};

const MAX_ENTRY_KILOBYTES = 80;
const NOT_FOR_A_PLAIN_SOLVE = [
  /^(io|apps|gallery)\//,
  /^host\/node|browser-external/,
  /factor\/(?!estimate)|factoriser|multigrid/,
  /^solvers\/(descent\/|.*(davidson|heart|implicit|guided|inexact|shift-invert))/,
  /^(special|svd|slicing)\/|^api\/svds/,
  new RegExp(`^(${Object.keys(manifest.dependencies).join('|')})/`),
];

const projects = {};
let packed: { archive: string; files: string[] };
let browser: Browser;

beforeAll(async () => {
  const fromArchive = async () => {
    packed = await pack();
    projects.archive = await install('archive', packed.archive);
  };
  const fromGit = async () => {
    projects.git = await install('git', `git+${pathToFileURL(root)}`);
  };
  [browser] = await Promise.all([launchBrowser(), fromArchive(), fromGit()]);
  // What the manual advises on a machine with no GPU.
  for (const project of Object.values(projects)) lend(project, '@sparticuz/chromium');
});
afterAll(() => browser?.close());

/** Links one of the checkout's packages into a project. */
function lend(project, name) {
  mkdirSync(join(project, 'node_modules', name, '..'), { recursive: true });
  symlinkSync(join(root, 'node_modules', name), join(project, 'node_modules', name));
}

const command = (project, ...args) => attempt(project, join(project, 'node_modules/.bin/webeigs'), ...args);
const evaluate = (project, code) => attempt(project, process.execPath, '--input-type=module', '--eval', code);

async function expectCommandToSolve(project, backend, ...flags) {
  const { code, stdout, stderr } = await command(project, ...SOLVE, ...flags);
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  expect(JSON.parse(stdout)).toMatchObject(solved(backend));
}

async function expectToCompile(project, settings) {
  const strict = '--strict --exactOptionalPropertyTypes --noUncheckedIndexedAccess --declaration';
  // Every declaration file is checked, but for the compiler's own.
  const libraries = '--skipLibCheck false --skipDefaultLibCheck';
  const flags = `consumer.ts --noEmit --target es2022 ${strict} ${libraries} ${settings}`.split(' ');
  const compiled = await attempt(project, tool('tsc'), ...flags, '--typeRoots', join(root, 'node_modules/@types'));
  expect(compiled).toMatchObject({ code: 0, stdout: '' });
}

describe.each(['archive', 'git'])('installed from %s', (source) => {
  let built: string;
  beforeAll(async () => {
    built = await buildPage(projects[source], 'minimal');
  });

  test.each(BACKENDS)('the command solves on %s', (backend) =>
    expectCommandToSolve(projects[source], backend, '--backend', backend),
  );

  test('every entry point works in Node', async () => {
    const script = "import { tour } from './tour.js'; console.log(JSON.stringify(await tour()));";
    const { stdout, stderr } = await evaluate(projects[source], script);
    expect(stderr).toBe('');
    expect(JSON.parse(stdout)).toEqual(TOUR);
  });

  test('a strict consumer compiles for browsers', () =>
    expectToCompile(projects[source], '--module preserve --lib es2022,dom'));

  test.each(BACKENDS)('a page that imports only eigsh solves on %s, and loads little', async (backend) => {
    const options = { smallest: COUNT, backend };
    const { result, atStart, scripts } = await callInPage(browser, await serveBuilt(built), 'solve', SIDE, options);
    expect(result).toEqual(solved(backend));

    const [entry, all] = [weigh(built, atStart), weigh(built, scripts)];
    console.log(
      `Gzipped: ${entry.kilobytes.toFixed(1)} KB at the start, ${all.kilobytes.toFixed(1)} KB after a solve.`,
    );
    expect(entry.kilobytes).toBeLessThan(MAX_ENTRY_KILOBYTES);
    expect(entry.modules).toContain('api/eigsh.js');
    expect(all.modules.filter((name) => NOT_FOR_A_PLAIN_SOLVE.some((pattern) => pattern.test(name)))).toEqual([]);
  });

  test('an isolated page solves on several threads', async () => {
    const options = { smallest: COUNT, backend: 'cpu', threads: 2 };
    const url = await serveBuilt(built, { isolated: true });
    const { result, workers } = await callInPage(browser, url, 'solve', 100, options);
    expect(result.values[0]).toBeCloseTo(gridEigenvalues([100, 100])[0], 9);
    expect(workers).toBe(Math.min(2, availableParallelism()) - 1);
  });
});

describe('the archive', () => {
  test('holds the build and the manual, and no path of the machine that built it', () => {
    const stray = packed.files.filter((path) => !/^(dist\/|docs\/|README\.md$|package\.json$)/.test(path));
    expect(stray).toEqual([]);
    const installed = (path) => readFileSync(join(projects.archive, 'node_modules/webeigs', path), 'utf8');
    expect(packed.files.filter((path) => installed(path).includes(root))).toEqual([]);
  });

  test('has no entry point that the tour and the consumer leave out', () => {
    const names = Object.keys(manifest.exports).filter((path) => path !== './package.json');
    for (const file of ['tour.js', 'consumer.ts']) {
      const text = readFileSync(join(projects.archive, file), 'utf8');
      for (const name of names) expect(text).toContain(`from '${name.replace('.', 'webeigs')}'`);
    }
  });

  test.each(['dist/node/cli.js', 'dist/browser/driver/solve.js'])('does not let %s be imported', async (path) => {
    expect(packed.files).toContain(path);
    const { stderr } = await evaluate(projects.archive, `import 'webeigs/${path}';`);
    expect(stderr).toContain('ERR_PACKAGE_PATH_NOT_EXPORTED');
  });

  test.each(['es2022', 'es2022,dom'])("compiles with Node's types and the libraries %s", (libraries) =>
    expectToCompile(projects.archive, `--module nodenext --types node --lib ${libraries}`),
  );

  test('works through every entry point in a built page and in its worker', async () => {
    const url = await serveBuilt(await buildPage(projects.archive, 'full'));
    expect((await callInPage(browser, url, 'tour')).result).toEqual(TOUR);
    expect((await callInPage(browser, url, 'tourInWorker')).result).toEqual(TOUR);
  });

  test("works under Vite's development server", async () => {
    const url = await serveSource(projects.archive);
    for (const backend of BACKENDS) {
      const { result } = await callInPage(browser, `${url}minimal/`, 'solve', SIDE, { smallest: COUNT, backend });
      expect(result).toEqual(solved(backend));
    }
    expect((await callInPage(browser, `${url}full/`, 'tourInWorker')).result).toEqual(TOUR);
  });
});

describe('without Dawn', () => {
  async function expectOnlyTheCpu(project) {
    await expectCommandToSolve(project, 'cpu');
    const { code, stderr } = await command(project, ...SOLVE, '--backend', 'webgpu');
    expect(stderr).toMatch(/^[^\n]*Dawn[^\n]*--backend cpu[^\n]*\n$/);
    expect(code).toBe(1);
  }

  test('the CPU engine works where optional dependencies are omitted', async () => {
    const project = await install('lean', '--omit=optional', packed.archive);
    expect(existsSync(join(project, 'node_modules/webgpu'))).toBe(false);
    await expectOnlyTheCpu(project);
  });

  test('the CPU engine works where the binary cannot be loaded', async () => {
    const project = await install('damaged', packed.archive);
    const dawn = join(project, 'node_modules/webgpu');
    for (const path of readdirSync(dawn, { recursive: true })) {
      if (path.endsWith('.node')) writeFileSync(join(dawn, path), 'not a library');
    }
    await expectOnlyTheCpu(project);
  });
});
