// What an agent has been told about the files that it edits. This runs before every edit, so it starts no process.
import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import { unlessUnreadable } from '../../system/lenient-reads.ts';
import { fieldOf, listField, peekJson, replaceJson, textField } from '../../system/plain-json.ts';

export const OVERLAP_NOTES_FILE = 'overlap-notes.json';
const FORMAT = 1;
const MOST_FILES_KEPT = 2000;

export interface EditedFile {
  path: string;
  /** The `stampOfCopies` when they were last compared. */
  stamp: string;
  /** The git directories of the worktrees that the agent has been told of. */
  told: string[];
}

export interface CheckoutFolder {
  path: string;
  gitDir: string;
}

export interface OverlapNotes {
  /** Another conversation has been told nothing. */
  conversation: string;
  /** The other worktrees, as they were last listed. */
  others: CheckoutFolder[];
  files: EditedFile[];
}

export function readOverlapNotes(folder: string): OverlapNotes {
  const document = peekJson(join(folder, OVERLAP_NOTES_FILE));
  const stored = fieldOf(document, 'format') === FORMAT ? document : null;
  const text = (value: unknown, name: string): string => textField(value, name) ?? '';
  return {
    conversation: text(stored, 'conversation'),
    others: listField(stored, 'others').map((each) => ({
      path: text(each, 'path'),
      gitDir: text(each, 'gitDir'),
    })),
    files: listField(stored, 'files').map((file) => ({
      path: text(file, 'path'),
      stamp: text(file, 'stamp'),
      told: listField(file, 'told').map(String),
    })),
  };
}

export function writeOverlapNotes(folder: string, notes: OverlapNotes): void {
  replaceJson(join(folder, OVERLAP_NOTES_FILE), FORMAT, {
    ...notes,
    files: notes.files.slice(-MOST_FILES_KEPT),
  });
}

/** It changes when a worktree is added, and when one that the agent was not told of writes, makes or deletes the file. */
export function stampOfCopies(
  commonDir: string,
  others: readonly CheckoutFolder[],
  { path, told }: Omit<EditedFile, 'stamp'>,
): string {
  const copies = others
    .filter(({ gitDir }) => !told.includes(gitDir))
    .map((other) => `${other.path}/${path}`);
  let [count, time, size] = [0, 0, 0];
  // A spare that is claimed has its git directory already, and shows only by its branch's data.
  for (const watched of [`${commonDir}/worktrees`, `${commonDir}/wtx/branches`, ...copies]) {
    const stats = unlessUnreadable(() => lstatSync(watched, { throwIfNoEntry: false }));
    if (stats) [count, time, size] = [count + 1, Math.max(time, stats.ctimeMs), size + stats.size];
  }
  return `${count} ${time} ${size}`;
}
