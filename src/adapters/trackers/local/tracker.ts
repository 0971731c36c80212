import { LOCAL_PREFIX } from '../../../core/contracts/ticket-ids.ts';
import { findState, outcomeOf } from '../../../core/tickets/write-rules.ts';
import { isClosed } from '../../../core/contracts/tracker.ts';
import type {
  Ticket,
  TicketQuery,
  TicketSummary,
  Tracker,
  WriteOutcome,
} from '../../../core/contracts/tracker.ts';
import type { TicketWrite } from '../../../core/contracts/ticket-writes.ts';
import type { Repository } from '../../../git/repository.ts';
import { STATES } from './states.ts';
import { amend, insert, readAll, readOne, type StoredTicket } from './ticket-files.ts';
import { applyWrite, distinct } from './apply-write.ts';

/** Tickets kept with the repository, for people who use no hosted tracker. */
export function localTracker(repo: Repository): Tracker {
  const me = repo.config.get('user.name') ?? 'me';
  const apply = (ticket: StoredTicket, writes: readonly TicketWrite[]): WriteOutcome[] =>
    writes.map((write) => outcomeOf(() => applyWrite(ticket, write, me)));
  return {
    get: (id) => get(repo, id),
    search: (query) => search(repo, query, me),

    async create({ uuid, title, description = '', labels = [], parent }) {
      const parentId = parent === undefined ? null : (await readOne(repo, parent)).id;
      const fresh = { state: 'Todo', assignee: null, links: [], comments: [] };
      const { id } = await insert(repo, {
        uuid,
        title,
        description,
        labels: distinct(labels),
        parent: parentId,
        ...fresh,
      });
      return get(repo, id);
    },

    async write(id, writes) {
      let outcomes: WriteOutcome[] = [];
      await amend(repo, id, (ticket) => {
        outcomes = apply(ticket, writes);
      });
      return outcomes;
    },

    rehearseWrite: async (id, writes) => apply(await readOne(repo, id), writes),

    async rehearseCreate({ parent }) {
      if (parent !== undefined) await readOne(repo, parent);
      return LOCAL_PREFIX;
    },
  };
}

async function get(repo: Repository, id: string): Promise<Ticket> {
  const stored = await readOne(repo, id);
  const children = (await readAll(repo)).filter(({ parent }) => parent === stored.id).reverse();
  return {
    ...stored,
    ...summarise(stored),
    previousIds: [],
    suggestedBranch: null,
    children: children.map(summarise).map(({ id, title, state }) => ({ id, title, state })),
    comments: stored.comments.map(({ id, parentId, author, body, createdAt }) => ({
      id,
      parentId,
      author,
      body,
      createdAt,
    })),
  };
}

/** A ticket that nobody has is mine: nobody else sees this repository's. */
async function search(repo: Repository, query: TicketQuery, me: string): Promise<TicketSummary[]> {
  const text = query.text?.toLowerCase() ?? '';
  const state = query.state === undefined ? null : findState(STATES, { name: query.state });
  const mentions = ({ id, title, description }: StoredTicket): boolean =>
    id.toLowerCase() === text || [title, description].some((field) => field.toLowerCase().includes(text));
  return (await readAll(repo))
    .filter((ticket) => mentions(ticket) && (!query.mine || (ticket.assignee ?? me) === me))
    .map(summarise)
    .filter(
      (ticket) => !(query.open && isClosed(ticket)) && (state === null || ticket.state.name === state.name),
    )
    .slice(0, query.limit);
}

function summarise({ id, title, state, assignee, labels }: StoredTicket): TicketSummary {
  return { id, title, state: findState(STATES, { name: state }), assignee, labels, url: null };
}
