// Keeps the plan in the worktree and the one comment on the ticket the same.
import { digest, stableUuid } from '../../system/digest.ts';
import { printable } from '../../system/text.ts';
import { waitingWrites, writeToTicket } from '../../core/tickets/read-and-write.ts';
import type { Ticket, TicketComment } from '../../core/contracts/tracker.ts';
import type { TicketChange } from '../../core/contracts/ticket-writes.ts';
import { readPlan } from '../../core/agents/plan.ts';
import { readTask, updateTask } from '../../core/agents/task.ts';
import { setPlanAside, writePlan } from './agent-files.ts';
import { isPlan, PLAN_HEADING, postedPlan, roundOpener } from '../../core/tickets/work-history.ts';
import type { Work } from './context.ts';

/** The same on every machine, so that a round of work gets one plan comment however often it is sent. */
export function planCommentIdOf(ticket: Ticket): string {
  return postedPlan(ticket)?.id ?? stableUuid('plan', ticket.uuid, roundOpener(ticket)?.id ?? '');
}

export async function takePlan(work: Work, { id, body }: TicketComment): Promise<void> {
  const markdown = asFile(body);
  await setPlanAside(work);
  await writePlan(work, markdown);
  await noteAgreement(work, id, markdown);
}

/** Posts the plan if it has changed since it was last posted or taken. `change` goes in the same request. */
export async function publishPlan(work: Work, change?: TicketChange): Promise<void> {
  const { project, worktree, ticket } = work;
  const [task, plan] = await Promise.all([readTask(project.repo, worktree.branch), readPlan(worktree.path)]);
  const id = task?.planCommentId ?? (ticket && planCommentIdOf(ticket));
  const markdown = plan && digest(plan.markdown) !== task?.planDigest ? plan.markdown : null;
  if (markdown === null || id === null) {
    if (change) await writeToTicket(project, worktree.ticket, { change });
    return;
  }
  const body = printable(isPlan(markdown) ? markdown : `${PLAN_HEADING}\n\n${markdown}`).trim();
  await writeToTicket(project, worktree.ticket, { change, comments: [{ id, body }] });
  await noteAgreement(work, id, markdown);
}

/** Before approval a person may edit either copy. If both were edited, the file wins. */
export async function syncPlan(work: Work): Promise<void> {
  const { project, worktree, ticket } = work;
  const [task, plan] = await Promise.all([readTask(project.repo, worktree.branch), readPlan(worktree.path)]);
  if (plan && digest(plan.markdown) !== task?.planDigest) return publishPlan(work);

  const posted =
    ticket?.comments.find(({ id }) => id === task?.planCommentId) ?? (ticket && postedPlan(ticket));
  if (!posted || asFile(posted.body) === plan?.markdown) return;
  // With writes waiting, the ticket's copy may be the older one.
  if (plan === null || (await waitingWrites(project, worktree.ticket)).length === 0)
    await takePlan(work, posted);
}

async function noteAgreement({ project, worktree }: Work, id: string, markdown: string): Promise<void> {
  await updateTask(project.repo, worktree.branch, () => ({
    planCommentId: id,
    planDigest: digest(markdown),
  }));
}

function asFile(body: string): string {
  return `${printable(body).trim()}\n`;
}
