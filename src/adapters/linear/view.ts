import * as z from 'zod';
import type { SavedComment } from '../../core/tickets/rules.ts';
import type { TicketState } from '../../core/tickets/tracker.ts';
import type { TicketWrite } from '../../core/tickets/writes.ts';
import type { LinearClient } from './client.ts';
import type { LabelPages } from './labels.ts';
import { lookUp } from './lookup.ts';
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
} from './shapes.ts';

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
  /** When it entered each state. Read only for a late move. */
  history: { stateId: string; startedAt: string }[];
}

const BEFORE_WRITE = `query BeforeWrite($id: String!, $commentIds: [ID!], $withComments: Boolean!, $withHistory: Boolean!) {
  issue(id: $id) {
    ${WRITABLE}
    comments(first: ${PAGE_SIZE}, filter: { id: { in: $commentIds } }) @include(if: $withComments) { nodes { ${COMMENT} } }
    stateHistory(first: ${PAGE_SIZE}) @include(if: $withHistory) { nodes { stateId startedAt } }
  }
  ${WORKSPACE}
}`;
const span = z.object({ stateId: z.string(), startedAt: z.string() });
const beforeWrite = workspaceShape.extend({
  issue: writable.extend({
    comments: z.object({ nodes: z.array(comment) }).default(() => ({ nodes: [] })),
    stateHistory: z.object({ nodes: z.array(span) }).default(() => ({ nodes: [] })),
  }),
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
  const withHistory = writes.some(({ kind, lateSince }) => kind === 'state' && lateSince !== undefined);
  const variables = { commentIds, withComments: commentIds.length > 0, withHistory };
  const { issue, ...workspace } = await lookUp(client, id, (key) =>
    client.request({
      query: BEFORE_WRITE,
      variables: { ...variables, id: key },
      data: beforeWrite,
      retry: false,
    }),
  );
  return { ...viewOf(issue, workspace, issue.comments.nodes), history: issue.stateHistory.nodes };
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
    history: [],
  };
}
