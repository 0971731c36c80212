import * as z from 'zod';
import {
  teamKeyOf,
  type Ticket,
  type TicketDraft,
  type TrackerScope,
} from '../../../core/contracts/index.ts';
import { noteOwnMove } from '../../../core/tickets/index.ts';
import { hasCode } from '../../../system/errors.ts';
import { pageOf } from '../../graphql-pages.ts';
import { firstPageOf, ISSUE_FIELDS, linearIssue, linearWorkspace, WORKSPACE_FIELDS } from './fields.ts';
import { labelsAfterWrite, usableLabels } from './labels.ts';
import { readList } from './paging.ts';
import { completeTicket, readIssue } from './read.ts';
import type { LinearSession } from './session.ts';
import { defaultLinearTeam, findLinearTeam, TEAM_LIST } from './teams.ts';

interface ResolvedDraft {
  known: z.infer<typeof linearWorkspace>;
  teamKey: string;
  ids: { teamId: string; parentId: string | undefined; labelIds: string[] };
}

export async function createIssue(
  scope: TrackerScope,
  session: LinearSession,
  draft: TicketDraft,
): Promise<Ticket> {
  const { known, ids } = await resolveDraftIds(scope, session, draft);
  const { uuid: id, title, description } = draft;
  await noteOwnMove(id, null);
  try {
    const { issueCreate } = await session.client.request({
      query: `mutation Create($input: IssueCreateInput!) { issueCreate(input: $input) { issue { ${ISSUE_FIELDS} } } }`,
      variables: { input: { id, title, description, ...ids } },
      data: z.object({ issueCreate: z.object({ issue: linearIssue }) }),
      // The UUID is ours, so a repeat can only conflict with the ticket that it made before.
      retry: true,
    });
    return await completeTicket(session, issueCreate.issue, known);
  } catch (error) {
    if (hasCode(error, 'linear_conflict')) return readIssue(session, id, true);
    throw error;
  }
}

/** Linear's IDs for the draft's team, parent and labels. */
export async function resolveDraftIds(
  scope: TrackerScope,
  session: LinearSession,
  draft: Omit<TicketDraft, 'uuid'>,
): Promise<ResolvedDraft> {
  const { client } = session;
  const [known, parent] = await Promise.all([
    client.request({
      query: `query BeforeCreate { ${firstPageOf(TEAM_LIST)} ${WORKSPACE_FIELDS} }`,
      data: linearWorkspace.extend({ teams: pageOf(TEAM_LIST.node) }),
      retry: true,
    }),
    draft.parent === undefined ? null : readIssue(session, draft.parent, true),
  ]);
  const teams = await readList(client, TEAM_LIST, known.teams);
  const named = draft.team ?? (parent && teamKeyOf(parent.id));
  const team = named === null ? await defaultLinearTeam(scope, teams) : findLinearTeam(teams, named);

  const { labels: add = [] } = draft;
  const usable =
    add.length > 0 ? await usableLabels(client, { teamId: team.id, shared: known.issueLabels }) : [];
  const labelIds = labelsAfterWrite([], usable, { add, remove: [], lenient: false }).map((label) => label.id);
  return { known, teamKey: team.key, ids: { teamId: team.id, parentId: parent?.uuid, labelIds } };
}
