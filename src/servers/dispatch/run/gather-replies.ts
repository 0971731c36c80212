// Which of people's comments a job hands to its agent, and which no agent has read when it ends.
import { readTask, stageOf, type Task } from '../../../core/agents/index.ts';
import { isCommittedStage } from '../../../core/branches/index.ts';
import type { TicketComment } from '../../../core/contracts/index.ts';
import { findRework, tryReadTicket } from '../../../core/tickets/index.ts';
import { shortenMiddle } from '../../../core/worktrees/index.ts';
import { singleLine } from '../../../system/text.ts';
import { findUnreadFeedback, replyKey } from '../../../workflows/start/start.ts';
import { withEmptyTicketCache } from '../dispatch-context.ts';
import type { JobReply } from '../job.ts';
import { reasonToRefuse } from '../triggers/allowed-people.ts';
import type { JobRun } from './job-run.ts';

export interface GatheredReplies {
  text: string;
  keys: string[];
}

/** In characters, which keeps the text within a message's limit in bytes. The agent has the whole ticket in a file. */
const LONGEST_TEXT = 12_000;

/** The job's own reply or, for a move on the board, the feedback that no agent would otherwise get to read. */
export async function gatherReplies(run: JobRun, task: Task | null): Promise<GatheredReplies | null> {
  const { job, ticket } = run;
  const replies = job.reply ? [job.reply] : await feedbackForMove(run, task);
  if (replies.length === 0) return null;
  // A tracker may show what was written in its agent panel as a comment too, under another ID.
  const isFromPanel = !ticket.comments.some(({ id }) => id === job.reply?.id);
  const copies = ticket.comments.filter(({ body }) => isFromPanel && body.trim() === job.reply?.text.trim());
  const text = replies.map(({ author, text: words }) => `${author} wrote:\n${words}`).join('\n\n');
  return {
    text: shortenMiddle(text, LONGEST_TEXT),
    keys: [...replies, ...copies].map(({ id }) => replyKey(id)),
  };
}

async function feedbackForMove({ scope, job, ticket }: JobRun, task: Task | null): Promise<JobReply[]> {
  const stage = stageOf(task);
  // A planner, and an agent that begins its work, read the whole ticket.
  const isReadAnyway =
    stage === null || stage === 'planning' || (isCommittedStage(stage) && findRework(ticket) !== null);
  if (isReadAnyway || (stage === 'awaiting_approval') !== (job.kind === 'plan')) return [];
  const allowed: JobReply[] = [];
  for (const comment of findUnreadFeedback(ticket, task))
    if (await maySteer(scope, comment))
      allowed.push({ id: comment.id, author: singleLine(comment.author ?? ''), text: comment.body });
  return allowed;
}

async function maySteer(
  scope: JobRun['scope'],
  { authorId, author, authorEmail }: TicketComment,
): Promise<boolean> {
  if (authorId === undefined) return false;
  return (await reasonToRefuse(scope, { id: authorId, name: author, email: authorEmail })) === null;
}

/** The ticket is read again, since people keep writing while a job runs. */
export async function findAuthorsOfUnread(
  { project, job, ticket }: JobRun,
  branch: string,
): Promise<string[]> {
  const now = (await tryReadTicket(withEmptyTicketCache(project), job.ticket)) ?? ticket;
  const unread = findUnreadFeedback(now, await readTask(project.repo, branch));
  return [...new Set(unread.map(({ author }) => singleLine(author ?? '')))];
}
