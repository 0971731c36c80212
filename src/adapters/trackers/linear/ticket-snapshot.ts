import * as z from 'zod';
import type { TicketState, TicketWrite } from '../../../core/contracts/index.ts';
import type { SavedComment } from '../../../core/tickets/index.ts';
import type { LinearClient } from './client.ts';
import * as shapes from './fields.ts';
import type { LabelPages } from './labels.ts';
import { HISTORY_FIELDS, historySchema, needsHistory, type LinearHistory } from './late-writes.ts';
import { lookUpByIdOrUuid } from './moved-tickets.ts';

/** A ticket as a write needs it: what it holds now, and the UUID behind each name. */
export interface TicketSnapshot {
  readAt: number;
  uuid: string;
  viewerId: string;
  state: TicketState;
  isAssigned: boolean;
  labels: shapes.LinearLabel[];
  comments: SavedComment[];
  /** In the order of the board. */
  states: (TicketState & { id: string })[];
  labelPages: LabelPages;
  /** Read only for a late write. */
  history?: LinearHistory;
}

const BEFORE_WRITE = `query BeforeWrite($id: String!, $commentIds: [ID!], $withComments: Boolean!, $withPast: Boolean!) {
  issue(id: $id) {
    ${shapes.WRITABLE_FIELDS}
    comments(first: ${shapes.PAGE_SIZE}, filter: { id: { in: $commentIds } }) @include(if: $withComments) { nodes { ${shapes.COMMENT_LIST.fields} } }
  }
  past: issue(id: $id) @include(if: $withPast) { ${HISTORY_FIELDS} }
  ${shapes.WORKSPACE_FIELDS}
}`;
const before = shapes.linearWorkspace.extend({
  issue: shapes.linearWritableIssue.extend({
    comments: z.object({ nodes: z.array(shapes.COMMENT_LIST.node) }).default(() => ({ nodes: [] })),
  }),
  past: historySchema.optional(),
});

/** One request however long the ticket is, as it has only the comments that the writes name. */
export async function readTicketSnapshot(
  client: LinearClient,
  id: string,
  writes: readonly TicketWrite[],
): Promise<TicketSnapshot> {
  const commentIds = writes.flatMap((write) =>
    write.kind === 'comment' ? [write.id, write.parentId ?? write.id] : [],
  );
  const wanted = { commentIds, withComments: commentIds.length > 0, withPast: writes.some(needsHistory) };
  const reply = await lookUpByIdOrUuid(client, id, (key) =>
    client.request({ query: BEFORE_WRITE, variables: { ...wanted, id: key }, data: before, retry: false }),
  );
  return { ...toTicketSnapshot(reply.issue, reply, reply.issue.comments.nodes), history: reply.past };
}

export function toTicketSnapshot(
  issue: z.infer<typeof shapes.linearWritableIssue>,
  workspace: shapes.LinearWorkspace,
  comments: SavedComment[],
): TicketSnapshot {
  const { team } = issue;
  return {
    readAt: Date.now(),
    uuid: issue.id,
    viewerId: workspace.viewer.id,
    state: issue.state,
    isAssigned: issue.assignee !== null,
    labels: issue.labels.nodes,
    comments,
    states: team.states.nodes.toSorted((a, b) => a.position - b.position),
    labelPages: { teamId: team.id, team: team.labels, shared: workspace.issueLabels },
  };
}
