// Keeps the plan in the worktree and the one comment on the ticket the same.
import {
  digestOfTicks,
  readPlan,
  readTask,
  stageOf,
  updateTask,
  withoutTicks,
  type Task,
} from '../../core/agents/index.ts';
import type { Ticket, TicketChange, TicketComment } from '../../core/contracts/index.ts';
import {
  commentThatOpensRound,
  findPostedPlan,
  isPlanComment,
  listWaitingWrites,
  PLAN_HEADING,
  writeToTicket,
} from '../../core/tickets/index.ts';
import { digest, stableUuid } from '../../system/digest.ts';
import { printable } from '../../system/text.ts';
import { archivePlan, writePlan } from './agent-files.ts';
import type { StartContext } from './context.ts';

/** The ID is the same on every machine, so that a round of work gets one plan comment however often it is sent. */
export function planCommentIdOf(ticket: Ticket): string {
  return (
    findPostedPlan(ticket)?.id ?? stableUuid('plan', ticket.uuid, commentThatOpensRound(ticket)?.id ?? '')
  );
}

/** Boxes that an agent has ticked elsewhere stand for files that may never have left that machine, so they start open. */
export async function adoptPlanFromTicket(context: StartContext, comment: TicketComment): Promise<void> {
  const { project, worktree } = context;
  await updateTask(project.repo, worktree.branch, () => ({ postedTicks: digestOfTicks(comment.body) }));
  await copyPlanFromTicket(context, { ...comment, body: withoutTicks(comment.body) });
}

async function copyPlanFromTicket(context: StartContext, { id, body }: TicketComment): Promise<void> {
  const markdown = asFile(body);
  await archivePlan(context);
  await writePlan(context, markdown);
  await recordSync(context, id, markdown);
}

/** Posts the plan if it has changed since it was last posted or copied. `change` is sent along with it. */
export async function postPlanToTicket(context: StartContext, change?: TicketChange): Promise<void> {
  const { project, worktree, ticket } = context;
  const [task, plan] = await Promise.all([readTask(project.repo, worktree.branch), readPlan(worktree.path)]);
  const id = task?.planCommentId ?? (ticket && planCommentIdOf(ticket));
  const markdown = plan && digest(plan.markdown) !== task?.planDigest ? plan.markdown : null;
  if (markdown === null || id === null) {
    if (change) await writeToTicket(project, worktree.ticket, { change });
    return;
  }
  const body = printable(isPlanComment(markdown) ? markdown : `${PLAN_HEADING}\n\n${markdown}`).trim();
  await writeToTicket(project, worktree.ticket, { change, comments: [{ id, body }] });
  await recordSync(context, id, markdown);
}

/** Before approval a person may edit either copy. If both were edited, the file wins. */
export async function syncPlanWithTicket(context: StartContext): Promise<void> {
  const { project, worktree, ticket } = context;
  const [task, plan] = await Promise.all([readTask(project.repo, worktree.branch), readPlan(worktree.path)]);
  if (plan && digest(plan.markdown) !== task?.planDigest) return postPlanToTicket(context);

  const posted =
    ticket?.comments.find(({ id }) => id === task?.planCommentId) ?? (ticket && findPostedPlan(ticket));
  if (!posted) return;
  const hasForeignTicks = stageOf(task) === 'awaiting_approval' && task?.postedTicks !== undefined;
  const body = hasForeignTicks ? withoutTicks(posted.body) : posted.body;
  if (asFile(body) === plan?.markdown) return;
  // With writes waiting, the ticket's copy may be the older one.
  if (plan === null || (await listWaitingWrites(project, worktree.ticket)).length === 0)
    await copyPlanFromTicket(context, { ...posted, body });
}

function recordSync({ project, worktree }: StartContext, id: string, markdown: string): Promise<Task> {
  const synced = { planCommentId: id, planDigest: digest(markdown) };
  return updateTask(project.repo, worktree.branch, () => synced);
}

function asFile(body: string): string {
  return `${printable(body).trim()}\n`;
}
