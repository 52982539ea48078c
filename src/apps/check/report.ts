// A check in words: a verdict for the machine's owner, and a report in Markdown for whoever mends the fault.
import { version } from '../../../package.json';
import type { AdapterCheck, MachineCheck } from './index.ts';

const figure = (x: number): string => (Number.isFinite(x) ? Number(x.toPrecision(2)).toLocaleString('en') : '-');

function speedOf({ kind, solves, crossover = 0 }: AdapterCheck): string {
  const { rows, pairs, work, seconds } = solves[solves.length - 1];
  const speed = `On ${rows.toLocaleString('en')} rows it ran at ${figure(seconds.cpu / seconds.webgpu)} times the speed of the CPU engine.`;
  if (kind === 'software') return `${speed} It is an emulator, so it is used only when you ask for it.`;
  if (crossover === 0) return `${speed} It won at every size.`;
  if (crossover === Number.MAX_VALUE) return `${speed} It does not catch up, so the CPU engine is the better choice.`;
  return `${speed} The CPU engine is faster below about ${figure((rows * crossover) / work)} rows for ${pairs} pairs.`;
}

function verdictOn(check: AdapterCheck): string {
  const { name, status, kernels } = check;
  if (status === 'ok') return `${name} computes correctly. ${speedOf(check)}`;
  if (status === 'imprecise') {
    return `${name} computes correctly in single precision only, so the CPU finishes each solve. ${speedOf(check)}`;
  }
  const failed = new Set(kernels.filter((result) => result.status !== 'ok').map(({ kernel }) => kernel));
  const where = [...failed].join('; ') || 'a whole solve';
  return `${name} gives WRONG numbers (${where}). Use the CPU engine, update the driver, and please send us the report.`;
}

/** A line for each adapter. */
export function verdictOf({ adapters }: MachineCheck): string {
  const choice =
    adapters.length > 1 && adapters[0].status !== 'wrong' ? [`${adapters[0].name} is the best of them.`] : [];
  return [...adapters.map(verdictOn), ...choice].join('\n');
}

function table(headings: readonly string[], rows: readonly string[][]): string {
  const widths = headings.map((heading, j) => Math.max(heading.length, ...rows.map((row) => row[j].length)));
  const line = (cells: readonly string[]) => `| ${cells.map((cell, j) => cell.padEnd(widths[j])).join(' | ')} |`;
  return [headings, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n');
}

function sectionOn({ name, kind, driver, features, kernels, solves }: AdapterCheck): string[] {
  const errors = [...new Set(kernels.map(({ kernel }) => kernel))].map((kernel) => {
    const cells = ['single', 'double'].map((precision) => {
      const result = kernels.find((other) => other.kernel === kernel && other.precision === precision);
      return result ? `${result.error.toExponential(1)} ${result.status}` : '';
    });
    return [kernel, ...cells];
  });
  const times = solves.map(({ rows, pairs, seconds, fault }) => {
    return [`${rows}`, `${pairs}`, figure(seconds.webgpu), figure(seconds.cpu), fault ?? 'ok'];
  });
  return [
    `## ${name} (${kind})\nDriver: ${driver || 'not named'}\nFeatures: ${features.join(', ') || 'none'}`,
    table(['kernel', 'error in single', 'error in double'], errors),
    ...new Set(kernels.flatMap(({ refusal }) => refusal ?? [])),
    ...(solves.length > 0 ? [table(['rows', 'pairs', 'webgpu, s', 'cpu, s', 'values'], times)] : []),
  ];
}

/** `system` names the runtime and the machine. */
export function reportOf(check: MachineCheck, system: string): string {
  const head = `# webeigs ${version}\n${system}\nCPU engine: ${check.cpu}`;
  return [head, ...check.adapters.flatMap(sectionOn), verdictOf(check)].join('\n\n');
}
