// Which of a headless run's tool calls are under way, since waiting for one is no silence.
import * as z from 'zod';
import type { HeadlessRunOptions } from '../../../core/contracts/index.ts';
import { watchRunForSilence, type SilenceWatch } from '../shared/silence.ts';

const block = z.object({ type: z.string(), id: z.string().optional(), tool_use_id: z.string().optional() });
const turn = z.object({ message: z.object({ content: z.array(block) }) });
/** A command or a subagent in the background, which the run waits for after its last turn. */
const backgroundTask = z.object({
  subtype: z.enum(['task_started', 'task_notification']),
  task_id: z.string(),
});

export function watchForSilence(silence: HeadlessRunOptions['silence']): SilenceWatch {
  return watchRunForSilence(silence, trackRunningCalls);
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
