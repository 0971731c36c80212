import * as z from 'zod';
import { shorten, singleLine } from '../../system/text.ts';

/** In the order that work moves through them. */
export const TICKET_STATE_TYPES = [
  'triage',
  'backlog',
  'unstarted',
  'started',
  'completed',
  'canceled',
] as const;
export type TicketStateType = (typeof TICKET_STATE_TYPES)[number];

/** What one step of the lifecycle has to tell a ticket. */
export interface TicketWrites {
  change?: TicketChange;
  /** In order, so that a reply can follow its parent. */
  comments?: readonly TicketCommentDraft[];
  links?: readonly TicketLink[];
}

/** A state by its name, or the team's usual one of a type. */
export type WantedState = { name: string } | { type: TicketStateType };

export interface TicketChange {
  title?: string;
  description?: string;
  state?: WantedState;
  /** Leaves a ticket alone that has got as far as `state`, or further. */
  forwardOnly?: boolean;
  addLabels?: readonly string[];
  /** Guesses. One that the team lacks, or that clashes with a label on the ticket, is left out. */
  addLabelsIfKnown?: readonly string[];
  removeLabels?: readonly string[];
  /** Gives the ticket to the signed-in user, unless somebody has it. */
  claim?: boolean;
}

export interface TicketCommentDraft {
  /** A UUID chosen by the caller. Saving under an existing one replaces that comment's body. */
  id: string;
  body: string;
  /** If there is no such comment, this one starts a thread. */
  parentId?: string;
}

export interface TicketLink {
  url: string;
  title: string;
}

const names = z.array(z.string()).readonly();
const wantedState = z.union([z.object({ name: z.string() }), z.object({ type: z.enum(TICKET_STATE_TYPES) })]);

/** The smallest thing that succeeds or fails by itself. */
export const ticketActionSchema = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('text'), title: z.string().optional(), description: z.string().optional() }),
  z.object({ kind: z.literal('state'), state: wantedState, forwardOnly: z.boolean() }),
  z.object({ kind: z.literal('claim') }),
  z.object({ kind: z.literal('labels'), add: names, remove: names, lenient: z.boolean() }),
  z.object({
    kind: z.literal('comment'),
    id: z.string(),
    body: z.string(),
    parentId: z.string().optional(),
    /** Fingerprints of earlier bodies that wtx tried to send. Finding one on the ticket is not finding a newer edit. */
    replaces: names.optional(),
  }),
  z.object({ kind: z.literal('link'), url: z.string(), title: z.string() }),
]);

export type TicketAction = z.infer<typeof ticketActionSchema>;

/** `lateSince` is when a write that had to wait was first wanted. */
export type TicketWrite = TicketAction & { lateSince?: string };
export type TicketWriteOf<Kind extends TicketAction['kind']> = Extract<TicketWrite, { kind: Kind }>;

export function toTicketActions({ change = {}, comments = [], links = [] }: TicketWrites): TicketAction[] {
  const { title, description, state, forwardOnly = false, claim } = change;
  const { addLabels: add = [], removeLabels: remove = [], addLabelsIfKnown: guesses = [] } = change;
  const actions: TicketAction[] = [];
  if (title !== undefined) actions.push({ kind: 'text', title });
  if (description !== undefined) actions.push({ kind: 'text', description });
  if (state) actions.push({ kind: 'state', state, forwardOnly });
  if (claim) actions.push({ kind: 'claim' });
  if (add.length + remove.length > 0) actions.push({ kind: 'labels', add, remove, lenient: false });
  if (guesses.length > 0) actions.push({ kind: 'labels', add: guesses, remove: [], lenient: true });
  for (const comment of comments) actions.push({ kind: 'comment', ...comment });
  for (const link of links) actions.push({ kind: 'link', ...link });
  return actions;
}

export type TicketTextField = 'title' | 'description';

export function textFieldsOf(write: TicketWriteOf<'text'>): TicketTextField[] {
  return (['title', 'description'] as const).filter((field) => write[field] !== undefined);
}

/** What somebody wrote, and would lose with the write. */
export function authoredTextsOf(write: TicketAction): string[] {
  if (write.kind === 'text') return textFieldsOf(write).flatMap((field) => write[field] ?? []);
  return write.kind === 'comment' ? [write.body] : [];
}

const EXCERPT_LENGTH = 40;

/** A phrase for people: `move to In Review`. */
export function describeTicketAction(write: TicketAction): string {
  switch (write.kind) {
    case 'text':
      return `edit the ${textFieldsOf(write).join(' and ')}`;
    case 'state':
      return 'name' in write.state ? `move to ${write.state.name}` : `mark as ${write.state.type}`;
    case 'claim':
      return 'assign to you';
    case 'labels':
      return `label ${[...write.add.map((name) => `+${name}`), ...write.remove.map((name) => `-${name}`)].join(' ')}`;
    case 'comment':
      return `comment "${shorten(singleLine(write.body), EXCERPT_LENGTH)}"`;
    case 'link':
      return `link ${write.url}`;
  }
}
