import * as z from 'zod';
import type { BoardCard, BoardMove, TrackerBoard } from '../../../core/contracts/index.ts';
import { pageFields, pageOf } from '../../graphql-pages.ts';
import type { LinearClient } from './client.ts';
import { linearStateSpan, PAGE_SIZE, STATE_SPAN_FIELDS } from './fields.ts';
import { readIssues, readLinearList } from './paging.ts';
import { STATE_LIST, TEAM_LIST } from './teams.ts';

const CARDS = {
  fields: 'uuid: id id: identifier updatedAt',
  node: z.object({ uuid: z.string(), id: z.string(), updatedAt: z.string() }),
};

const USER = '{ id name email }';
const user = z.object({ id: z.string(), name: z.string(), email: z.string() }).nullable();
const SPANS = { field: 'stateHistory', fields: STATE_SPAN_FIELDS, node: linearStateSpan };
const CHANGES = {
  field: 'history',
  fields: `createdAt toStateId actor ${USER}`,
  node: z.object({ createdAt: z.string(), toStateId: z.string().nullable(), actor: user }),
};
const MOVES = `query Moves($id: String!) {
  issue(id: $id) {
    state { id name }
    creator ${USER}
    stateHistory(first: ${PAGE_SIZE}) ${pageFields(SPANS.fields)}
    history(first: ${PAGE_SIZE}) ${pageFields(CHANGES.fields)}
  }
}`;
const moves = z.object({
  issue: z.object({
    state: z.object({ id: z.string(), name: z.string() }),
    creator: user,
    stateHistory: pageOf(SPANS.node),
    history: pageOf(CHANGES.node),
  }),
});

export function linearBoard(client: LinearClient): TrackerBoard {
  return {
    cardsIn: (states, teams) => readCards(client, states, teams),
    lastMove: (card) => readLastMove(client, card),
    names: async () => {
      const [states, teams] = await Promise.all([
        readLinearList(client, STATE_LIST),
        readLinearList(client, TEAM_LIST),
      ]);
      return { states: states.map(({ name }) => name), teams: teams.map(({ key }) => key) };
    },
  };
}

function readCards(
  client: LinearClient,
  states: readonly string[],
  teams: readonly string[],
): Promise<BoardCard[]> {
  const inState = { or: states.map((name) => ({ state: { name: { eqIgnoreCase: name } } })) };
  const inTeam = { or: teams.map((key) => ({ team: { key: { eqIgnoreCase: key } } })) };
  return readIssues(client, CARDS, { and: teams.length > 0 ? [inState, inTeam] : [inState] });
}

/** `history` names people but merges changes that are close in time, so the times come from `stateHistory`. */
async function readLastMove(client: LinearClient, { uuid, id, updatedAt }: BoardCard): Promise<BoardMove> {
  const { issue } = await client.request({ query: MOVES, variables: { id: uuid }, data: moves, retry: true });
  const owner = { field: 'issue', id: uuid } as const;
  const [spans, changes] = await Promise.all([
    readLinearList(client, { ...SPANS, owner }, issue.stateHistory),
    readLinearList(client, { ...CHANGES, owner }, issue.history),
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
