import type { CommandDefinition } from '../command.ts';
import { type OutputFlags, outputFlags } from '../output.ts';
import { print, printJson, printTable } from '../print.ts';

export const command: CommandDefinition = {
  description: 'list the WebGPU adapters and the CPU engine',
  examples: ['devices', 'devices --json'],
  flags: [outputFlags()],
  action: listDevices,
};

async function listDevices(flags: OutputFlags): Promise<void> {
  const { listAdapters } = await import('../../engine/webgpu/index.ts');
  const { openCpu } = await import('../../engine/wasm/index.ts');
  const adapters = await listAdapters();
  const cpu = await openCpu({});
  cpu.destroy();

  const found = [...adapters.map((adapter) => ({ backend: 'webgpu', ...adapter })), { backend: 'cpu', ...cpu.adapter }];
  const automatic = found.find(({ kind }) => kind !== 'software');
  const devices = found.map((device) => ({ ...device, default: device === automatic }));
  if (flags.json) return printJson({ devices });
  const rows = devices.map((device) => [device.backend, device.kind, device.name, device.default ? '(default)' : '']);
  printTable([['backend', 'kind', 'name'], ...rows], 'llll');
  if (adapters.length === 0)
    print('\nNo WebGPU adapter was found. A solve with --backend webgpu says what to install.');
}
