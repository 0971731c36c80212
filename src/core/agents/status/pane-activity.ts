// An agent whose hooks have never reported may be waiting at a question, or working with its hooks turned off.
import { sleep } from '../../../system/interruption.ts';
import { readPane, socketIn } from '../../../system/tmux.ts';
import type { RunningAgent } from '../ending/find-processes.ts';

/** A working agent's display counts seconds, so the pane is watched for more than a second. */
const SAMPLES = 6;
const PAUSE_MS = 250;

/** Whether the agent's tmux pane changes within a short time, or cannot be read. False for an agent outside tmux. */
export async function agentPaneShowsActivity({ main }: RunningAgent): Promise<boolean> {
  const environment = await main[0]?.environment();
  const [socket, pane] = [socketIn(environment?.get('TMUX')), environment?.get('TMUX_PANE')];
  if (socket === undefined || pane === undefined) return false;
  const first = await readPane(socket, pane);
  if (first === null) return true;
  for (let sample = 0; sample < SAMPLES; sample += 1) {
    await sleep(PAUSE_MS);
    if ((await readPane(socket, pane)) !== first) return true;
  }
  return false;
}
