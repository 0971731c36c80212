// Changes that a person or an agent asks for. A mistake in one is an error, where a workflow would only warn.
import { randomUUID } from 'node:crypto';
import { badUsage, hasCode, WtxError } from '../../system/errors.ts';
import { plural } from '../../system/text.ts';
import type { TicketWrites } from '../contracts/index.ts';
import type { TicketScope } from '../project/index.ts';
import { describeTicketAction, toTicketActions, withImageUrls } from './actions.ts';
import { localImagesIn, restoreImageUrls } from './images.ts';
import { ticketThreads } from './markdown.ts';
import { actionIdentity, outboxQueueFor, readOutboxQueue } from './outbox/queue-files.ts';
import { submitTicketActions } from './outbox/send.ts';
import { readTicket } from './read-and-write.ts';
import { requireTicketId } from './references.ts';

export interface TicketEdit {
  ticket: string;
  /** For people: `move to In Review`. */
  changes: string[];
  /** `waiting`: the tracker is out of reach, and the outbox has the changes. */
  status: 'done' | 'waiting' | 'planned';
}

export async function editTicket(
  scope: TicketScope,
  reference: string,
  writes: TicketWrites,
): Promise<TicketEdit> {
  const ticket = requireTicketId(scope, reference);
  const actions = await withImageUrls(toTicketActions(writes));
  if (actions.length === 0) {
    throw badUsage('nothing_to_change', `Nothing was named to change in ${ticket}.`, {
      hint: 'Name a label to add or remove, or a field to set.',
    });
  }
  if (writes.change?.title !== undefined) requireTicketText('title', writes.change.title);
  for (const label of writes.change?.addLabels ?? []) requireTicketText('label', label);
  for (const action of actions) if (action.kind === 'text') refuseLostImages(ticket, action.description);
  const changes = actions.map(describeTicketAction);
  const tracker = await scope.services.tracker(scope, ticket);
  if (scope.dryRun) {
    for (const outcome of await tracker.rehearseWrite(ticket, actions))
      if (outcome.status === 'rejected') throw outcome.error;
    return { ticket, changes, status: 'planned' };
  }

  const isMistake = (error: WtxError): boolean => !hasCode(error, 'tracker_unavailable');
  const { waiting, withdrawn } = await submitTicketActions(scope, ticket, actions, isMistake);
  const [first] = withdrawn;
  if (first === undefined) return { ticket, changes, status: waiting > 0 ? 'waiting' : 'done' };
  const { kind, code, message, hint } = first.error;
  const alsoFailed = withdrawn.filter(({ error }) => error !== first.error).map(({ error }) => error.message);
  const applied = actions.filter(
    (wanted) => !withdrawn.some(({ action }) => actionIdentity(action) === actionIdentity(wanted)),
  );
  const details = [
    ...first.error.details,
    ...alsoFailed,
    ...applied.map((action) => `Done all the same: ${describeTicketAction(action)}`),
  ];
  throw new WtxError(kind, code, message, { hint: hint ?? undefined, details });
}

/** `replyTo` is the number that `ticket show` gives a thread. */
export async function commentOnTicket(
  scope: TicketScope,
  reference: string,
  text: string,
  replyTo?: number,
): Promise<TicketEdit> {
  const ticket = requireTicketId(scope, reference);
  requireTicketText('comment', text);
  const body = await restoreImageUrls(text);
  const parentId = replyTo === undefined ? undefined : await threadId(scope, ticket, replyTo);
  // A waiting comment with the same text is from this same command, run before a kill or an outage. Its ID is reused.
  const [id = randomUUID()] = (await readOutboxQueue(outboxQueueFor(scope, ticket))).flatMap(({ action }) =>
    action.kind === 'comment' && action.body === body && action.parentId === parentId ? [action.id] : [],
  );
  return editTicket(scope, ticket, { comments: [{ id, body, parentId }] });
}

export function describeTicketEdit({ ticket, changes, status }: TicketEdit): string {
  if (changes.length === 0) return `${ticket} is unchanged.`;
  const outcome = { done: 'Done', waiting: 'Waiting to be sent', planned: 'Dry run. Not sent' }[status];
  return `${outcome}: ${ticket}, ${changes.join(', ')}`;
}

export function requireTicketText(what: 'title' | 'comment' | 'label', text: string): void {
  if (text.trim() === '') throw badUsage(`empty_${what}`, `The ${what} is empty.`);
}

/** The cache has been emptied since the text was read, and the new description would replace the images' only links. */
function refuseLostImages(ticket: string, description = ''): void {
  const paths = localImagesIn(description).map(([path]) => path);
  if (paths.length === 0) return;
  throw badUsage(
    'unknown_image',
    'The description names local copies of images whose addresses are no longer known.',
    {
      details: paths,
      hint: `Read the ticket again, then repeat the edit: wt ticket show ${ticket}`,
    },
  );
}

async function threadId(scope: TicketScope, ticket: string, number: number): Promise<string> {
  const threads = ticketThreads((await readTicket(scope, ticket)).comments);
  const thread = threads[number - 1];
  if (thread) return thread.first.id;
  const message = `${ticket} has ${plural(threads.length, 'thread')}, so there is no thread ${number}.`;
  throw badUsage('unknown_thread', message, { hint: `See their numbers: wt ticket show ${ticket}` });
}
