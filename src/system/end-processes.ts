import { failed, hasCode } from './errors.ts';
import { isAlive, type ProcessIdentity } from './liveness.ts';
import { pausesWithin, poll } from './retry.ts';

/** Claude Code needs up to two seconds for its `SessionEnd` hooks, and longer on a busy machine. */
const GRACE_MS = 5000;
const PAUSE_MS = 25;

/** Signals the processes, kills those that outlast a grace period, and returns once all are gone. */
export async function endProcesses(
  processes: readonly ProcessIdentity[],
  firstSignal: 'SIGTERM' | 'SIGHUP',
): Promise<void> {
  for (const signal of [firstSignal, 'SIGKILL'] as const) {
    for (const { pid } of processes.filter(isAlive)) send(pid, signal);
    if (await waitBriefly(() => !processes.some(isAlive))) return;
  }
  const survivors = processes.filter(isAlive).map(({ pid }) => pid);
  if (survivors.length === 0) return;
  throw failed('in_use', `Process ${survivors.join(', ')} could not be ended.`, {
    hint: 'Stop it, then run the same command again.',
  });
}

/** Gives another process the grace period to do something. False if it has not. */
export function waitBriefly(isDone: () => boolean | Promise<boolean>): Promise<boolean> {
  return poll(isDone, Boolean, pausesWithin(GRACE_MS, PAUSE_MS));
}

function send(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal);
  } catch (error) {
    // The process has just ended, or is another user's and will be reported as a survivor.
    if (!hasCode(error, 'ESRCH', 'EPERM')) throw error;
  }
}
