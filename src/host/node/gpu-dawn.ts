import { constants } from 'node:fs';
import { WebeigsError } from '../../errors.ts';

const STDERR = 2;

// Node crashes if an instance of Dawn is collected while it has work pending, and a module's own variables can be
// collected. So the instances hang from the global object, where copies of this package share them too.
const INSTANCES = Symbol.for('webeigs.dawn');
const holder = globalThis as { [INSTANCES]?: Map<string, GPU> };

/** Asks the instance of Dawn with these flags for an adapter. Drivers see `environment` while they load. */
export async function requestAdapter(
  options: GPURequestAdapterOptions,
  flags: string[],
  environment: Record<string, string>,
): Promise<GPUAdapter | null> {
  const [{ create }, libc] = await Promise.all([loadDawn(), loadLibc()]);
  holder[INSTANCES] ??= new Map();
  const instances = holder[INSTANCES];
  const key = flags.join();

  // Dawn loads and examines the drivers before `requestAdapter` returns, so no other code runs with these settings.
  const restoreEnvironment = setEnvironment(environment, libc);
  const unmute = libc && !process.env.WEBEIGS_DRIVER_LOG ? mute(libc) : undefined;
  try {
    const instance = instances.get(key) ?? create(flags);
    instances.set(key, instance);
    return instance.requestAdapter(options);
  } finally {
    unmute?.();
    restoreEnvironment();
  }
}

/** The adapters of an instance with these flags. Dawn lists them only in its complaint about a name that none has. */
export async function adapterNames(
  options: GPURequestAdapterOptions,
  flags: string[],
  environment: Record<string, string>,
): Promise<string[]> {
  const complaint = await requestAdapter(options, [...flags, 'adapter=?'], environment).then(() => '', String);
  return [...new Set(Array.from(complaint.matchAll(/^ \* backend: '\w+', name: '(.+)'$/gm), ([, name]) => name))];
}

async function loadDawn(): Promise<typeof import('webgpu')> {
  try {
    return await import('webgpu');
  } catch (cause) {
    const reason = String((cause as Error).message).split('\n')[0];
    throw new WebeigsError(
      'NO_ADAPTER',
      `Dawn, which gives Node WebGPU, could not be loaded (${reason}): run \`npm install webgpu\`, or use \`backend: 'cpu'\`.`,
      { cause },
    );
  }
}

type Libc = Record<'open' | 'close' | 'dup' | 'dup2' | 'setenv' | 'unsetenv', (...args: unknown[]) => number>;

/** The few calls that Node lacks, by way of the optional koffi. */
async function loadLibc(): Promise<Libc | undefined> {
  if (process.platform !== 'linux') return undefined;
  try {
    const libc = (await import('koffi')).load('libc.so.6');
    return {
      open: libc.func('int open(const char *, int)'),
      close: libc.func('int close(int)'),
      dup: libc.func('int dup(int)'),
      dup2: libc.func('int dup2(int, int)'),
      setenv: libc.func('int setenv(const char *, const char *, int)'),
      unsetenv: libc.func('int unsetenv(const char *)'),
    };
  } catch {
    return undefined;
  }
}

/** Returns the function that undoes it. In a worker thread `process.env` is only a copy, which no driver sees. */
function setEnvironment(variables: Record<string, string>, libc?: Libc): () => void {
  function set(name: string, value?: string): void {
    if (value !== undefined && libc) libc.setenv(name, value, 1);
    else if (value !== undefined) process.env[name] = value;
    else if (libc) libc.unsetenv(name);
    else delete process.env[name];
  }
  const before = Object.keys(variables).map((name) => [name, process.env[name]] as const);
  for (const [name, value] of Object.entries(variables)) set(name, value);
  return () => {
    for (const [name, value] of before) set(name, value);
  };
}

/** Dawn and the drivers print warnings to standard error even when all is well. Returns the function that undoes it. */
function mute(libc: Libc): (() => void) | undefined {
  const saved = libc.dup(STDERR);
  if (saved < 0) return undefined;
  const sink = libc.open('/dev/null', constants.O_WRONLY);
  libc.dup2(sink, STDERR);
  libc.close(sink);
  return () => {
    libc.dup2(saved, STDERR);
    libc.close(saved);
  };
}
