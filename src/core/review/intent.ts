// What a change was meant to do: its ticket, that ticket's parent and the plan, as reviewers are told them.
import { realpath } from 'node:fs/promises';
import { join } from 'node:path';
import { unlessMissing } from '../../system/files.ts';
import { shorten } from '../../system/text.ts';
import { fenceUntrusted, PLAN_FILE, readPlan } from '../agents/index.ts';
import type { Ticket } from '../contracts/index.ts';
import type { Project } from '../project/index.ts';
import { findPostedPlan, hasTracker, tryReadTicket } from '../tickets/index.ts';

export interface ChangeIntent {
  title: string | null;
  /** Parts of a prompt, with their outside text fenced. Empty if nothing is known. */
  background: string[];
  /** What exists and is not in `background`, in words for a report. */
  leftOut: string[];
}

interface IntentSources {
  ticketId: string | null;
  /** The ticket, where the caller has already tried to read it. */
  ticket?: Ticket | null;
  /** Stands in for a ticket that cannot be read. */
  storedTitle?: string | null;
  /** Where the plan may be. Without one there, the plan that was posted on the ticket is used. */
  worktreePath: string | null;
}

/** In characters, for each of the three texts. */
const MAX_LENGTH = 40_000;

/** A tracker that cannot be reached never stops a review. */
export async function readIntent(project: Project, sources: IntentSources): Promise<ChangeIntent> {
  const { ticketId, storedTitle = null, worktreePath } = sources;
  const read = async (id: string | null): Promise<Ticket | null> =>
    id === null ? null : tryReadTicket(project, id);
  const ticket = sources.ticket === undefined ? await read(ticketId) : sources.ticket;
  const [parent, ownPlan] = await Promise.all([read(ticket?.parent ?? null), readOwnPlan(worktreePath)]);
  const parts = [
    {
      label: 'ticket',
      lead: 'The ticket that the change is for:',
      text: ticket ? ticketText(ticket) : storedTitle,
    },
    {
      label: 'parent-ticket',
      lead: "That ticket's parent. It is background, and the change need not complete it:",
      text: parent && ticketText(parent),
    },
    { label: 'plan', lead: 'The plan:', text: ownPlan ?? (ticket && findPostedPlan(ticket)?.body) },
  ].flatMap(({ text, ...part }) => (text ? [{ ...part, text, quoted: shorten(text, MAX_LENGTH) }] : []));
  // A branch may be named after a ticket in a tracker that wtx does not know, and then nothing is missing.
  const isUnreadable = ticketId !== null && !ticket && (await hasTracker(project, ticketId));
  return {
    title: ticket?.title ?? storedTitle,
    background: parts.map(({ label, lead, quoted }) => `${lead}\n${fenceUntrusted(label, quoted)}`),
    leftOut: [
      ...(isUnreadable ? [`the ticket ${ticketId}, which could not be read`] : []),
      ...(ticket?.parent && !parent ? [`the parent ticket ${ticket.parent}, which could not be read`] : []),
      ...parts.flatMap(({ label, text, quoted }) =>
        text === quoted ? [] : [`the end of the ${label.replace('-', ' ')}`],
      ),
    ],
  };
}

function ticketText({ id, title, description }: Ticket): string {
  return `${id}: ${title}\n\n${description}`.trim();
}

/** A branch could commit a link in the plan's place, and so have any file of the user's sent to a model. */
async function readOwnPlan(worktreePath: string | null): Promise<string | null> {
  const top = worktreePath && (await unlessMissing(realpath(worktreePath)));
  if (!top || (await unlessMissing(realpath(join(top, PLAN_FILE)))) !== join(top, PLAN_FILE)) return null;
  return (await readPlan(top))?.markdown ?? null;
}
