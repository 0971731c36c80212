import * as z from 'zod';
import type { SavedComment } from '../../../core/tickets/write-rules.ts';
import type { TicketState } from '../../../core/contracts/tracker.ts';
import type { TicketWrite } from '../../../core/contracts/ticket-writes.ts';
import type { LinearClient } from './client.ts';
import type { LabelPages } from './labels.ts';
import { needsPast, PAST, past, type Past } from './late-writes.ts';
import { lookUp } from './moved-tickets.ts';
import {
  COMMENT,
  comment,
  PAGE_SIZE,
  WORKSPACE,
  workspace as workspaceShape,
  WRITABLE,
  writable,
  type Label,
  type Workspace,
} from './fields.ts';

/** A ticket as a write needs it: what it holds now, and the UUID behind each name. */
export interface TicketView {
  readAt: number;
  uuid: string;
  viewerId: string;
  state: TicketState;
  isAssigned: boolean;
  labels: Label[];
  comments: SavedComment[];
  /** In the order of the board. */
  states: (TicketState & { id: string })[];
  labelPages: LabelPages;
  /** Read only for a late write. */
  past?: Past;
}

const BEFORE_WRITE = `query BeforeWrite($id: String!, $commentIds: [ID!], $withComments: Boolean!, $withPast: Boolean!) {
  issue(id: $id) {
    ${WRITABLE}
    comments(first: ${PAGE_SIZE}, filter: { id: { in: $commentIds } }) @include(if: $withComments) { nodes { ${COMMENT} } }
  }
  past: issue(id: $id) @include(if: $withPast) { ${PAST} }
  ${WORKSPACE}
}`;
const beforeWrite = workspaceShape.extend({
  issue: writable.extend({
    comments: z.object({ nodes: z.array(comment) }).default(() => ({ nodes: [] })),
  }),
  past: past.optional(),
});

/** One request however long the ticket is, as it has only the comments that the writes name. */
export async function readView(
  client: LinearClient,
  id: string,
  writes: readonly TicketWrite[],
): Promise<TicketView> {
  const commentIds = writes.flatMap((write) =>
    write.kind === 'comment' ? [write.id, write.parentId ?? write.id] : [],
  );
  const variables = { commentIds, withComments: commentIds.length > 0, withPast: writes.some(needsPast) };
  const reply = await lookUp(client, id, (key) =>
    client.request({
      query: BEFORE_WRITE,
      variables: { ...variables, id: key },
      data: beforeWrite,
      retry: false,
    }),
  );
  return { ...viewOf(reply.issue, reply, reply.issue.comments.nodes), past: reply.past };
}

export function viewOf(
  issue: z.infer<typeof writable>,
  workspace: Workspace,
  comments: SavedComment[],
): TicketView {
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
