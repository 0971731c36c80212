// Operations and checkpoints share one kind of ID, since `wt history` lists both and `wt undo --op` takes either.
import { randomBytes } from 'node:crypto';

/** Such as `20250301T101500123Z-3fa9c1`. It begins with the time, so IDs sort in the order that they were made. */
export function newHistoryId(isoTime: string): string {
  return `${timeInId(isoTime)}-${randomBytes(3).toString('hex')}`;
}

/** Whether the ID was made at that time or later. */
export function isHistoryIdSince(id: string, isoTime: string): boolean {
  return id > timeInId(isoTime);
}

function timeInId(isoTime: string): string {
  return isoTime.replace(/\W/g, '');
}

/** The random end of an ID, which is all that a person has to type. */
export function shortHistoryId(id: string): string {
  return id.slice(id.lastIndexOf('-') + 1);
}

export function matchesHistoryId(id: string, typed: string): boolean {
  return id === typed || shortHistoryId(id) === typed;
}
