// A person's reply. It is stored first, and the stage decides who gets it: the planner, or the agent in its conversation.
import {
  enterStage,
  fenceUntrusted,
  isAgentRunning,
  readAgentStatus,
  readTask,
  stageOf,
  updateTask,
  type Task,
} from '../../core/agents/index.ts';
import type { Stage } from '../../core/branches/index.ts';
import type { Ticket, TicketComment } from '../../core/contracts/index.ts';
import type { Step } from '../../core/operations/index.ts';
import { isCommentByPerson, isFeedback } from '../../core/tickets/index.ts';
import { treeOfFiles } from '../../git/snapshots.ts';
import { digest } from '../../system/digest.ts';
import { printable } from '../../system/text.ts';
import { currentStage, type StartContext, type TaskContext } from './context.ts';

export interface PersonReply {
  text: string;
  /** The `replyKey` of each comment that it quotes. A reply whose keys have all been taken is not taken again. */
  keys?: readonly string[];
}

const REOPENED_BY_REPLY: readonly (Stage | null)[] = ['awaiting_user_test', 'committed', 'in_review'];

export function replyKey(commentId: string): string {
  return digest(commentId).slice(0, 12);
}

export async function replySteps(context: StartContext): Promise<Step[]> {
  const { project, worktree, options } = context;
  const { reply } = options;
  if (reply === undefined) {
    // The work was committed by hand, or its gates passed, before the agent that had the reply could end well.
    const isStranded = async (): Promise<boolean> =>
      options.launch &&
      REOPENED_BY_REPLY.includes(await currentStage(context)) &&
      (await readPendingReply(context)) !== null &&
      !isAgentRunning(await readAgentStatus(project.repo, worktree));
    const title = `Reopen the work on ${worktree.ticket} for a reply that still waits`;
    const run = async (): Promise<void> =>
      takeReply(context, { text: (await readPendingReply(context)) ?? '' });
    return (await isStranded()) ? [{ name: 'reply', title, run }] : [];
  }
  const { keys = [] } = reply;
  if (project.dryRun && REOPENED_BY_REPLY.includes(await currentStage(context)))
    context.assumedStage = 'implementing';
  const isDone = async (): Promise<boolean> => {
    const { takenReplies = [] } = (await readTask(project.repo, worktree.branch)) ?? {};
    return keys.length > 0 && keys.every((key) => takenReplies.includes(key));
  };
  const title = `Keep the reply for the agent of ${worktree.ticket}`;
  return [{ name: 'reply', title, isDone, run: () => takeReply(context, reply) }];
}

/** The stage changes in the same write as the reply, so that no kill leaves a reply that nothing would act on. */
export async function takeReply({ project, worktree }: TaskContext, reply: PersonReply): Promise<void> {
  const text = printable(reply.text).trim();
  const stage = stageOf(await readTask(project.repo, worktree.branch));
  const before =
    stage !== null && REOPENED_BY_REPLY.includes(stage)
      ? { stage, tree: await treeOfFiles(worktree.path) }
      : null;
  await updateTask(project.repo, worktree.branch, (task) => ({
    reply: appendReply(task, text),
    question: undefined,
    onlyAnswered: undefined,
    takenReplies: [...new Set([...(task.takenReplies ?? []), ...(reply.keys ?? [])])],
    ...(before && {
      beforeReply: stage === 'awaiting_user_test' ? (task.beforeReply ?? before) : before,
      history: [...task.history, { stage: 'implementing', at: new Date().toISOString() }],
    }),
  }));
}

/** A planner has no memory, so an answer is kept together with its question. */
function appendReply({ reply, question }: Task, text: string): string {
  if (question === undefined && reply?.endsWith(text)) return reply;
  const asked = question && `The agent asked:\n${question.items.map((item) => `- ${item}`).join('\n')}`;
  return [reply, asked, text].filter(Boolean).join('\n\n');
}

/** The reply that an agent has yet to act on. One that led to a question waits for the answer. */
export async function readPendingReply({ project, worktree }: TaskContext): Promise<string | null> {
  const task = await readTask(project.repo, worktree.branch);
  return task?.question === undefined ? (task?.reply ?? null) : null;
}

/** For a prompt that also has `UNTRUSTED_NOTICE`. */
export function quoteReply(reply: string): string {
  return `A person who directs this work has replied. It adds to the ticket, and wins where the two differ:\n${fenceUntrusted('reply', reply)}`;
}

/** Call it after an agent's run has ended well. A reply that came while it ran is kept for the next. */
export async function dropReply({ project, worktree }: TaskContext, given: string | null): Promise<void> {
  if (given === null) return;
  await updateTask(project.repo, worktree.branch, ({ reply }) => ({
    reply: reply?.startsWith(given) ? reply.slice(given.length).trim() || undefined : reply,
  }));
}

/** Returns finished work to its stage if the agent has met a reply with words alone, and tells whether it did. */
export async function restoreStageIfOnlyAnswered({ project, worktree }: TaskContext): Promise<boolean> {
  const { beforeReply, reply } = (await readTask(project.repo, worktree.branch)) ?? {};
  if (beforeReply === undefined || reply !== undefined) return false;
  const onlyAnswered = beforeReply.tree === (await treeOfFiles(worktree.path));
  if (onlyAnswered) await enterStage(project.repo, worktree.branch, beforeReply.stage);
  await updateTask(project.repo, worktree.branch, () => ({ beforeReply: undefined, onlyAnswered }));
  return onlyAnswered;
}

/** Call it once an agent has had the whole ticket in its prompt. */
export async function noteTicketRead({ project, worktree, ticket }: StartContext): Promise<void> {
  if (ticket === null) return;
  const readComments = ticket.comments.filter(isCommentByPerson).map(({ id }) => replyKey(id));
  await updateTask(project.repo, worktree.branch, () => ({ readComments }));
}

/** The feedback that no agent has been given. Where that was never noted, it is what came since the last stage began. */
export function findUnreadFeedback(
  { comments }: Pick<Ticket, 'comments'>,
  task: Task | null,
): TicketComment[] {
  const known = [...(task?.readComments ?? []), ...(task?.takenReplies ?? [])];
  const since = task?.readComments === undefined ? Date.parse(task?.history.at(-1)?.at ?? '') : NaN;
  return comments
    .filter(isFeedback)
    .filter(({ id, createdAt }) => !known.includes(replyKey(id)) && !(Date.parse(createdAt) <= since));
}
