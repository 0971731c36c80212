import * as z from 'zod';
import type { BoardCard, BoardMove, TicketStanding, TrackerBoard } from '../../../core/contracts/index.ts';
import { pageOf } from '../../graphql-pages.ts';
import type { LinearClient } from './client.ts';
import {
  firstPageOf,
  linearStanding,
  linearUser,
  SPAN_LIST,
  STANDING_FIELDS,
  toBlockers,
  toPriority,
  toRemoval,
  USER_FIELDS,
} from './fields.ts';
import { readFiltered, readIssues, readList } from './paging.ts';
import { issueFilterForId } from './search.ts';
import { STATE_LIST, TEAM_LIST } from './teams.ts';

const CARDS = {
  fields: 'uuid: id id: identifier updatedAt',
  node: z.object({ uuid: z.string(), id: z.string(), updatedAt: z.string() }),
};

const STANDINGS = { fields: STANDING_FIELDS, node: linearStanding, includeArchived: true } as const;

const REPLIES = {
  field: 'comments',
  filterType: 'CommentFilter',
  fields: 'createdAt issue { uuid: id id: identifier }',
  node: z.object({ createdAt: z.string(), issue: z.object({ uuid: z.string(), id: z.string() }).nullable() }),
};

const user = linearUser.nullable();
const CHANGES = {
  field: 'history',
  fields: `createdAt toStateId actor ${USER_FIELDS}`,
  node: z.object({ createdAt: z.string(), toStateId: z.string().nullable(), actor: user }),
};
const MOVES = `query Moves($id: String!) {
  issue(id: $id) {
    priority
    state { id name }
    creator ${USER_FIELDS}
    ${firstPageOf(SPAN_LIST)} ${firstPageOf(CHANGES)}
  }
}`;
const moves = z.object({
  issue: z.object({
    priority: linearStanding.shape.priority,
    state: z.object({ id: z.string(), name: z.string() }),
    creator: user,
    stateHistory: pageOf(SPAN_LIST.node),
    history: pageOf(CHANGES.node),
  }),
});

export function linearBoard(client: LinearClient): TrackerBoard {
  return {
    displayName: 'Linear',
    cardsIn(states, teams) {
      const inState = { or: states.map((name) => ({ state: { name: { eqIgnoreCase: name } } })) };
      const inTeam = { or: teams.map((key) => ({ team: { key: { eqIgnoreCase: key } } })) };
      return readIssues(client, CARDS, { and: teams.length > 0 ? [inState, inTeam] : [inState] });
    },
    lastMove: (card) => readLastMove(client, card),
    cardsCommentedSince: (since) => readCardsWithReplies(client, since),
    standingsOf: (ids) => readStandings(client, ids),
    names: async () => {
      const [states, teams] = await Promise.all([readList(client, STATE_LIST), readList(client, TEAM_LIST)]);
      return { states: states.map(({ name }) => name), teams: teams.map(({ key }) => key) };
    },
  };
}

/** `history` names people but merges changes that are close in time, so the times come from `stateHistory`. */
async function readLastMove(client: LinearClient, { uuid, id, updatedAt }: BoardCard): Promise<BoardMove> {
  const { issue } = await client.request({ query: MOVES, variables: { id: uuid }, data: moves, retry: true });
  const owner = { field: 'issue', id: uuid } as const;
  const [spans, changes] = await Promise.all([
    readList(client, SPAN_LIST, issue.stateHistory, owner),
    readList(client, CHANGES, issue.history, owner),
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
  return { uuid, id, state: issue.state.name, at, by, isNew, earlier, ...toPriority(issue.priority) };
}

/** Each of wtx's threads begins with a heading, which spares reading every ticket that a busy workspace talks about. */
async function readCardsWithReplies(client: LinearClient, since: string): Promise<BoardCard[]> {
  const filter = { createdAt: { gte: since }, parent: { body: { startsWith: '## ' } } };
  const replies = await readFiltered(client, REPLIES, filter);
  const cards = replies
    .toSorted((a, b) => Date.parse(a.createdAt) - Date.parse(b.createdAt))
    // A millisecond later, so that the next look does not find the same comment.
    .flatMap(({ issue, createdAt }) =>
      issue ? [{ ...issue, updatedAt: new Date(Date.parse(createdAt) + 1).toISOString() }] : [],
    );
  return [...new Map(cards.map((card) => [card.uuid, card])).values()];
}

/** Leaves out a ticket that has moved team, or has more relations than a page holds. */
async function readStandings(client: LinearClient, ids: readonly string[]): Promise<TicketStanding[]> {
  const issues =
    ids.length === 0 ? [] : await readIssues(client, STANDINGS, { or: ids.map(issueFilterForId) });
  return issues
    .filter(({ inverseRelations }) => !inverseRelations.pageInfo.hasNextPage)
    .map((issue) => ({
      id: issue.identifier,
      uuid: issue.id,
      state: issue.state,
      ...toPriority(issue.priority),
      ...toBlockers(issue.inverseRelations.nodes),
      ...toRemoval(issue),
    }));
}
