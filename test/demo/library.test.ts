// The library on a page's main thread, which may never block, and on the threads of a cross-origin isolated page.
import { rmSync } from 'node:fs';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { launchBrowser, openPage, serveFolder } from '../support/browser.ts';
import { buildPage, expectValues, toeplitzValues } from './support.ts';

let folder: string;
let browser: Browser;

beforeAll(async () => {
  folder = await buildPage('test/demo/library', '--config', 'vite.config.ts', '--base', './');
  browser = await launchBrowser();
});
afterAll(async () => {
  await browser?.close();
  if (folder) rmSync(folder, { recursive: true });
});

async function visit(isolated = false) {
  const site = await serveFolder(folder, { isolated });
  const { page, faults } = await openPage(browser);
  onTestFinished(async () => {
    await page.close();
    await site.close();
  });
  // Idle workers end, so they are counted as they start.
  const workers: unknown[] = [];
  page.on('worker', (worker) => workers.push(worker));
  await page.goto(site.url);
  return { page, faults, workers };
}

/** The smallest eigenvalues of a square grid's Laplacian, found in a page and checked against the closed form. */
async function solveInPage(side: number, options: object, isolated = false) {
  const { page, faults, workers } = await visit(isolated);
  const request = { smallest: 6, method: 'chebyshev', tol: 1e-10, ...options };
  const result = await page.evaluate(
    ([spec, given]) => globalThis.solve(spec, given),
    [`laplacian2d:${side}`, request],
  );

  const line = toeplitzValues(side, 2, -1);
  expectValues(
    result.values,
    line
      .flatMap((x) => line.map((y) => x + y))
      .sort((a, b) => a - b)
      .slice(0, 6),
    10,
  );
  expect(result.converged).toBe(true);
  expect(result.turns).toBeGreaterThan(0);
  expect(faults).toEqual([]);
  return { ...result, workers: workers.length };
}

test('WebGPU gives double precision on the main thread', async () => {
  expect(await solveInPage(20, { backend: 'webgpu' })).toMatchObject({ backend: 'webgpu' });
});

test('the CPU engine keeps to one thread where memory cannot be shared', async () => {
  const { adapter, workers } = await solveInPage(100, { backend: 'cpu', threads: 2 });
  expect(adapter).toContain('1 thread');
  expect(workers).toBe(0);
});

test('it starts workers in a cross-origin isolated page', async () => {
  const { adapter, workers } = await solveInPage(200, { backend: 'cpu', threads: 2 }, true);
  expect(adapter).toContain('2 threads');
  expect(workers).toBeGreaterThan(0);
});

test.each([false, true])('a matrix is factorised on the main thread, with shared memory: %s', async (isolated) => {
  const { page, faults, workers } = await visit(isolated);
  const { negative, error } = await page.evaluate(() => globalThis.factor('laplacian2d:150', 0.5));
  const line = toeplitzValues(150, 2, -1);
  expect(negative).toBe(line.flatMap((x) => line.filter((y) => x + y < 0.5)).length);
  expect(error).toBeLessThan(1e-12);
  expect(faults).toEqual([]);
  await expect.poll(() => workers.length, { timeout: 30_000 }).toBe(Number(isolated));
});

test("the demo's Cancel replaces a worker that never yields, and loses no other call", async () => {
  const { page } = await visit();
  expect(await page.evaluate(() => globalThis.cancelStuckCall())).toEqual(['AbortError', 42]);
});
