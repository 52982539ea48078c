// An installed project's pages: built or served by Vite with no settings, and opened in Chromium.
import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished } from 'vitest';
import { openPage, serveFolder } from '../support/browser.ts';
import { env, run, tool } from './support.ts';

/** Builds a page of the project, and gives the folder of the result. Source maps tell what went into each file. */
export async function buildPage(project, page) {
  const { stderr } = await run(project, tool('vite'), 'build', page, '--base', './', '--sourcemap', 'hidden');
  expect(stderr, 'warnings from Vite').toBe('');
  return join(project, page, 'dist');
}

/** Serves a built page until the test ends, and gives its address. */
export async function serveBuilt(folder, options) {
  const site = await serveFolder(folder, options);
  onTestFinished(() => site.close());
  return site.url;
}

/** Runs Vite's development server on the project until the test ends, and gives its address. */
export function serveSource(project) {
  const server = spawn(tool('vite'), ['--host', '127.0.0.1'], { cwd: project, env });
  onTestFinished(() => void server.kill());
  let printed = '';
  return new Promise((resolve, reject) => {
    const read = (text) => {
      printed += text;
      const [url] = printed.match(/http:\/\/127\.0\.0\.1:\d+\//) ?? [];
      if (url) resolve(url);
    };
    server.stdout.on('data', read);
    server.stderr.on('data', read);
    server.on('close', () => reject(new Error(`Vite stopped:\n${printed}`)));
  });
}

/** Calls a global function of the page at `url`. Gives its result, the scripts loaded, and the workers started. */
export async function callInPage(browser, url, name, ...args) {
  const { page, faults } = await openPage(browser);
  onTestFinished(() => page.close());
  const scripts = [];
  page.on('request', (request) => request.url().endsWith('.js') && scripts.push(basename(request.url())));
  await page.goto(url);
  expect(faults).toEqual([]);
  const atStart = [...scripts];
  const result = await page.evaluate(([name, args]) => window[name](...args), [name, args]);
  expect(faults).toEqual([]);
  return { result, atStart, scripts, workers: page.workers().length };
}

/** The gzipped kilobytes of these scripts of a built page, and the modules in them, named from dist/browser. */
export function weigh(folder, scripts) {
  const read = (name) => readFileSync(join(folder, 'assets', name));
  // The bundler's own helpers have no source.
  const ours = scripts.filter((name) => !name.startsWith('rolldown-runtime'));
  const sources = ours.flatMap((name) => JSON.parse(read(`${name}.map`)).sources);
  return {
    kilobytes: scripts.reduce((sum, name) => sum + gzipSync(read(name)).length, 0) / 1000,
    modules: sources.map((path) => path.replace(/^.*node_modules\/(webeigs\/dist\/browser\/)?/, '')),
  };
}
