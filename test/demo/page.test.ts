// The built demo in Chromium, served from a sub-path. One page is shared, so that WebGPU compiles its shaders once.

import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Browser, Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { launchBrowser, openPage, type Site, serveFolder } from '../support/browser.ts';
import { readNpz } from '../support/files.ts';
import {
  buildPage,
  downloaded,
  expectValues,
  follow,
  listedRows,
  listedValues,
  numbersIn,
  runOfferedCode,
  settles,
  textFile,
  toeplitzFile,
  toeplitzValues,
} from './support.ts';

let folder: string;
let site: Site;
let browser: Browser;
let page: Page;
let faults: string[];

beforeAll(async () => {
  folder = await buildPage('demo');
  site = await serveFolder(folder);
});
afterAll(async () => {
  await site?.close();
  if (folder) rmSync(folder, { recursive: true });
});
afterEach(() => expect(faults.splice(0)).toEqual([]));

function useBrowser(webGpu: boolean, options: Parameters<typeof openPage>[1], hash = '') {
  beforeAll(async () => {
    browser = await launchBrowser({ webGpu });
    ({ page, faults } = await openPage(browser, { reducedMotion: 'reduce', ...options }));
    await page.goto(site.url + hash);
  });
  afterAll(() => browser?.close());
}

const choose = (name: string, value: string) => page.click(`input[name=${name}][value=${value}]`);
const upload = (...files: ReturnType<typeof textFile>[]) => page.setInputFiles('input[name=file]', files);
const picture = () => page.locator('#canvas').screenshot({ style: '#caption, .tools { visibility: hidden }' });

async function type(name: string, value: number) {
  await page.fill(`input[name=${name}]`, String(value));
  await page.keyboard.press('Enter');
}

/** A point of an element, by its shares of the width and the height. */
async function pointOf(selector: string, across: number, down: number): Promise<[number, number]> {
  const { x, y, width, height } = await page
    .locator(selector)
    .evaluate((node) => node.getBoundingClientRect().toJSON());
  return [x + across * width, y + down * height];
}

/** Each row's enclosure holds the true value, and is narrow. */
async function expectEnclosures(truth: number[]) {
  const rows = await listedRows(page);
  expect(rows).toHaveLength(truth.length);
  for (const [i, [, lower, upper]] of rows.entries()) {
    expect(lower).toBeLessThanOrEqual(truth[i]);
    expect(upper).toBeGreaterThanOrEqual(truth[i]);
    expect(upper / lower).toBeLessThan(1.05);
  }
}

describe('with WebGPU', () => {
  useBrowser(true, { viewport: { width: 1280, height: 700 } });

  test('it opens on a drum, whose modes the pointer and the keyboard select', async () => {
    await settles(page);
    expect(await page.innerText('#headline')).toBe('12 eigenpairs');
    expect(await page.locator('#convergence circle').count()).toBeGreaterThan(2);
    expect(await page.getAttribute('#motion', 'aria-pressed')).toBe('false');

    await page.click('#pairs tbody tr:nth-child(2) input');
    await page.keyboard.press('ArrowUp');
    await expect.poll(() => page.innerText('#caption h2')).toBe('Snowflake drum, mode 1');
    for (const toggle of ['#overlay', '#motion']) {
      const before = await picture();
      await page.click(toggle);
      await expect.poll(async () => (await picture()).equals(before), { timeout: 30_000 }).toBe(false);
    }
    await page.click('#motion');
  });

  test('a drawn drum gets bounds around its true eigenvalues', async () => {
    await follow(page, 'shape=square&k=4&unknowns=2000');
    await choose('shape', 'drawn');
    // The pad spans -1.05 to 1.05, so these are the corners of a rectangle of 1.6 by 1.
    for (const [x, y] of [
      [-0.8, -0.5],
      [0.8, -0.5],
      [0.8, 0.5],
      [-0.8, 0.5],
    ]) {
      await page.mouse.click(...(await pointOf('#pad', 0.5 + x / 2.1, 0.5 - y / 2.1)));
    }
    await page.click('#sketchpad [value=solve]');
    await page.waitForURL(/corners=-0.8,-0.5\+0.8,-0.5/);
    await settles(page);
    await expectEnclosures(
      [
        [1, 1],
        [2, 1],
        [1, 2],
        [3, 1],
      ].map(([m, n]) => Math.PI ** 2 * ((m / 1.6) ** 2 + n ** 2)),
    );
    expectValues(await runOfferedCode(page), await listedValues(page), 5);
  });

  test('a drum that crosses itself gets a message', async () => {
    await follow(page, 'shape=drawn&corners=0,0+1,1+1,0+0,1');
    await settles(page, 'failed');
    expect(await page.innerText('#messages')).toMatch(/cross|intersect/);
  });

  const string = toeplitzFile('string.mtx', 400, 2, -1);
  const stringValues = toeplitzValues(400, 2, -1);

  test('an uploaded matrix is solved on WebGPU', async () => {
    await follow(page, 'problem=file&engine=webgpu');
    await settles(page, 'empty');
    await upload(string);
    await page.selectOption('[name=method]', 'chebyshev');
    await settles(page);
    expect(await page.innerText('#facts')).toMatch(/WebGPU: .*chebyshev/s);
    expectValues(await listedValues(page), stringValues.slice(0, 6), 8);
    expect(await page.locator('#rows svg').count()).toBe(1);
  });

  test('a dragged interval shows its count and filter, and gives every eigenvalue in it', async () => {
    await page.mouse.move(...(await pointOf('#brush', 0.4, 0.5)));
    await page.mouse.down();
    await page.mouse.move(...(await pointOf('#brush', 0.46, 0.5)), { steps: 3 });
    await page.waitForSelector('.filter-key');
    const [estimate] = numbersIn(await page.innerText('#estimate'));
    await page.mouse.up();
    await settles(page);

    const link = new URLSearchParams(new URL(page.url()).hash);
    const truth = stringValues.filter((x) => x >= Number(link.get('from')) && x <= Number(link.get('to')));
    expectValues(await listedValues(page), truth, 8);
    expect(Math.abs(estimate - truth.length)).toBeLessThanOrEqual(3);
    expect(await page.innerText('#facts')).toContain('WebGPU: ');
  });

  test('the downloads and the code give the same eigenvalues', async () => {
    const listed = await listedValues(page);
    const json = JSON.parse(String(await downloaded(page, 'json')));
    expectValues(json.values, listed, 9);
    expect(json.backend).toBe('webgpu');
    const { arrays } = await readNpz(await downloaded(page, 'npz'));
    expect([...(arrays.get('values')?.data ?? [])]).toEqual(json.values);
    expect(arrays.get('vectors')?.shape).toEqual([400, listed.length]);

    writeFileSync(join(folder, string.name), string.buffer);
    expectValues(await runOfferedCode(page, folder), listed, 8);
  });

  test('the damping changes the filter', async () => {
    const degree = async () => numbersIn(await page.innerText('.filter-key'))[0];
    const before = await degree();
    await page.selectOption('[name=damping]', 'jackson');
    await expect.poll(degree, { timeout: 30_000 }).toBeGreaterThan(before);
  });

  test('a slow request waits for consent, and can then be cancelled', async () => {
    await follow(page, 'problem=anderson&disorder=0&from=-2&to=2&method=chebyshev&engine=webgpu');
    await settles(page, 'held');
    expect(await page.innerText('#messages')).toContain('may take minutes');
    await page.getByRole('button', { name: 'Solve anyway' }).click();
    await page.waitForSelector('[data-status=solving]');
    await page.getByRole('button', { name: 'Cancel' }).click();
    await settles(page, 'cancelled');
    expect(await listedValues(page)).toEqual([]);
  });

  test('after that the next solve is right, with its repeated values', async () => {
    await follow(page, 'problem=anderson&disorder=0&target=largest&k=3');
    await settles(page);
    const line = toeplitzValues(48, 0, 1);
    expectValues(await listedValues(page), [line[0] + line[1], line[0] + line[1], 2 * line[0]], 5);
  });

  test('a stiffness and a mass matrix can be dropped together, in either order', async () => {
    const files = [toeplitzFile('mass.mtx', 50, 4, 1), toeplitzFile('stiffness.mtx', 50, 2, -1)];
    await page.evaluate(
      (dropped) => {
        const dataTransfer = new DataTransfer();
        for (const [name, text] of dropped) dataTransfer.items.add(new File([text], name));
        document.body.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true }));
      },
      files.map(({ name, buffer }) => [name, String(buffer)]),
    );
    await settles(page);
    const masses = toeplitzValues(50, 4, 1);
    const truth = toeplitzValues(50, 2, -1).map((stiffness, j) => stiffness / masses[j]);
    expectValues(await listedValues(page), truth.slice(0, 6), 8);
    await type('k', 2);
    await settles(page);
    expectValues(await listedValues(page), truth.slice(0, 2), 8);
  });

  test('a bad file gets its message in the page, and an asymmetric one a remedy', async () => {
    const header = '%%MatrixMarket matrix coordinate real general';
    await upload(textFile('broken.mtx', [header, '3 3 2', '1 1 1', '9 1 1']));
    await settles(page, 'failed');
    expect(await page.innerText('#messages')).toMatch(/broken\.mtx.*line 4/);

    await upload(textFile('skewed.mtx', [header, '2 2 3', '1 1 2', '2 2 2', '1 2 2']));
    await settles(page, 'failed');
    expect(await page.innerText('#messages')).toContain('symmetrize');
    await page.selectOption('[name=symmetrize]', 'yes');
    await settles(page);
    expectValues(await listedValues(page), [1, 3], 9);
  });

  test("a graph's node names are shown as text", async () => {
    const hub = '<b>hub</b>';
    await upload(
      textFile(
        'star.edges',
        ['ann', 'bob', 'cy', 'di'].map((leaf) => `${hub} ${leaf}`),
      ),
    );
    await settles(page);
    expectValues(await listedValues(page), [0, 1, 1, 1, 2], 9);
    await page.click('#previous-mode');
    await expect.poll(() => page.innerText('#caption')).toContain(hub);
    expect(await page.locator('#caption b').count()).toBe(0);
  });

  test('an uploaded mesh is solved, and its modes come back as VTK', async () => {
    const corners = ['v 1 1 1', 'v 1 -1 -1', 'v -1 1 -1', 'v -1 -1 1'];
    await upload(textFile('tetrahedron.obj', [...corners, 'f 1 2 3', 'f 1 4 2', 'f 1 3 4', 'f 2 4 3']));
    await settles(page);
    // Each edge weighs cot 60°, and each vertex has the area of one face, 2 sqrt 3.
    expectValues(await listedValues(page), [0, 2 / 3, 2 / 3, 2 / 3], 9);
    expect(String(await downloaded(page, 'vtk'))).toContain('mode_4 1 4 double');
  });

  test.each([
    'problem=surface&k=4',
    'problem=glass&atoms=100&k=6',
    'problem=graph&nodes=200&k=6',
    'shape=ell&target=interval&from=9&to=20',
  ])('the code for %s reproduces the page', async (hash) => {
    await follow(page, hash);
    await settles(page);
    expectValues(await runOfferedCode(page), await listedValues(page), 5);
  });

  test('the benchmark checks its solves on both engines, and exports them', async () => {
    await page.getByRole('link', { name: 'Benchmark' }).click();
    await page.click('#check-action');
    await page.waitForSelector('#verdict:has-text("checked random")');
    await page.click('#check-action');
    await page.waitForSelector('#verdict:text-is("Cancelled")');
    await choose('suites', 'solves');
    await page.click('#action');
    await page.waitForSelector('#solves td:text-is("webgpu")');
    await page.click('#action');
    await page.waitForSelector('[data-status=cancelled]');
    const { solves } = JSON.parse(String(await downloaded(page, 'json')));
    expect(solves.slice(0, 3)).toMatchObject(['cpu', 'cpu', 'webgpu'].map((engine) => ({ engine, check: 'ok' })));
    expect(String(await downloaded(page, 'md'))).toContain('| laplacian3d:14-smallest | webgpu | 20 |');
  });
});

describe('without WebGPU, on a phone', () => {
  const phone = { viewport: { width: 360, height: 640 }, colorScheme: 'dark' } as const;
  useBrowser(false, phone, '#engine=webgpu&shape=square&k=3&unknowns=2000');

  test('it says so, and solves on the CPU', async () => {
    await settles(page);
    expect(await page.innerText('#engine-note')).toContain('no WebGPU');
    expect(await page.innerText('#facts')).toContain('CPU: ');
    await expectEnclosures([2, 5, 5].map((squares) => (Math.PI / 2) ** 2 * squares));
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  });

  test('the benchmark times the kernels of the CPU engine alone', async () => {
    await page.getByRole('link', { name: 'Benchmark' }).click();
    await choose('suites', 'kernels');
    await page.click('#action');
    await page.waitForSelector('[data-status=done]');
    expect(await page.innerText('#webgpu-note')).toContain('no WebGPU');
    expect(await page.isDisabled('#check-action')).toBe(true);
    expect(String(await downloaded(page, 'csv'))).toMatch(/^"kernel","precision","cpu ms".*\n"copy","single",\d/);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  });
});
