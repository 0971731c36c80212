import { agentFolder, agentLogFile } from '../../../core/agents/launch-record.ts';
import { readPlan } from '../../../core/agents/plan.ts';
import type { Project } from '../../../core/project/project.ts';
import type { WorktreeFacts } from '../../../core/worktrees/variables.ts';
import { messageOf } from '../../../system/errors.ts';
import { readText } from '../../../system/files.ts';
import type { JobReport } from '../job.ts';
import { repeatUntilAborted } from '../repeat.ts';
import type { JobComment } from './job-comment.ts';

interface ProgressSinks {
  thread: JobComment;
  log: (line: string) => void;
  report: (news: Partial<JobReport>) => Promise<void>;
}

/** Each change of the checklist is a request to Linear, which allows 2,500 an hour. */
const WATCH_MS = 2000;

/** While the agent works, passes the tasks that it ticks to the ticket, and what it does to the job's log. */
export async function relayProgressDuring<T>(
  { thread, log, report }: ProgressSinks,
  { repo }: Project,
  worktree: WorktreeFacts,
  work: () => Promise<T>,
): Promise<T> {
  const agentLog = agentLogFile(agentFolder(repo, worktree));
  const agentLines = async (): Promise<string[]> =>
    ((await readText(agentLog)) ?? '').split('\n').slice(0, -1);
  let logged = (await agentLines()).length;
  let lastTasks = '';

  const look = async (): Promise<void> => {
    const lines = await agentLines();
    lines.slice(logged).forEach((line) => log(line));
    logged = lines.length;
    const { tasks = [] } = (await readPlan(worktree.path)) ?? {};
    if (tasks.length === 0 || JSON.stringify(tasks) === lastTasks) return;
    lastTasks = JSON.stringify(tasks);
    await report({ tasks: { done: tasks.filter(({ done }) => done).length, total: tasks.length } });
    await thread.show({ tasks });
  };

  const over = new AbortController();
  const watched = repeatUntilAborted(look, { everyMs: WATCH_MS, until: over.signal, onError: log });
  try {
    return await work();
  } finally {
    over.abort();
    await watched;
    await look().catch((error: unknown) => log(messageOf(error)));
  }
}
