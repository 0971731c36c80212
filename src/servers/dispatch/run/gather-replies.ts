// Which of people's comments a job hands to its agent, and which no agent has read when it ends.
import { readTask, stageOf, type Task } from '../../../core/agents/index.ts';
import { isCommittedStage } from '../../../core/branches/index.ts';
import type { TicketComment } from '../../../core/contracts/index.ts';
import { findRework, tryReadTicket, withEmptyTicketCache } from '../../../core/tickets/index.ts';
import { shortenMiddle } from '../../../core/worktrees/index.ts';
import { singleLine } from '../../../system/text.ts';
import { findUnreadFeedback, replyKey } from '../../../workflows/start/start.ts';
import type { JobReply } from '../job.ts';
import { reasonToRefuse } from '../triggers/allowed-people.ts';
import type { JobRun } from './job-run.ts';

export interface GatheredReplies {
  text: string;
  keys: string[];
}

/** In characters, which keeps the text within a message's limit in bytes. The agent has the whole ticket in a file. */
const LONGEST_TEXT = 12_000;

/**
 * The feedback that no agent would otherwise get to read, and then the job's own reply. A reply whose job was stopped,
 * or failed before it could hand it over, thus goes with the next. One that came later has a job of its own.
 */
export async function gatherReplies(run: JobRun, task: Task | null): Promise<GatheredReplies | null> {
  const { job, ticket } = run;
  // A tracker may show what was written in its agent panel as a comment too, under another ID.
  const own =
    ticket.comments.find(({ id }) => id === job.reply?.id) ??
    ticket.comments.findLast(({ body }) => body.trim() === job.reply?.text.trim());
  const earlier = ticket.comments.slice(0, own && ticket.comments.indexOf(own));
  const unread = isReadAnyway(run, task) ? [] : findUnreadFeedback({ comments: earlier }, task);
  const replies = [...(await repliesOfAllowedPeople(run, unread)), ...(job.reply ? [job.reply] : [])];
  if (replies.length === 0) return null;
  const text = replies.map(({ author, text: words }) => `${author} wrote:\n${words}`).join('\n\n');
  const ids = new Set([...replies, ...(own ? [own] : [])].map(({ id }) => id));
  return { text: shortenMiddle(text, LONGEST_TEXT), keys: [...ids].map(replyKey) };
}

/** A planner, and an agent that begins its work or a new round, read the whole ticket. */
function isReadAnyway({ job, ticket }: JobRun, task: Task | null): boolean {
  const stage = stageOf(task);
  if (stage === null || stage === 'planning') return true;
  if (job.reply !== undefined) return false;
  const beginsRound = isCommittedStage(stage) && findRework(ticket) !== null;
  return beginsRound || (stage === 'awaiting_approval') !== (job.kind === 'plan');
}

async function repliesOfAllowedPeople(
  { scope }: JobRun,
  comments: readonly TicketComment[],
): Promise<JobReply[]> {
  const replies: JobReply[] = [];
  for (const comment of comments)
    if (await maySteer(scope, comment))
      replies.push({ id: comment.id, author: singleLine(comment.author ?? ''), text: comment.body });
  return replies;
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
