import { shorten, singleLine } from '../../system/text.ts';
import type { PanelWrite, TicketAction, TicketWriteOf, TicketWrites } from '../contracts/index.ts';
import { restoreImageUrls } from './images.ts';

/** What can wait in a ticket's outbox. */
export type OutboxAction = TicketAction | PanelWrite;

export function isPanelWrite(action: OutboxAction): action is PanelWrite {
  return 'session' in action;
}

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

/** The actions, with the images in their texts pointing at the tracker again. */
export function withImageUrls(actions: readonly TicketAction[]): Promise<TicketAction[]> {
  return Promise.all(
    actions.map(async (action) => {
      if (action.kind === 'comment') return { ...action, body: await restoreImageUrls(action.body) };
      if (action.kind !== 'text' || action.description === undefined) return action;
      return { ...action, description: await restoreImageUrls(action.description) };
    }),
  );
}

export type TicketTextField = 'title' | 'description';

export function textFieldsOf(write: TicketWriteOf<'text'>): TicketTextField[] {
  return (['title', 'description'] as const).filter((field) => write[field] !== undefined);
}

/** The texts that a person wrote, and would lose if the write were discarded. */
export function authoredTextsOf(write: OutboxAction): string[] {
  if (write.kind === 'text') return textFieldsOf(write).flatMap((field) => write[field] ?? []);
  return write.kind === 'comment' ? [write.body] : [];
}

const EXCERPT_LENGTH = 40;

/** A phrase for people: `move to In Review`. */
export function describeTicketAction(write: OutboxAction): string {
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
    case 'panel_activity':
      return `say "${shorten(singleLine(write.activity.text), EXCERPT_LENGTH)}" in the agent panel`;
    case 'panel_plan':
      return 'show the plan in the agent panel';
    case 'panel_link':
      return `link ${write.url} in the agent panel`;
  }
}
