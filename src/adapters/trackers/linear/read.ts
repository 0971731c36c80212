import * as z from 'zod';
import type { Ticket } from '../../../core/contracts/tracker.ts';
import { lookUp, rememberUuid } from './moved-tickets.ts';
import { readList } from './paging.ts';
import type { Session } from './session.ts';
import * as shapes from './fields.ts';
import { viewOf } from './ticket-snapshot.ts';

const { CHILD, COMMENT, ISSUE, LINK, WORKSPACE } = shapes;

/** One request, unless a list is longer than a page. */
export async function readIssue(session: Session, id: string, retry: boolean): Promise<Ticket> {
  const query = `query Ticket($id: String!) { issue(id: $id) { ${ISSUE} } ${WORKSPACE} }`;
  const data = shapes.workspace.extend({ issue: shapes.issue });
  const reply = await lookUp(session.client, id, (key) =>
    session.client.request({ query, variables: { id: key }, data, retry }),
  );
  return completeTicket(session, reply.issue, reply, id);
}

/** Reads the rest of the ticket's lists, and keeps a view of it for the writes that follow. */
export async function completeTicket(
  session: Session,
  issue: z.infer<typeof shapes.issue>,
  workspace: shapes.Workspace,
  askedFor = issue.identifier,
): Promise<Ticket> {
  const { client, views } = session;
  const owner = { field: 'issue', id: issue.id } as const;
  const [newestFirst, children, links] = await Promise.all([
    readList(client, { owner, field: 'comments', fields: COMMENT, node: shapes.comment }, issue.comments),
    readList(client, { owner, field: 'children', fields: CHILD, node: shapes.child }, issue.children),
    readList(client, { owner, field: 'attachments', fields: LINK, node: shapes.link }, issue.attachments),
    session.remembers && rememberUuid(client, issue.identifier, issue.id),
  ]);
  const comments = newestFirst.toReversed().sort((a, b) => Date.parse(a.createdAt) - Date.parse(b.createdAt));
  const view = viewOf(issue, workspace, comments);
  views.set(askedFor, view).set(issue.identifier, view);
  return {
    ...shapes.summarise(issue),
    uuid: issue.id,
    previousIds: issue.previousIdentifiers,
    description: issue.description ?? '',
    suggestedBranch: issue.branchName,
    parent: issue.parent?.identifier ?? null,
    children: children.toReversed().map(({ identifier, title, state }) => ({ id: identifier, title, state })),
    links: links.toReversed(),
    comments: comments.map(({ id, parentId, body, createdAt, user, externalUser }) => {
      return { id, parentId, author: (user ?? externalUser)?.name ?? null, body, createdAt };
    }),
  };
}
