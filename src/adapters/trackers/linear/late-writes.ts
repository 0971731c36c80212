// What has happened to a ticket while a write waited, so that the write undoes none of it.
import * as z from 'zod';
import type { TicketWrite, TicketWriteOf } from '../../../core/contracts/index.ts';
import { changedSinceError, wordsFingerprint, type TicketTextField } from '../../../core/tickets/index.ts';
import { PAGE_SIZE, SPAN_LIST } from './fields.ts';

export const HISTORY_FIELDS = `title description
  stateHistory(first: ${PAGE_SIZE}) { nodes { ${SPAN_LIST.fields} } }
  history(first: ${PAGE_SIZE}) { nodes { updatedAt toTitle updatedDescription addedLabelIds removedLabelIds } }`;

const labelIds = z.array(z.string()).nullable();
const edit = z.object({
  /** An entry gathers changes that are close in time, so this is the time of its last. */
  updatedAt: z.string(),
  toTitle: z.string().nullable(),
  updatedDescription: z.boolean().nullable(),
  addedLabelIds: labelIds,
  removedLabelIds: labelIds,
});
export const historySchema = z.object({
  title: z.string(),
  description: z.string().nullable(),
  stateHistory: z.object({ nodes: z.array(SPAN_LIST.node) }),
  history: z.object({ nodes: z.array(edit) }),
});
export type LinearHistory = z.infer<typeof historySchema>;
/** Undefined unless a write is late. */
type History = LinearHistory | undefined;

export function needsHistory({ kind, lateSince }: TicketWrite): boolean {
  return lateSince !== undefined && ['state', 'text', 'labels'].includes(kind);
}

/** The move happened and only its reply was lost. Repeating it would overrule whoever has moved the ticket back. */
export function wasMovedSince(history: History, write: TicketWrite, targetId: string): boolean {
  const spans = history?.stateHistory.nodes ?? [];
  return spans.some(({ stateId, startedAt }) => stateId === targetId && isSince(write, startedAt));
}

/** False if only the write's reply was lost. Throws if somebody has put other words there since. */
export function textNeedsWriting(
  history: History,
  write: TicketWriteOf<'text'>,
  field: TicketTextField,
): boolean {
  const wasEdited = editsSince(history, write).some((entry) =>
    field === 'title' ? entry.toTitle !== null : entry.updatedDescription === true,
  );
  if (!wasEdited) return true;
  if (wordsFingerprint(history?.[field] ?? '') === wordsFingerprint(write[field] ?? '')) return false;
  throw changedSinceError(`The ${field}`);
}

/** The IDs of the labels that were added or removed while the write waited. */
export function labelsChangedSince(history: History, write: TicketWrite): string[] {
  const edits = editsSince(history, write);
  return edits.flatMap((entry) => [...(entry.addedLabelIds ?? []), ...(entry.removedLabelIds ?? [])]);
}

function editsSince(history: History, write: TicketWrite): z.infer<typeof edit>[] {
  return history?.history.nodes.filter(({ updatedAt }) => isSince(write, updatedAt)) ?? [];
}

function isSince({ lateSince }: TicketWrite, at: string): boolean {
  return lateSince !== undefined && Date.parse(at) >= Date.parse(lateSince);
}
