import {
  parseTicketId,
  teamKeyOf,
  type TicketQuery,
  type TicketSummary,
} from '../../../core/contracts/index.ts';
import { unknownNameError } from '../../../core/tickets/index.ts';
import { sameName } from '../../../system/text.ts';
import type { LinearClient } from './client.ts';
import { linearSummary, SUMMARY_FIELDS, toTicketSummary } from './fields.ts';
import { readIssues, readList } from './paging.ts';
import { findLinearTeam, STATE_LIST, TEAM_LIST } from './teams.ts';

const SUMMARIES = { fields: SUMMARY_FIELDS, node: linearSummary };

export async function searchIssues(client: LinearClient, query: TicketQuery): Promise<TicketSummary[]> {
  const found = await readIssues(client, SUMMARIES, filterFor(query), query.limit);
  if (found.length > 0) return found.map(toTicketSummary);
  // Linear answers a misspelt name with an empty list, and so it does a team's name in place of its key.
  if (query.team !== undefined) {
    const { key } = findLinearTeam(await readList(client, TEAM_LIST), query.team);
    if (!sameName(key, query.team)) return searchIssues(client, { ...query, team: key });
  }
  if (query.state !== undefined) await checkState(client, query.state);
  return [];
}

function filterFor({ text, mine, open, team, state }: TicketQuery): object {
  const and: object[] = [];
  if (text) and.push({ or: mentionsOf(text) });
  if (mine) and.push({ assignee: { isMe: { eq: true } } });
  if (open) and.push({ state: { type: { nin: ['completed', 'canceled', 'duplicate'] } } });
  if (team !== undefined) and.push({ team: { key: { eqIgnoreCase: team } } });
  if (state !== undefined) and.push({ state: { name: { eqIgnoreCase: state } } });
  return and.length > 0 ? { and } : {};
}

function mentionsOf(text: string): object[] {
  const mentions = [{ title: { containsIgnoreCase: text } }, { description: { containsIgnoreCase: text } }];
  const id = parseTicketId(text);
  return id === null ? mentions : [...mentions, issueFilterForId(id)];
}

export function issueFilterForId(id: string): object {
  return { and: [{ team: { key: { eq: teamKeyOf(id) } } }, { number: { eq: Number(id.split('-')[1]) } }] };
}

async function checkState(client: LinearClient, state: string): Promise<void> {
  const names = (await readList(client, STATE_LIST)).map(({ name }) => name);
  if (!names.some((name) => sameName(name, state))) throw unknownNameError('state', state, names);
}
