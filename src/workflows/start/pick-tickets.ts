// The picker of `wt start` and of the dashboard: open tickets by priority, with those that are taken marked and last.
import { readRecords, recordFor, ticketOf } from '../../core/branches/index.ts';
import {
  LOCAL_TICKET_PREFIX,
  isLocalTicket,
  teamKeyOf,
  TICKET_PRIORITIES,
  type TicketSummary,
} from '../../core/contracts/index.ts';
import type { TicketScope } from '../../core/project/index.ts';
import { currentTicket } from '../../core/tickets/index.ts';
import type { Choice } from '../../core/ui/index.ts';
import { listWorktrees } from '../../git/worktrees.ts';
import { badUsage } from '../../system/errors.ts';
import { shorten, singleLine } from '../../system/text.ts';
import { isProject } from './choose-repository.ts';

const PICKER_SIZE = 250;
const LONGEST_TITLE = 44;

interface Candidate extends TicketSummary {
  isMine: boolean;
}

/** The ticket of the worktree that the command runs in comes first, and is the answer with no terminal. Empty if none is picked. */
export async function pickTickets(scope: TicketScope): Promise<string[]> {
  const current = isProject(scope) ? await currentTicket(scope) : null;
  if (!scope.ui.interactive && current !== null) return [current];
  const [candidates, here] = await Promise.all([findCandidates(scope), ticketsWithWorktree(scope)]);
  const choices = ticketChoices(candidates, here);
  const own = choices.find(({ value }) => value === current);
  const first = current === null ? [] : [own ?? { label: `${current}  (this worktree)`, value: current }];
  if (first.length + choices.length === 0) {
    throw badUsage('no_open_tickets', 'You have no open tickets.', {
      hint: 'Describe the work instead: wt start "add a greeting"',
    });
  }
  const question = { message: 'Which tickets?', flag: 'a ticket ID', searchable: true };
  return scope.ui.selectMany({
    ...question,
    choices: [...first, ...choices.filter((choice) => choice !== own)],
  });
}

/** The person's own tickets, the others of the same teams, and the repository's local ones. */
async function findCandidates(scope: TicketScope): Promise<Candidate[]> {
  const open = { open: true, limit: PICKER_SIZE };
  const tracker = await scope.services.tracker(scope);
  const mine = await tracker.search({ ...open, mine: true });
  const teams = [...new Set(mine.map(({ id }) => teamKeyOf(id)))];
  const others = await Promise.all(
    (teams.length > 0 ? teams : [undefined]).map((team) => tracker.search({ ...open, team })),
  );
  const hasLocal = scope.repo === null || others.flat().some(({ id }) => isLocalTicket(id));
  const local = hasLocal ? null : await scope.services.tracker(scope, LOCAL_TICKET_PREFIX);
  const myLocal = (await local?.search({ ...open, mine: true })) ?? [];
  const myIds = new Set([...mine, ...myLocal].map(({ id }) => id));
  const all = new Map([...mine, ...myLocal, ...others.flat()].map((ticket) => [ticket.id, ticket]));
  return [...all.values()].map((ticket) => ({ ...ticket, isMine: myIds.has(ticket.id) }));
}

async function ticketsWithWorktree(scope: TicketScope): Promise<Set<string>> {
  if (!isProject(scope)) return new Set();
  const [worktrees, records] = await Promise.all([listWorktrees(scope.repo), readRecords(scope.repo)]);
  return new Set(worktrees.flatMap((each) => ticketOf(scope, each.branch, recordFor(records, each)) ?? []));
}

function ticketChoices(candidates: readonly Candidate[], here: ReadonlySet<string>): Choice<string>[] {
  const rows = candidates
    .map((ticket) => ({ ...ticket, priority: priorityOf(ticket), taken: whyTaken(ticket, here) }))
    .sort(
      (a, b) =>
        Number(a.taken !== null) - Number(b.taken !== null) ||
        rankOf(a) - rankOf(b) ||
        Number(b.isMine) - Number(a.isMine),
    );
  return rows.map(({ id, priority, title, taken, state, assignee, isMine }) => {
    const status = taken === null ? `${state.name}${isMine && assignee ? ', yours' : ''}` : `taken: ${taken}`;
    const cells = [id, priority ?? '', shorten(singleLine(title), LONGEST_TITLE), status];
    return { label: cells.filter(Boolean).join('  '), cells, value: id, description: singleLine(title) };
  });
}

/** Where the tracker has no priorities, a label of the same name gives one. */
function priorityOf({ priority, labels }: TicketSummary): TicketSummary['priority'] {
  return priority ?? TICKET_PRIORITIES.find((name) => labels.some((label) => label.toLowerCase() === name));
}

function rankOf({ priority }: TicketSummary): number {
  return priority ? TICKET_PRIORITIES.indexOf(priority) : TICKET_PRIORITIES.length;
}

function whyTaken({ id, assignee, isMine, state }: Candidate, here: ReadonlySet<string>): string | null {
  if (here.has(id)) return 'a worktree here';
  if (assignee !== null && !isMine) return assignee;
  return state.type === 'started' ? state.name : null;
}
