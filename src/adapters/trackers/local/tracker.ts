import {
  isTicketClosed,
  LOCAL_TICKET_PREFIX,
  type Ticket,
  type TicketQuery,
  type TicketSummary,
  type TicketWrite,
  type TicketWriteOutcome,
  type Tracker,
} from '../../../core/contracts/index.ts';
import { reportTicketMove, toWriteOutcome } from '../../../core/tickets/index.ts';
import type { Repository } from '../../../git/repository.ts';
import { applyLocalWrite, distinctLabels } from './apply-write.ts';
import {
  findLocalTickets,
  insertLocalTicket,
  localState,
  readLocalTicket,
  readLocalTickets,
  updateLocalTicket,
  type LocalTicket,
} from './ticket-files.ts';

/** Tickets kept with the repository, for people who use no hosted tracker. */
export function localTracker(repo: Repository, dryRun: boolean): Tracker {
  const me = repo.config.get('user.name') ?? 'me';
  const apply = (ticket: LocalTicket, writes: readonly TicketWrite[]): TicketWriteOutcome[] =>
    writes.map((write) => toWriteOutcome(() => applyLocalWrite(ticket, write, me)));
  return {
    get: (id) => get(repo, id, dryRun),
    search: (query) => search(repo, query, me),

    async create({ uuid, title, description = '', labels = [], parent }) {
      const parentId = parent === undefined ? null : (await readLocalTicket(repo, parent)).id;
      const given = { uuid, title, description, labels: distinctLabels(labels), parent: parentId };
      const fresh = { state: 'Todo', assignee: null, links: [], comments: [] };
      const { id } = await insertLocalTicket(repo, { ...given, ...fresh });
      return get(repo, id, dryRun);
    },

    async write(id, writes) {
      let outcomes: TicketWriteOutcome[] = [];
      let [before, after] = ['', ''];
      await updateLocalTicket(repo, id, (ticket) => {
        before = ticket.state;
        outcomes = apply(ticket, writes);
        after = ticket.state;
      });
      await reportTicketMove(id, before, after);
      return outcomes;
    },

    rehearseWrite: async (id, writes) => apply(await readLocalTicket(repo, id), writes),

    async rehearseCreate({ parent }) {
      if (parent !== undefined) await readLocalTicket(repo, parent);
      return LOCAL_TICKET_PREFIX;
    },
  };
}

async function get(repo: Repository, id: string, dryRun: boolean): Promise<Ticket> {
  const stored = await readLocalTicket(repo, id);
  const children = (await findLocalTickets(repo, ({ parent }) => parent === stored.id, { dryRun })).reverse();
  return {
    ...stored,
    ...summarise(stored),
    previousIds: [],
    suggestedBranch: null,
    children: children.map(summarise).map(({ id, title, state }) => ({ id, title, state })),
    comments: stored.comments.map(({ id, parentId, author, body, createdAt }) => {
      return { id, parentId, author, body, createdAt };
    }),
  };
}

/** An unassigned ticket counts as mine, since nobody else sees this repository's tickets. */
async function search(repo: Repository, query: TicketQuery, me: string): Promise<TicketSummary[]> {
  const text = query.text?.toLowerCase() ?? '';
  const state = query.state === undefined ? null : localState(query.state);
  const mentions = ({ id, title, description }: LocalTicket): boolean =>
    id.toLowerCase() === text || [title, description].some((field) => field.toLowerCase().includes(text));
  return (await readLocalTickets(repo))
    .filter((ticket) => mentions(ticket) && (!query.mine || (ticket.assignee ?? me) === me))
    .map(summarise)
    .filter((ticket) => !(query.open && isTicketClosed(ticket)))
    .filter((ticket) => state === null || ticket.state.name === state.name)
    .slice(0, query.limit);
}

function summarise({ id, title, state, assignee, labels }: LocalTicket): TicketSummary {
  return { id, title, state: localState(state), assignee, labels, url: null };
}
