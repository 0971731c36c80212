import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import * as z from 'zod';
import { digest } from '../../system/digest.ts';
import { badUsage, WtxError } from '../../system/errors.ts';
import { updateDocument } from '../../system/json-documents.ts';
import { reportEffect } from '../../system/outside-effects.ts';
import { singleLine } from '../../system/text.ts';
import { isLocalTicket, teamKeyOf, type Ticket, type TicketDraft } from '../contracts/index.ts';
import type { TicketScope } from '../project/index.ts';
import { requireTicketText } from './edit.ts';
import { restoreImageUrls } from './images.ts';
import { outboxPath } from './outbox/queue-files.ts';
import { requireTicketId } from './references.ts';

export const TICKET_DRAFT_FORMAT = {
  version: 1,
  schema: z.object({ uuid: z.uuid() }),
  ifLost: 'the same command may create a second ticket',
};

/** Null in a dry run. The UUID is stored until the tracker confirms it, so a rerun after a kill makes no duplicate. */
export async function createTicket(
  scope: TicketScope,
  wanted: Omit<TicketDraft, 'uuid'>,
): Promise<Ticket | null> {
  const title = singleLine(wanted.title);
  requireTicketText('title', title);
  for (const label of wanted.labels ?? []) requireTicketText('label', label);
  const parent = wanted.parent === undefined ? undefined : requireTicketId(scope, wanted.parent);
  if (parent && wanted.team !== undefined && isLocalTicket(parent) !== isLocalTicket(wanted.team)) {
    throw badUsage('mixed_trackers', `${parent} cannot be the parent of a ticket in another tracker.`);
  }
  const tracker = await scope.services.tracker(scope, wanted.team ?? (parent && teamKeyOf(parent)));
  const description = wanted.description && (await restoreImageUrls(wanted.description));
  const draft = { ...wanted, title, description, parent };
  if (scope.dryRun) {
    await tracker.rehearseCreate(draft);
    return null;
  }

  const file = outboxPath(scope, 'drafts', `${digest(JSON.stringify(draft)).slice(0, 20)}.json`);
  const { uuid } = await updateDocument(file, TICKET_DRAFT_FORMAT, (old) => old ?? { uuid: randomUUID() });
  try {
    const ticket = await tracker.create({ ...draft, uuid });
    await reportEffect(`Created ${ticket.id}`);
    await rm(file, { force: true });
    return ticket;
  } catch (error) {
    if (error instanceof WtxError && error.kind === 'usage') await rm(file, { force: true });
    throw error;
  }
}
