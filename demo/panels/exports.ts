// Taking a result away: as a file, or as the code that finds it again.

import type { Explorer } from '../explorer/explorer.ts';
import { byId, copyText, download, element, fill } from '../shared/dom.ts';
import { messageOf } from '../shared/format.ts';

const FORMATS = {
  npz: 'NumPy',
  csv: 'a spreadsheet',
  json: 'JSON',
  mtx: 'Matrix Market',
  vtk: 'ParaView',
} as const;

async function save(explorer: Explorer, format: keyof typeof FORMATS): Promise<void> {
  const { solution, overview, refined, settings } = explorer.state;
  if (!solution || !overview) return;
  const { scene } = refined ?? overview;
  try {
    const request = { solution, format, names: overview.names, scene: scene.kind === 'surface' ? scene : undefined };
    download(`${settings.problem}-modes.${format}`, await explorer.solver.call('encode', request));
  } catch (error) {
    explorer.set({ status: { kind: 'failed', message: messageOf(error) } });
  }
}

function mountCodeDialog(explorer: Explorer): void {
  const [code, copy] = [byId('code'), byId('copy-code')];
  byId('show-code').onclick = () => {
    code.textContent = explorer.state.solution?.code ?? '';
    copy.textContent = 'Copy';
    byId<HTMLDialogElement>('code-dialog').showModal();
  };
  copy.onclick = () => copyText(code, copy);
}

export function mountExports(explorer: Explorer): void {
  mountCodeDialog(explorer);
  const buttons = (Object.keys(FORMATS) as (keyof typeof FORMATS)[]).map((format) => {
    const title = `Download the eigenpairs for ${FORMATS[format]}`;
    return element('button', { name: format, title, onclick: () => save(explorer, format) }, `.${format}`);
  });
  fill(byId('downloads'), ...buttons);
  explorer.watch(
    ({ solution }) => [solution],
    ({ solution, overview }) => {
      byId<HTMLFieldSetElement>('exports').disabled = !solution;
      for (const button of buttons) button.hidden = button.name === 'vtk' && overview?.scene.kind !== 'surface';
    },
  );
}
