import type { Project } from '../project.ts';
import type { CommentDraft, Ticket, TicketChange, TicketLink } from './tracker.ts';

/** What one step of the lifecycle has to tell a ticket. */
export interface TicketWrites {
  change?: TicketChange;
  /** In order, so that a reply can follow its parent. */
  comments?: readonly CommentDraft[];
  links?: readonly TicketLink[];
}

export interface Delivery {
  /** Writes that the tracker could not take yet. */
  waiting: number;
}

/** The one way that the lifecycle changes a ticket. */
export async function writeToTicket(project: Project, id: string, writes: TicketWrites): Promise<Delivery> {
  const tracker = await project.services.tracker(project, id);
  if (writes.change) await tracker.update(id, writes.change);
  for (const comment of writes.comments ?? []) await tracker.saveComment(id, comment);
  for (const link of writes.links ?? []) await tracker.link(id, link);
  return { waiting: 0 };
}

export async function readTicket(project: Project, id: string): Promise<Ticket> {
  return (await project.services.tracker(project, id)).get(id);
}
