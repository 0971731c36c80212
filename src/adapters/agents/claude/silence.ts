// Tells a headless run that hangs from one that waits for a long tool call.
import * as z from 'zod';
import type { HeadlessRunOptions } from '../../../core/contracts/index.ts';

export interface SilenceWatch {
  /** Aborts once the run has been silent for too long. */
  signal: AbortSignal;
  /** Call it whenever stdout has something new. */
  hear: () => void;
  /** Takes each event of the run, to know which calls are under way. */
  follow?: (event: unknown) => void;
  stop: () => void;
}

/** Looks are counted rather than timed, so that a laptop's sleep is no silence. */
const LOOKS = 20;

const block = z.object({ type: z.string(), id: z.string().optional(), tool_use_id: z.string().optional() });
const turn = z.object({ message: z.object({ content: z.array(block) }) });
/** A command or a subagent in the background, which the run waits for after its last turn. */
const backgroundTask = z.object({
  subtype: z.enum(['task_started', 'task_notification']),
  task_id: z.string(),
});

export function watchForSilence(silence: HeadlessRunOptions['silence']): SilenceWatch {
  const tooLong = new AbortController();
  if (silence === undefined) return { signal: tooLong.signal, hear: () => undefined, stop: () => undefined };
  const running = new Set<string>();
  let silentLooks = 0;
  const timer = setInterval(() => {
    silentLooks = running.size > 0 || silence.isBusy() ? 0 : silentLooks + 1;
    if (silentLooks > LOOKS) tooLong.abort();
  }, silence.limitMs / LOOKS);
  return {
    signal: tooLong.signal,
    hear: () => {
      silentLooks = 0;
    },
    follow: (event) => trackRunningCalls(event, running),
    stop: () => clearInterval(timer),
  };
}

function trackRunningCalls(event: unknown, running: Set<string>): void {
  for (const { type, id, tool_use_id: answered } of turn.safeParse(event).data?.message.content ?? []) {
    if (type === 'tool_use' && id !== undefined) running.add(id);
    if (answered !== undefined) running.delete(answered);
  }
  const task = backgroundTask.safeParse(event).data;
  if (task?.subtype === 'task_started') running.add(task.task_id);
  else if (task) running.delete(task.task_id);
}
