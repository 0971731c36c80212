// What an agent has been told about the files that it edits. This runs before every edit, so it starts no process.
import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import { gitDirOf } from '../../git/git-dir.ts';
import { isInternalLockReason } from '../../git/internal-worktrees.ts';
import { listLinkedFolders } from '../../git/worktree-links.ts';
import { readSmallTextOrEmpty, unlessUnreadable } from '../../system/lenient-reads.ts';
import { fieldOf, listField, peekJson, replaceJson, textField } from '../../system/plain-json.ts';

export const OVERLAP_NOTES_FILE = 'overlap-notes.json';
const FORMAT = 1;
const MOST_FILES_KEPT = 2000;

export interface EditedFile {
  path: string;
  /** The `stampOfCopies` the other worktrees' copies, when they were last compared. */
  stamp: string;
  /** The git directories, by name, of the worktrees that the agent has been told of. */
  told: string[];
}

export interface OverlapNotes {
  /** Another conversation has been told nothing. */
  conversation: string;
  files: EditedFile[];
}

export interface CheckoutFolder {
  path: string;
  gitDir: string;
}

export function readOverlapNotes(folder: string): OverlapNotes {
  const document = peekJson(join(folder, OVERLAP_NOTES_FILE));
  const stored = fieldOf(document, 'format') === FORMAT ? document : null;
  return {
    conversation: textField(stored, 'conversation') ?? '',
    files: listField(stored, 'files').map((file) => ({
      path: textField(file, 'path') ?? '',
      stamp: textField(file, 'stamp') ?? '',
      told: listField(file, 'told').map(String),
    })),
  };
}

export function recordEditedFile(folder: string, conversation: string, file: EditedFile): void {
  const last = readOverlapNotes(folder);
  const others =
    last.conversation === conversation ? last.files.filter(({ path }) => path !== file.path) : [];
  const files = [...others, file].slice(-MOST_FILES_KEPT);
  replaceJson(join(folder, OVERLAP_NOTES_FILE), FORMAT, { conversation, files });
}

/** The main checkout, if it has files, and every linked worktree but wtx's own. */
export function listCheckoutFolders(commonDir: string, mainPath: string | undefined): CheckoutFolder[] {
  const linked = listLinkedFolders(commonDir)
    .filter(
      ({ adminDir, fault }) =>
        fault === null && !isInternalLockReason(readSmallTextOrEmpty(join(adminDir, 'locked'))),
    )
    .map(({ path, adminDir }) => ({ path, gitDir: adminDir }));
  const isMain = mainPath !== undefined && gitDirOf(mainPath) === commonDir;
  return isMain ? [{ path: mainPath, gitDir: commonDir }, ...linked] : linked;
}

/** It changes whenever one of the copies is written, made or deleted. */
export function stampOfCopies(checkouts: readonly CheckoutFolder[], file: string): string {
  let [count, time, size] = [0, 0, 0];
  for (const { path } of checkouts) {
    const stats = unlessUnreadable(() => lstatSync(join(path, file), { throwIfNoEntry: false }));
    if (stats) [count, time, size] = [count + 1, Math.max(time, stats.ctimeMs), size + stats.size];
  }
  return `${count} ${time} ${size}`;
}
