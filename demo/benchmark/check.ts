// The card that runs `webeigs check` in this browser.
import { byId, copyText } from '../shared/dom.ts';
import { messageOf } from '../shared/format.ts';
import type { Remote } from '../shared/remote.ts';
import type { BenchmarkProcedures } from './worker.ts';

/** The check and the benchmark would spoil each other's times, so each disables the other's button. */
export function offerCheck(worker: Remote<BenchmarkProcedures>): void {
  const [action, benchmark, copy] = ['check-action', 'action', 'check-copy'].map((id) => byId<HTMLButtonElement>(id));
  const [details, report] = [byId('check-details'), byId('check-report')];
  const label = action.textContent;
  const say = (text: string): void => byId('verdict').replaceChildren(text);
  let running: AbortController | undefined;

  action.onclick = async () => {
    if (running) return running.abort();
    running = new AbortController();
    action.textContent = 'Cancel';
    benchmark.disabled = details.hidden = true;
    say('Checking');
    try {
      const result = await worker.call('check', undefined, { signal: running.signal, onReport: say });
      say(result.verdict);
      report.textContent = result.report;
      copy.textContent = 'Copy';
      details.hidden = false;
    } catch (error) {
      say(running.signal.aborted ? 'Cancelled' : messageOf(error));
    }
    running = undefined;
    action.textContent = label;
    benchmark.disabled = false;
  };
  copy.onclick = () => copyText(report, copy);
}
