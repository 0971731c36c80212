import * as z from 'zod';
import type { Board, Card, Move } from '../../core/tickets/board.ts';
import type { LinearClient } from './client.ts';
import { readList } from './paging.ts';
import { page, PAGE_SIZE, paged } from './shapes.ts';

const CARDS = `query Cards($filter: IssueFilter, $after: String) {
  issues(filter: $filter, first: ${PAGE_SIZE}, after: $after, orderBy: createdAt) ${paged('id identifier updatedAt')}
}`;
const cards = z.object({
  issues: page(z.object({ id: z.string(), identifier: z.string(), updatedAt: z.string() })),
});

const USER = '{ id name email }';
const user = z.object({ id: z.string(), name: z.string(), email: z.string() }).nullable();
const SPANS = {
  field: 'stateHistory',
  fields: 'stateId startedAt',
  node: z.object({ stateId: z.string(), startedAt: z.string() }),
};
const CHANGES = {
  field: 'history',
  fields: `createdAt toStateId actor ${USER}`,
  node: z.object({ createdAt: z.string(), toStateId: z.string().nullable(), actor: user }),
};
const MOVES = `query Moves($id: String!) {
  issue(id: $id) {
    state { id name }
    creator ${USER}
    stateHistory(first: ${PAGE_SIZE}) ${paged(SPANS.fields)}
    history(first: ${PAGE_SIZE}) ${paged(CHANGES.fields)}
  }
}`;
const moves = z.object({
  issue: z.object({
    state: z.object({ id: z.string(), name: z.string() }),
    creator: user,
    stateHistory: page(SPANS.node),
    history: page(CHANGES.node),
  }),
});

export function linearBoard(client: LinearClient): Board {
  return {
    cardsIn: (states, teams) => readCards(client, states, teams),
    lastMove: (card) => readLastMove(client, card),
  };
}

async function readCards(
  client: LinearClient,
  states: readonly string[],
  teams: readonly string[],
): Promise<Card[]> {
  const inState = { or: states.map((name) => ({ state: { name: { eqIgnoreCase: name } } })) };
  const inTeam = { or: teams.map((key) => ({ team: { key: { eqIgnoreCase: key } } })) };
  const filter = { and: teams.length > 0 ? [inState, inTeam] : [inState] };
  const found: Card[] = [];
  for (let after: string | null = null; ;) {
    const variables: Record<string, unknown> = { filter, after };
    const { issues } = await client.request({ query: CARDS, variables, data: cards, retry: true });
    found.push(
      ...issues.nodes.map(({ id, identifier, updatedAt }) => ({ uuid: id, id: identifier, updatedAt })),
    );
    if (!issues.pageInfo.hasNextPage) return found;
    after = issues.pageInfo.endCursor;
  }
}

/** `history` names people but merges changes that are close in time, so the times come from `stateHistory`. */
async function readLastMove(client: LinearClient, { uuid, id, updatedAt }: Card): Promise<Move> {
  const { issue } = await client.request({ query: MOVES, variables: { id: uuid }, data: moves, retry: true });
  const owner = { field: 'issue', id: uuid } as const;
  const [spans, changes] = await Promise.all([
    readList(client, { ...SPANS, owner }, issue.stateHistory),
    readList(client, { ...CHANGES, owner }, issue.history),
  ]);
  const [at = updatedAt, ...earlier] = spans
    .filter(({ stateId }) => stateId === issue.state.id)
    .map(({ startedAt }) => startedAt)
    .sort((a, b) => Date.parse(b) - Date.parse(a));
  const [change] = changes
    .filter(({ toStateId }) => toStateId !== null)
    .sort((a, b) => Date.parse(b.createdAt) - Date.parse(a.createdAt));
  const isNew = change === undefined && spans.length === 1;
  const by = isNew ? issue.creator : change?.toStateId === issue.state.id ? change.actor : null;
  return { uuid, id, state: issue.state.name, at, by, isNew, earlier };
}
