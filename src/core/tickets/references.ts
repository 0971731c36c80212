import { listWorktrees } from '../../git/worktrees.ts';
import { badUsage } from '../../system/errors.ts';
import { readRecord, ticketOf } from '../branches/index.ts';
import { parseTicketId } from '../contracts/index.ts';
import type { Project, TicketScope } from '../project/index.ts';

/** The ID in capitals, if the text is an ID or a ticket's URL. */
export function parseTicketReference(scope: TicketScope, text: string): string | null {
  const trimmed = text.trim();
  const [named] = (scope.services.definitions?.trackers ?? []).flatMap(
    (tracker) => tracker.ticketUrl?.exec(trimmed)?.[1] ?? tracker.idOf?.(trimmed, scope) ?? [],
  );
  return parseTicketId(named ?? trimmed);
}

/** Where only a ticket can be meant, `42` will do for `#42`, which a shell would take for a comment. */
export function requireTicketId(scope: TicketScope, reference: string): string {
  const id = parseTicketReference(scope, reference.trim().replace(/^\d+$/, '#$&'));
  if (id !== null) return id;
  throw badUsage('invalid_ticket', `"${reference}" is not a ticket ID, such as ENG-391, or a ticket's URL.`, {
    hint: 'See the tickets: wt ticket list',
  });
}

/** Null unless the ticket is one of the forge's issues. The forge, and people who do not use wtx, know it by this number. */
export function issueNumberOf(scope: TicketScope, id: string): number | null {
  const tracker = scope.services.definitions?.trackers.find((each) => each.holds(id, scope));
  return tracker?.name === 'issues' ? Number(id.split('-')[1]) : null;
}

/** The ticket of the worktree that the command runs in. */
export async function currentTicket(project: Project): Promise<string | null> {
  const { repo } = project;
  const here = (await listWorktrees(repo)).find(({ path }) => path === repo.currentPath);
  return here ? ticketOf(project, here.branch, await readRecord(repo, here)) : null;
}

export async function requireCurrentTicket(project: Project): Promise<string> {
  const ticket = await currentTicket(project);
  if (ticket !== null) return ticket;
  throw badUsage('no_ticket', 'This worktree has no ticket.', {
    hint: 'Name one, as in: wt ticket show ENG-391',
  });
}
