// Which ticket a description became, so that the same description resumes it instead of making another.
import { randomUUID } from 'node:crypto';
import * as z from 'zod';
import { fileNameFor } from '../../system/digest.ts';
import { hasCode } from '../../system/errors.ts';
import { readDocument, updateDocument, type DocumentFormat } from '../../system/json-documents.ts';
import { reportEffect } from '../../system/outside-effects.ts';
import { shorten, singleLine } from '../../system/text.ts';
import { describeTicketEnd, type Ticket } from '../contracts/index.ts';
import type { Project } from '../project/index.ts';
import { dataPath } from '../storage/index.ts';
import { readTicket } from './read-and-write.ts';

export interface UncreatedTicket {
  project: Project;
  description: string;
  team: string | undefined;
  /** The closed or deleted ticket that the same words once made. */
  supersedes: string | null;
}

const schema = z.object({ uuid: z.uuid(), ticket: z.string().nullable() });
export const DESCRIPTION_FORMAT: DocumentFormat<z.infer<typeof schema>> = {
  version: 1,
  schema,
  ifLost: 'the same description creates a new ticket',
};

const LONGEST_TITLE = 200;

/** The open ticket that the description has made, else a draft for a new one. */
export async function findTicketForDescription(
  project: Project,
  description: string,
  team?: string,
): Promise<Ticket | UncreatedTicket> {
  const draft = { project, description, team, supersedes: null };
  const id = (await readDocument(descriptionFile(draft), DESCRIPTION_FORMAT))?.ticket ?? null;
  try {
    const ticket = id === null ? null : await readTicket(project, id);
    if (ticket !== null && describeTicketEnd(ticket) === null) return ticket;
  } catch (error) {
    if (!hasCode(error, 'ticket_not_found')) throw error;
  }
  return { ...draft, supersedes: id };
}

/** The UUID is stored first, so that a run which is killed before the reply makes no second ticket. */
export async function createTicketFromDescription(draft: UncreatedTicket): Promise<Ticket> {
  const { project, description, team, supersedes } = draft;
  const { uuid } = await updateDocument(descriptionFile(draft), DESCRIPTION_FORMAT, (stored) =>
    stored && (stored.ticket === null || stored.ticket !== supersedes)
      ? stored
      : { uuid: randomUUID(), ticket: null },
  );
  const title = titleOfDescription(description);
  const tracker = await project.services.tracker(project, team);
  const body = title === description ? '' : description;
  const ticket = await tracker.create({ uuid, title, team, description: body });
  await reportEffect(`Created ${ticket.id}`, null, ticket.id);
  await updateDocument(descriptionFile(draft), DESCRIPTION_FORMAT, () => ({ uuid, ticket: ticket.id }));
  project.ui.note(`Created ${ticket.id}.`);
  return ticket;
}

export function titleOfDescription(description: string): string {
  return shorten(singleLine(description.split('\n', 1).join('')), LONGEST_TITLE);
}

function descriptionFile({ project, description, team = '' }: UncreatedTicket): string {
  const name = fileNameFor(`${description}\n${team.toUpperCase()}`);
  return dataPath(project.repo, 'descriptions', `${name}.json`);
}
