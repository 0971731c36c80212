import * as z from 'zod';
import type { Ticket, TicketComment } from '../../../core/contracts/index.ts';
import * as shapes from './fields.ts';
import { lookUpByIdOrUuid, rememberTicketUuid } from './moved-tickets.ts';
import { readList } from './paging.ts';
import type { LinearSession } from './session.ts';
import { toTicketSnapshot } from './ticket-snapshot.ts';

/** One request, unless a list is longer than a page. */
export async function readIssue(session: LinearSession, id: string, retry: boolean): Promise<Ticket> {
  const query = `query Ticket($id: String!) { issue(id: $id) { ${shapes.ISSUE_FIELDS} } ${shapes.WORKSPACE_FIELDS} }`;
  const data = shapes.linearWorkspace.extend({ issue: shapes.linearIssue });
  const reply = await lookUpByIdOrUuid(session.client, id, (key) =>
    session.client.request({ query, variables: { id: key }, data, retry }),
  );
  return completeTicket(session, reply.issue, reply, id);
}

/** Reads the rest of the ticket's lists, and keeps a snapshot of it for the writes that follow. */
export async function completeTicket(
  session: LinearSession,
  issue: z.infer<typeof shapes.linearIssue>,
  workspace: shapes.LinearWorkspace,
  askedFor = issue.identifier,
): Promise<Ticket> {
  const { client, snapshots } = session;
  const owner = { field: 'issue', id: issue.id } as const;
  const [newestFirst, children, links, relations] = await Promise.all([
    readList(client, shapes.COMMENT_LIST, issue.comments, owner),
    readList(client, shapes.CHILD_LIST, issue.children, owner),
    readList(client, shapes.LINK_LIST, issue.attachments, owner),
    readList(client, shapes.RELATION_LIST, issue.inverseRelations, owner),
    session.storesUuids && rememberTicketUuid(client, issue.identifier, issue.id),
  ]);
  const comments = newestFirst.toReversed().sort((a, b) => Date.parse(a.createdAt) - Date.parse(b.createdAt));
  const snapshot = toTicketSnapshot(issue, workspace, comments);
  snapshots.set(askedFor, snapshot).set(issue.identifier, snapshot);
  return {
    ...shapes.toTicketSummary(issue),
    uuid: issue.id,
    previousIds: issue.previousIdentifiers,
    description: issue.description ?? '',
    suggestedBranch: issue.branchName,
    parent: issue.parent?.identifier ?? null,
    children: children.toReversed().map(({ identifier, title, state }) => ({ id: identifier, title, state })),
    links: links.toReversed(),
    ...shapes.toBlockers(relations),
    ...shapes.toRemoval(issue),
    comments: comments.map(toTicketComment),
  };
}

/** An app is a bot, although it has a user. Linear copies what an agent says in its panel into comments of that user's. */
function toTicketComment({ user, externalUser, ...comment }: shapes.LinearComment): TicketComment {
  const { id, parentId, body, createdAt } = comment;
  if (user === null || user.app) return { id, parentId, author: externalUser?.name ?? null, body, createdAt };
  return { id, parentId, author: user.name, authorId: user.id, authorEmail: user.email, body, createdAt };
}
