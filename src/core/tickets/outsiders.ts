// On a public tracker anyone can write. These rules keep a person who has no write access from steering an agent.
import { digest } from '../../system/digest.ts';
import { refused } from '../../system/errors.ts';
import type { Ticket } from '../contracts/index.ts';

/** Set for an agent that nobody watches, and so for every wtx that it runs. */
export const UNATTENDED_AGENT_VARIABLE = 'WT_UNATTENDED_AGENT';
/** Set in a job on an outsider's ticket. It holds the `ticketTextSeal` from when the job was asked for. */
export const APPROVED_TEXT_VARIABLE = 'WT_APPROVED_TEXT';

type TicketText = Pick<Ticket, 'id' | 'title' | 'description'>;

export function isRunByUnattendedAgent(): boolean {
  return Boolean(process.env[UNATTENDED_AGENT_VARIABLE]);
}

/** Names a ticket together with its exact title and description. */
export function ticketTextSeal({ id, title, description }: TicketText): string {
  return `${id} ${digest(JSON.stringify([title, description]))}`;
}

/** A ticket's author can rewrite it at any time, also after someone with write access has read it and started a job. */
export function requireApprovedText(ticket: TicketText): void {
  const approved = process.env[APPROVED_TEXT_VARIABLE];
  if (!approved?.startsWith(`${ticket.id} `) || approved === ticketTextSeal(ticket)) return;
  throw refused(
    'edited_meanwhile',
    `The title or description of ${ticket.id} has changed since the job was asked for, and its author has no write access.`,
    { hint: 'Read the new text. To let an agent work on it, remove the label and add it again.' },
  );
}
