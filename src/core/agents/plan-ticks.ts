// Ticks the boxes of the plan's comment as the agent ticks its own. The comment's words stay as people have left them.
import { digest } from '../../system/digest.ts';
import { repeatUntilAborted } from '../../system/repeat.ts';
import type { Project } from '../project/index.ts';
import { tryReadTicket, wordsFingerprint, writeToTicket } from '../tickets/index.ts';
import { unattendedUi } from '../ui/index.ts';
import { parsePlan, readPlan, type PlanTask } from './plan.ts';
import { readTask, updateTask } from './task.ts';

interface TicketWork {
  project: Project;
  worktree: { path: string; branch: string; ticket: string };
}

/** Each change costs a read and a write at the tracker. */
const WATCH_MS = 2000;

/** The text with each box as `tasks` has it. A box whose task is not among them keeps its mark. */
export function withTicks(markdown: string, tasks: readonly Pick<PlanTask, 'text' | 'done'>[]): string {
  const lines = markdown.split('\n');
  const unmatched = [...tasks];
  for (const { text, done, line } of parsePlan(markdown).tasks) {
    const at = unmatched.findIndex((task) => wordsFingerprint(task.text) === wordsFingerprint(text));
    const [match] = at === -1 ? [] : unmatched.splice(at, 1);
    if (match && match.done !== done)
      lines[line - 1] = lines[line - 1]?.replace(/\[[ xX]\]/, match.done ? '[x]' : '[ ]') ?? '';
  }
  return lines.join('\n');
}

export function withoutTicks(markdown: string): string {
  return withTicks(
    markdown,
    parsePlan(markdown).tasks.map(({ text }) => ({ text, done: false })),
  );
}

/** Undefined while no box is ticked. */
export function digestOfTicks(markdown: string): string | undefined {
  const ticked = parsePlan(markdown).tasks.flatMap(({ text, done }) => (done ? text : []));
  return ticked.length === 0 ? undefined : digest(...ticked);
}

/** If the tracker cannot be read, the next call catches up. */
export async function postTicks({ project, worktree }: TicketWork): Promise<void> {
  const [task, plan] = await Promise.all([readTask(project.repo, worktree.branch), readPlan(worktree.path)]);
  if (!task?.planCommentId || plan === null) return;
  const postedTicks = digestOfTicks(plan.markdown);
  if (postedTicks === task.postedTicks) return;
  // A new `Ui` gets a fresh copy of the ticket, and prints nothing over an agent that has the terminal.
  const quiet = { ...project, ui: unattendedUi() };
  const ticket = await tryReadTicket(quiet, worktree.ticket);
  if (ticket === null) return;
  const posted = ticket.comments.find(({ id }) => id === task.planCommentId);
  const body = posted && withTicks(posted.body, plan.tasks);
  if (posted && body && body !== posted.body)
    await writeToTicket(quiet, worktree.ticket, { comments: [{ id: posted.id, body }] });
  await updateTask(project.repo, worktree.branch, () => ({ postedTicks }));
}

export async function postingTicks<T>(context: TicketWork, work: () => Promise<T>): Promise<T> {
  const stop = new AbortController();
  // Ticks are only a courtesy while the agent works. The step that verifies posts them again, and reports a failure.
  const options = { everyMs: WATCH_MS, until: stop.signal, onError: () => undefined };
  const posting = repeatUntilAborted(() => postTicks(context), options);
  try {
    return await work();
  } finally {
    stop.abort();
    await posting;
  }
}
