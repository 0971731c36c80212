import * as z from 'zod';
import type { TicketScope } from '../../../core/project/project.ts';
import { prefixOf } from '../../../core/contracts/ticket-ids.ts';
import { noteOwnMove } from '../../../core/tickets/own-moves.ts';
import type { Ticket, TicketDraft } from '../../../core/contracts/tracker.ts';
import { hasCode } from '../../../system/errors.ts';
import { relabel, usableLabels } from './labels.ts';
import { readList } from './paging.ts';
import { completeTicket, readIssue } from './read.ts';
import type { Session } from './session.ts';
import { ISSUE, issue, page, PAGE_SIZE, paged, WORKSPACE, workspace } from './fields.ts';
import { defaultTeam, findTeam, TEAMS } from './teams.ts';

interface Resolved {
  known: z.infer<typeof workspace>;
  teamKey: string;
  ids: { teamId: string; parentId: string | undefined; labelIds: string[] };
}

export async function createIssue(scope: TicketScope, session: Session, draft: TicketDraft): Promise<Ticket> {
  const { known, ids } = await resolveNames(scope, session, draft);
  const { uuid: id, title, description } = draft;
  await noteOwnMove(id, null);
  try {
    const { issueCreate } = await session.client.request({
      query: `mutation Create($input: IssueCreateInput!) { issueCreate(input: $input) { issue { ${ISSUE} } } }`,
      variables: { input: { id, title, description, ...ids } },
      data: z.object({ issueCreate: z.object({ issue }) }),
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
export async function resolveNames(
  scope: TicketScope,
  session: Session,
  draft: Omit<TicketDraft, 'uuid'>,
): Promise<Resolved> {
  const { client } = session;
  const [known, parent] = await Promise.all([
    client.request({
      query: `query BeforeCreate { teams(first: ${PAGE_SIZE}) ${paged(TEAMS.fields)} ${WORKSPACE} }`,
      data: workspace.extend({ teams: page(TEAMS.node) }),
      retry: true,
    }),
    draft.parent === undefined ? null : readIssue(session, draft.parent, true),
  ]);
  const teams = await readList(client, TEAMS, known.teams);
  const named = draft.team ?? (parent && prefixOf(parent.id));
  const team = named === null ? await defaultTeam(scope, teams) : findTeam(teams, named);

  const { labels: add = [] } = draft;
  const usable =
    add.length > 0 ? await usableLabels(client, { teamId: team.id, shared: known.issueLabels }) : [];
  const labelIds = relabel([], usable, { add, remove: [], lenient: false }).map((label) => label.id);
  return { known, teamKey: team.key, ids: { teamId: team.id, parentId: parent?.uuid, labelIds } };
}
