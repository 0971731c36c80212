import {
  isTicketClosed,
  type TicketQuery,
  type TicketSummary,
  type TrackedIssue,
} from '../../../core/contracts/index.ts';
import { findTicketState, unknownNameError } from '../../../core/tickets/index.ts';
import { sameName } from '../../../system/text.ts';
import { summariseIssue } from './read.ts';
import type { IssuesSession } from './session.ts';
import { stateOfIssue } from './states.ts';

const FIRST_PAGE = 100;
const MOST_SEARCHED = 1000;

/** Text and state are matched here, because a forge's search index lags behind its issues. */
export async function searchIssues(session: IssuesSession, query: TicketQuery): Promise<TicketSummary[]> {
  const { api, states, prefix } = session;
  const { team, limit = Infinity } = query;
  if (team !== undefined && !sameName(team, prefix)) throw unknownNameError('team', team, [prefix]);
  const state = query.state === undefined ? null : findTicketState(states, { name: query.state });
  const assignee = query.mine ? (await session.me()).login : undefined;
  const onlyOpen = query.open === true || (state !== null && !isTicketClosed({ state }));
  const number = session.numberOf(query.text ?? '');
  const text = number === null ? (query.text?.toLowerCase() ?? '') : '';
  const matches = (issue: TrackedIssue): boolean =>
    [issue.title, issue.body].some((field) => field.toLowerCase().includes(text)) &&
    (state === null || stateOfIssue(states, issue) === state) &&
    (!onlyOpen || issue.state === 'open') &&
    (assignee === undefined || issue.assignees.includes(assignee));
  const summaries = (issues: TrackedIssue[]): TicketSummary[] =>
    issues
      .filter(matches)
      .slice(0, limit)
      .map((issue) => summariseIssue(session, issue));

  if (number !== null) return summaries([(await api.get(number)) ?? []].flat());
  let found: TicketSummary[] = [];
  for (const depth of [FIRST_PAGE, MOST_SEARCHED]) {
    const { issues, more } = await api.list({ onlyOpen, assignee }, depth);
    found = summaries(issues);
    if (!more || found.length >= limit) return found;
  }
  session.scope.ui.warn(`Only the newest ${MOST_SEARCHED} entries of ${session.repository} were searched.`);
  return found;
}
