import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

/** What the harness builds. It lies inside the package, so that bundles find their dependencies. */
export const CACHE = resolve('node_modules/.cache/webeigs/bench');

export interface Finished {
  readonly stdout: string;
  readonly seconds: number;
  readonly timedOut: boolean;
  /** Why it failed, in one line. */
  readonly error?: string;
}

/** Runs a program to its end, or for `limit` seconds. It never throws. */
export function runProcess(command: string, args: readonly string[], limit = 0, env = process.env): Promise<Finished> {
  const start = performance.now();
  const options = { env, timeout: Math.ceil(1000 * limit), killSignal: 'SIGKILL', maxBuffer: 2 ** 28 } as const;
  return new Promise((done) => {
    execFile(command, args, options, (failure, stdout, stderr) => {
      const seconds = (performance.now() - start) / 1000;
      const timedOut = failure?.killed === true;
      const error = failure && !timedOut ? (stderr || failure.message).trim().split('\n').at(-1) : undefined;
      done({ stdout, seconds, timedOut, error });
    });
  });
}

/** Calls `body` with an empty folder, which is removed afterwards. */
export async function inTemporaryFolder<T>(body: (folder: string) => Promise<T>): Promise<T> {
  mkdirSync(CACHE, { recursive: true });
  const folder = mkdtempSync(join(CACHE, 'work-'));
  try {
    return await body(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Bundles a TypeScript file as the package is bundled, and calls `body` with the path of a script for Node. */
export function withBundle<T>(entry: string, body: (script: string) => Promise<T>): Promise<T> {
  return inTemporaryFolder(async (outDir) => {
    const { build } = await import('vite');
    await build({ logLevel: 'error', build: { ssr: true, outDir, rolldownOptions: { input: { main: entry } } } });
    writeFileSync(join(outDir, 'package.json'), '{ "type": "module" }');
    return body(join(outDir, 'main.js'));
  });
}

/** On Linux, `maxRSS` starts from the parent's peak, so the kernel's own record is read instead. */
export function peakResidentBytes(): number {
  if (process.platform !== 'linux') return 1024 * process.resourceUsage().maxRSS;
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))?.[1]);
}
