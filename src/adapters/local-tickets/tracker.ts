import { isClosed } from '../../core/tickets/tracker.ts';
import type { Ticket, TicketChange, TicketSummary, Tracker } from '../../core/tickets/tracker.ts';
import type { Repository } from '../../git/repository.ts';
import { badUsage } from '../../system/errors.ts';
import { amend, insert, readAll, readOne, type StoredTicket } from './store.ts';

const STATES: readonly Ticket['state'][] = [
  { name: 'Backlog', type: 'backlog' },
  { name: 'Todo', type: 'unstarted' },
  { name: 'In Progress', type: 'started' },
  { name: 'In Review', type: 'started' },
  { name: 'Done', type: 'completed' },
  { name: 'Canceled', type: 'canceled' },
];

/** Tickets kept with the repository, for people who use no hosted tracker. */
export function localTracker(repo: Repository): Tracker {
  const me = repo.config.get('user.name') ?? 'me';

  async function get(id: string): Promise<Ticket> {
    const stored = await readOne(repo, id);
    const children = (await readAll(repo)).filter(({ parent }) => parent === stored.id).reverse();
    return {
      ...stored,
      ...summarise(stored),
      suggestedBranch: null,
      children: children.map(summarise).map(({ id, title, state }) => ({ id, title, state })),
    };
  }

  return {
    name: 'local',
    get,

    async search({ text = '', mine, open, limit }) {
      const mentions = (ticket: StoredTicket): boolean =>
        [ticket.id, ticket.title, ticket.description].some((field) =>
          field.toLowerCase().includes(text.toLowerCase()),
        );
      return (await readAll(repo))
        .filter((ticket) => mentions(ticket) && (!mine || (ticket.assignee ?? me) === me))
        .map(summarise)
        .filter((ticket) => !open || !isClosed(ticket))
        .slice(0, limit);
    },

    async create({ uuid, title, description = '', labels = [], parent }) {
      const parentId = parent === undefined ? null : (await readOne(repo, parent)).id;
      const fresh = { state: 'Todo', assignee: null, links: [], comments: [] };
      return get(
        (await insert(repo, { uuid, title, description, labels: [...labels], parent: parentId, ...fresh }))
          .id,
      );
    },

    update: (id, change) =>
      amend(repo, id, (ticket) => ({
        title: change.title ?? ticket.title,
        description: change.description ?? ticket.description,
        state: change.state ? findState(change.state).name : ticket.state,
        assignee: ticket.assignee ?? (change.claim ? me : null),
        labels: relabel(ticket.labels, change),
      })),

    saveComment: (id, draft) =>
      amend(repo, id, ({ comments }) => {
        if (comments.some((comment) => comment.id === draft.id)) {
          return {
            comments: comments.map((old) => (old.id === draft.id ? { ...old, body: draft.body } : old)),
          };
        }
        const parent = comments.find((comment) => comment.id === draft.parentId);
        const parentId = parent?.parentId ?? parent?.id ?? null;
        const createdAt = new Date().toISOString();
        return {
          comments: [...comments, { id: draft.id, parentId, author: me, body: draft.body, createdAt }],
        };
      }),

    link: (id, link) =>
      amend(repo, id, ({ links }) => ({ links: [...links.filter(({ url }) => url !== link.url), link] })),
  };
}

function summarise({ id, title, state, assignee, labels }: StoredTicket): TicketSummary {
  return { id, title, state: findState({ name: state }), assignee, labels, url: null };
}

function findState(wanted: NonNullable<TicketChange['state']>): Ticket['state'] {
  const state = STATES.find(({ name, type }) =>
    'name' in wanted ? sameName(name, wanted.name) : type === wanted.type,
  );
  if (state) return state;
  throw badUsage('unknown_state', `There is no state "${'name' in wanted ? wanted.name : wanted.type}".`, {
    hint: `Choose one of: ${STATES.map(({ name }) => name).join(', ')}`,
  });
}

function relabel(labels: readonly string[], { addLabels = [], removeLabels = [] }: TicketChange): string[] {
  return [...labels, ...addLabels]
    .filter((label, index, all) => all.findIndex((other) => sameName(other, label)) === index)
    .filter((label) => !removeLabels.some((removed) => sameName(removed, label)));
}

function sameName(first: string, second: string): boolean {
  return first.toLowerCase() === second.toLowerCase();
}
