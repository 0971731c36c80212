import { stableUuid } from '../../../system/digest.ts';
import { failed, hasCode } from '../../../system/errors.ts';
import {
  readTicket,
  tryReadTicket,
  waitingWrites,
  writeToTicket,
  type TicketWrites,
} from '../../../core/tickets/read-and-write.ts';
import { isClosed } from '../../../core/contracts/tracker.ts';
import { readBranchRecord } from '../../../core/branches/record.ts';
import type { Session } from '../finish-context.ts';
import { done, skipped, type Outcome, type PartMaker } from './cleanup-task.ts';

const COMPLETE = { state: { type: 'completed' }, forwardOnly: true } as const;

export const ticketPart: PartMaker = (session, { head, commit, version }) => {
  const { ticket, branch, target, request } = session.job;
  return {
    resource: 'ticket',
    title: `Mark ${ticket ?? 'the ticket'} as done`,
    applies: ticket !== null,
    async run() {
      if (ticket === null) return skipped();
      if ((await readBranchRecord(session.project.repo, target))?.ticket === ticket)
        return skipped(`${ticket} stays open: its work goes on in ${target}`);
      const where = `${commit === null ? '' : ` as ${commit.slice(0, 12)}`}${request ? ` by ${request.url}` : ''}`;
      const body = `Merged \`${branch}\` into \`${target}\`${where}${version === null ? '' : `\n\nVersion ${version}`}`;
      return close(session, ticket, {
        change: COMPLETE,
        comments: [{ id: stableUuid('merged', ticket, head), body }],
      });
    },
  };
};

export const parentTicketPart: PartMaker = (session) => {
  const { project, job } = session;
  return {
    resource: 'parent_ticket',
    title: 'Close the parent ticket, if all its children are closed',
    applies: job.ticket !== null && project.settings.workflow.finish.close_parent,
    async run() {
      const child = await readTicket(project, job.ticket ?? '').catch((error: unknown) => {
        if (hasCode(error, 'ticket_not_found', 'linear_not_set_up')) return null;
        throw error;
      });
      if (!child?.parent) return skipped();
      if (!isClosed(child) && (await waitingWrites(project, child.id)).length > 0)
        throw failed('ticket_waiting', `${child.id} is not closed yet.`);
      const parent = await readTicket(project, child.parent);
      const open = parent.children.filter((each) => !isClosed(each)).map(({ id }) => id);
      if (open.length > 0) return skipped(`${parent.id} still has ${open.join(', ')} open`);
      return close(session, parent.id, { change: COMPLETE });
    },
  };
};

async function close({ project }: Session, ticket: string, writes: TicketWrites): Promise<Outcome> {
  const delivery = await writeToTicket(project, ticket, writes);
  if (delivery.skipped) return skipped(`no tracker knows ${ticket}`);
  if (delivery.waiting + delivery.rejected > 0)
    throw failed(
      'ticket_waiting',
      `The tracker has not taken the update of ${ticket}. It waits in the outbox.`,
    );
  const state = (await tryReadTicket(project, ticket))?.state;
  return state?.type === 'canceled' ? skipped(`${ticket} stays ${state.name}`) : done(`${ticket} is done`);
}
