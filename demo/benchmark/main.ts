import { byId, download, element, fill } from '../shared/dom.ts';
import { messageOf } from '../shared/format.ts';
import { Remote } from '../shared/remote.ts';
import { startThemeSwitch } from '../shared/theme.ts';
import { offerCheck } from './check.ts';
import { addKernelRow, ENCODERS, type Report, toTable } from './report.ts';
import type { BenchmarkProcedures, Trial } from './worker.ts';

const NAMES = { cpu: 'the CPU engine', webgpu: 'WebGPU' };

const worker = new Remote<BenchmarkProcedures>(
  () => new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' }),
);
const form = byId<HTMLFormElement>('plan');
const adapters: Report['adapters'] = {};
let report: Report | undefined;
let running: AbortController | undefined;

function say(status: 'ready' | 'running' | 'done' | 'cancelled' | 'failed', text: string): void {
  document.body.dataset.status = status;
  byId('headline').textContent = text;
  byId('progress').hidden = status !== 'running';
  byId('action').textContent = status === 'running' ? 'Cancel' : 'Run';
  byId<HTMLButtonElement>('check-action').disabled = status === 'running' || !adapters.webgpu;
}

function show(current: Report): void {
  for (const suite of ['solves', 'kernels'] as const) {
    fill(
      byId(suite),
      current[suite].length > 0 ? toTable(current[suite]) : element('p', { className: 'hint' }, 'Not measured yet.'),
    );
  }
  byId<HTMLFieldSetElement>('exports').disabled = current.solves.length + current.kernels.length === 0;
}

async function measure(signal: AbortSignal): Promise<void> {
  const plan = new FormData(form);
  const size = plan.get('size') as Trial['size'];
  const browser = navigator.userAgent;
  const current: Report = {
    formatVersion: 1,
    date: new Date().toISOString(),
    browser,
    size,
    adapters,
    solves: [],
    kernels: [],
  };
  report = current;
  show(current);
  for (const suite of ['solves', 'kernels'] as const) {
    if (![suite, 'both'].includes(plan.get('suites') as string)) continue;
    for (const backend of Object.keys(adapters) as Trial['backend'][]) {
      say('running', `Timing the ${suite} on ${NAMES[backend]}`);
      await worker.call(
        suite,
        { backend, size },
        {
          signal,
          onReport(row) {
            if (suite === 'solves') current.solves.push(row);
            else addKernelRow(current, row);
            show(current);
          },
        },
      );
    }
  }
}

async function runOrCancel(): Promise<void> {
  if (running) return running.abort();
  running = new AbortController();
  try {
    await measure(running.signal);
    say('done', 'Finished');
  } catch (error) {
    if (running.signal.aborted) say('cancelled', 'Cancelled');
    else say('failed', messageOf(error));
  }
  running = undefined;
}

async function findEngines(): Promise<void> {
  for (const backend of ['cpu', 'webgpu'] as const) {
    try {
      adapters[backend] = await worker.call('adapter', backend);
      byId(`${backend}-adapter`).textContent = adapters[backend];
    } catch (error) {
      byId(`${backend}-adapter`).textContent = 'Not available';
      fill(
        byId(`${backend}-note`),
        backend === 'webgpu' ? 'This browser has no WebGPU, so only the CPU engine is measured.' : messageOf(error),
      );
    }
  }
  if (adapters.webgpu?.includes('software'))
    fill(byId('webgpu-note'), 'This adapter is emulated on the CPU. Its figures say nothing of a real GPU.');
  if (!crossOriginIsolated)
    fill(byId('cpu-note'), 'This page is not cross-origin isolated, so the engine has only one thread.');
  byId<HTMLButtonElement>('action').disabled = false;
  say('ready', 'Ready');
}

startThemeSwitch();
offerCheck(worker);
form.onsubmit = (event) => {
  event.preventDefault();
  runOrCancel();
};
const buttons = Object.entries(ENCODERS).map(([name, encode]) =>
  element(
    'button',
    { name, onclick: () => report && download(`webeigs-benchmark.${name}`, encode(report)) },
    `.${name}`,
  ),
);
byId('exports').append(...buttons);
findEngines();
