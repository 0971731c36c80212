import { agentFolder, agentLogFile, readPlan } from '../../../core/agents/index.ts';
import type { WorktreeFacts } from '../../../core/worktrees/index.ts';
import { messageOf } from '../../../system/errors.ts';
import { readText } from '../../../system/files.ts';
import { repeatDuring } from '../../../system/repeat.ts';
import type { JobRun } from './job-run.ts';

/** Each change of the checklist is a request to Linear, which allows 2,500 an hour. */
const WATCH_MS = 2000;

/** While the agent works, passes the tasks that it ticks to the ticket, and what it does to the job's log. */
export async function relayProgressDuring<T>(
  { project: { repo }, comment, log, report }: JobRun,
  worktree: WorktreeFacts,
  work: () => Promise<T>,
): Promise<T> {
  const agentLog = agentLogFile(agentFolder(repo, worktree));
  const agentLines = async (): Promise<string[]> =>
    ((await readText(agentLog)) ?? '').split('\n').slice(0, -1);
  let logged = (await agentLines()).length;
  // A plan that was complete before the agent began says nothing about this job.
  const { tasks: before = [] } = (await readPlan(worktree.path)) ?? {};
  let lastTasks = before.every(({ done }) => done) ? JSON.stringify(before) : '';

  const relay = async (): Promise<void> => {
    const lines = await agentLines();
    lines.slice(logged).forEach((line) => log(line));
    logged = lines.length;
    const { tasks = [] } = (await readPlan(worktree.path)) ?? {};
    if (tasks.length === 0 || JSON.stringify(tasks) === lastTasks) return;
    lastTasks = JSON.stringify(tasks);
    await report({ tasks: { done: tasks.filter(({ done }) => done).length, total: tasks.length } });
    await comment.show({ tasks });
  };

  try {
    return await repeatDuring(relay, { everyMs: WATCH_MS, onError: log }, work);
  } finally {
    await relay().catch((error: unknown) => log(messageOf(error)));
  }
}
