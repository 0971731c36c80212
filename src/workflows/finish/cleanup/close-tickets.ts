import type { TicketWrites } from '../../../core/contracts/ticket-writes.ts';
import { listWaitingWrites } from '../../../core/tickets/outbox/sync.ts';
import { stableUuid } from '../../../system/digest.ts';
import { failed } from '../../../system/errors.ts';
import {
  readTicket,
  tryReadTicket,
  writeToTicket,
  isUnknownTicketError,
} from '../../../core/tickets/read-and-write.ts';
import { isTicketClosed } from '../../../core/contracts/tracker.ts';
import { readBranchRecord } from '../../../core/branches/record.ts';
import type { FinishContext } from '../finish-context.ts';
import { taskDone, taskSkipped, type CleanupTaskOutcome, type CleanupTaskFactory } from './cleanup-task.ts';

const COMPLETE = { state: { type: 'completed' }, forwardOnly: true } as const;

export const closeTicketTask: CleanupTaskFactory = (session, { head, commit, version }) => {
  const { ticket, branch, target, request } = session.job;
  return {
    resource: 'ticket',
    title: `Mark ${ticket ?? 'the ticket'} as done`,
    applies: ticket !== null,
    async run() {
      if (ticket === null) return taskSkipped();
      if ((await readBranchRecord(session.project.repo, target))?.ticket === ticket)
        return taskSkipped(`${ticket} stays open: its work goes on in ${target}`);
      const where = `${commit === null ? '' : ` as ${commit.slice(0, 12)}`}${request ? ` by ${request.url}` : ''}`;
      const body = `Merged \`${branch}\` into \`${target}\`${where}${version === null ? '' : `\n\nVersion ${version}`}`;
      return completeTicket(session, ticket, {
        change: COMPLETE,
        comments: [{ id: stableUuid('merged', ticket, head), body }],
      });
    },
  };
};

export const closeParentTicketTask: CleanupTaskFactory = (session) => {
  const { project, job } = session;
  return {
    resource: 'parent_ticket',
    title: 'Close the parent ticket, if all its children are closed',
    applies: job.ticket !== null && project.settings.workflow.finish.close_parent,
    async run() {
      const child = await readTicket(project, job.ticket ?? '').catch((error: unknown) => {
        if (isUnknownTicketError(error)) return null;
        throw error;
      });
      if (!child?.parent) return taskSkipped();
      if (!isTicketClosed(child) && (await listWaitingWrites(project, child.id)).length > 0)
        throw failed('ticket_waiting', `${child.id} is not closed yet.`);
      const parent = await readTicket(project, child.parent);
      const open = parent.children.filter((each) => !isTicketClosed(each)).map(({ id }) => id);
      if (open.length > 0) return taskSkipped(`${parent.id} still has ${open.join(', ')} open`);
      return completeTicket(session, parent.id, { change: COMPLETE });
    },
  };
};

async function completeTicket(
  { project }: FinishContext,
  ticket: string,
  writes: TicketWrites,
): Promise<CleanupTaskOutcome> {
  const delivery = await writeToTicket(project, ticket, writes);
  if (delivery.skipped) return taskSkipped(`no tracker knows ${ticket}`);
  if (delivery.waiting + delivery.rejected > 0)
    throw failed(
      'ticket_waiting',
      `The tracker has not taken the update of ${ticket}. It waits in the outbox.`,
    );
  const state = (await tryReadTicket(project, ticket))?.state;
  return state?.type === 'canceled'
    ? taskSkipped(`${ticket} stays ${state.name}`)
    : taskDone(`${ticket} is done`);
}
