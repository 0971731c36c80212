import * as z from 'zod';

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
  /** Guessed labels. One that the team lacks, or that clashes with a label on the ticket, is left out. */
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
    /** Fingerprints of earlier bodies that wtx tried to send, which must not be taken for somebody's newer edit. */
    replaces: names.optional(),
  }),
  z.object({ kind: z.literal('link'), url: z.string(), title: z.string() }),
]);

export type TicketAction = z.infer<typeof ticketActionSchema>;

/** `lateSince` is when a write that had to wait was first wanted. */
export type TicketWrite = TicketAction & { lateSince?: string };
export type TicketWriteOf<Kind extends TicketAction['kind']> = Extract<TicketWrite, { kind: Kind }>;
