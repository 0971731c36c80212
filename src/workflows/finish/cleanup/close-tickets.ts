import { readBranchRecord } from '../../../core/branches/index.ts';
import { isTicketClosed, type TicketWrites } from '../../../core/contracts/index.ts';
import type { Project } from '../../../core/project/index.ts';
import {
  isUnknownTicketError,
  listWaitingWrites,
  readTicket,
  tryReadTicket,
  writeToTicket,
} from '../../../core/tickets/index.ts';
import { stableUuid } from '../../../system/digest.ts';
import { failed } from '../../../system/errors.ts';
import { taskDone, taskSkipped, type CleanupTask, type TaskOutcome } from './run-cleanup.ts';

const COMPLETE = { state: { type: 'completed' }, forwardOnly: true } as const;

export const closeTicketTask: CleanupTask = ({ project, journal }, { head, commit, version }) => ({
  resource: 'ticket',
  title: `Mark ${journal.ticket ?? 'the ticket'} as done`,
  applies: journal.ticket !== null,
  async run() {
    const { ticket, branch, target, request } = journal;
    if (ticket === null) return taskSkipped();
    if ((await readBranchRecord(project.repo, target))?.ticket === ticket)
      return taskSkipped(`${ticket} stays open: its work continues in ${target}`);
    const where = `${commit === null ? '' : ` as ${commit.slice(0, 12)}`}${request ? ` by ${request.url}` : ''}`;
    const body = `Merged \`${branch}\` into \`${target}\`${where}${version === null ? '' : `\n\nVersion ${version}`}`;
    const comments = [{ id: stableUuid('merged', ticket, head), body }];
    return close(project, ticket, { change: COMPLETE, comments });
  },
});

export const closeParentTicketTask: CleanupTask = ({ project, journal: { ticket } }) => ({
  resource: 'parent_ticket',
  title: 'Close the parent ticket, if all its children are closed',
  applies: ticket !== null && project.settings.workflow.finish.close_parent,
  async run() {
    const child = await readTicket(project, ticket ?? '').catch((error: unknown) => {
      if (isUnknownTicketError(error)) return null;
      throw error;
    });
    if (!child?.parent) return taskSkipped();
    if (!isTicketClosed(child) && (await listWaitingWrites(project, child.id)).length > 0)
      throw failed('ticket_waiting', `${child.id} is not closed yet.`);
    const parent = await readTicket(project, child.parent);
    const open = parent.children.filter((each) => !isTicketClosed(each)).map(({ id }) => id);
    if (open.length > 0) return taskSkipped(`${parent.id} still has ${open.join(', ')} open`);
    return close(project, parent.id, { change: COMPLETE });
  },
});

/** A forge closes them itself, but only sometimes and only later. */
export const closeIssuesTask: CleanupTask = ({ forge, journal: { request } }) => ({
  resource: 'issues',
  title: 'Close the issues that the pull request closes',
  applies: request !== null,
  async run() {
    const issues = forge && request ? await forge.issues.closedBy(request.number) : [];
    if (issues.length === 0) return taskSkipped();
    for (const { number, open } of issues) if (open) await forge?.issues.close(number);
    return taskDone(`closed ${issues.map(({ number }) => `#${number}`).join(', ')}`);
  },
});

async function close(project: Project, id: string, writes: TicketWrites): Promise<TaskOutcome> {
  const delivery = await writeToTicket(project, id, writes);
  if (delivery.skipped) return taskSkipped(`no tracker knows ${id}`);
  if (delivery.waiting + delivery.rejected > 0)
    throw failed('ticket_waiting', `The tracker has not taken the update of ${id}. It waits in the outbox.`);
  const state = (await tryReadTicket(project, id))?.state;
  return state?.type === 'canceled' ? taskSkipped(`${id} stays ${state.name}`) : taskDone(`${id} is done`);
}
