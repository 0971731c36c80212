import type * as z from 'zod';
import type { SavedComment } from '../../core/tickets/rules.ts';
import type { TicketState } from '../../core/tickets/tracker.ts';
import type { LabelPages } from './labels.ts';
import type { Label, Workspace, writable } from './shapes.ts';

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
