// Shared with the quick paths, so it stays free of zod.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Repository } from '../../git/repository.ts';
import { unlessAbsent } from '../../system/lenient-reads.ts';
import { fieldOf, peekJson } from '../../system/plain-json.ts';
import { dataPath } from '../storage/index.ts';

export const RECORD_FILE = 'worktree.json';
export const RECORD_FORMAT_VERSION = 1;

/** The record in a branch's data folder, unchecked. Null unless it is of the present format. */
export function peekRecord(folder: string): unknown {
  const record = peekJson(join(folder, RECORD_FILE));
  return fieldOf(record, 'format') === RECORD_FORMAT_VERSION ? record : null;
}

/** A link among them only leads a running agent to its branch's new name, and is left out. */
export function listBranchDataFolders(repo: Pick<Repository, 'commonDir'>): string[] {
  const root = dataPath(repo, 'branches');
  const entries = unlessAbsent(() => readdirSync(root, { withFileTypes: true })) ?? [];
  return entries
    .filter((entry) => !entry.isSymbolicLink())
    .map(({ name }) => join(root, name))
    .sort();
}
