// Tab completion loads this file, so it stays free of zod.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Repository } from '../../git/repository.ts';
import { unlessAbsent } from '../../system/lenient-reads.ts';
import { fieldOf, peekJson, textField } from '../../system/plain-json.ts';
import { dataPath } from '../storage/index.ts';

export const OPERATIONS_FOLDER = 'operations';

const ENTRY_FILE = /^(\d{8}T\d{9}Z-[0-9a-f]+)\.json$/;

/** The IDs of the log's entries, oldest first. */
export function listLogEntryIds(repo: Pick<Repository, 'commonDir'>): string[] {
  const names = unlessAbsent(() => readdirSync(dataPath(repo, OPERATIONS_FOLDER))) ?? [];
  return names.flatMap((name) => ENTRY_FILE.exec(name)?.[1] ?? []).sort();
}

/** When the entry began, in milliseconds, from its ID alone. */
export function startOfLogEntry(id: string): number {
  return Date.parse(id.replace(/^(....)(..)(..T..)(..)(..)(...Z).*/, '$1-$2-$3:$4:$5.$6'));
}

/** The latest commands, newest first and unchecked. */
export function peekRecentOperations(
  repo: Pick<Repository, 'commonDir'>,
  most: number,
): { id: string; description: string }[] {
  const folder = dataPath(repo, OPERATIONS_FOLDER);
  const newestFirst = listLogEntryIds(repo).slice(-most).reverse();
  return newestFirst.flatMap((id) => {
    const entry = peekJson(join(folder, `${id}.json`));
    const [command, subject] = [textField(entry, 'command'), textField(entry, 'subject')];
    if (command === null || subject === null || fieldOf(entry, 'parent') !== null) return [];
    if (textField(entry, 'continues') !== null) return [];
    return { id, description: `${command}: ${textField(entry, 'summary') ?? subject}` };
  });
}
