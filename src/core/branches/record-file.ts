// Shared with the quick paths, so it stays free of zod.
import { join } from 'node:path';
import { fieldOf, peekJson } from '../../system/plain-json.ts';

export const RECORD_FILE = 'worktree.json';
export const RECORD_FORMAT_VERSION = 1;

/** The record in a branch's data folder, unchecked. Null unless it is of the present format. */
export function peekRecord(folder: string): unknown {
  const record = peekJson(join(folder, RECORD_FILE));
  return fieldOf(record, 'format') === RECORD_FORMAT_VERSION ? record : null;
}
