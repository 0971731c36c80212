// `list` begins here before it loads anything else, so this stays free of zod and the settings.
import { statSync } from 'node:fs';
import { dataPath } from '../../core/storage/index.ts';
import { locateFromFiles, readCheckoutsFromFiles } from '../../git/names/from-files.ts';
import type { Repository } from '../../git/repository.ts';
import { listChangesWithoutLock } from '../../git/status-without-lock.ts';
import type { FileStatus } from '../../git/status.ts';
import { linkedGitDirOf } from '../../git/worktree-links.ts';

/** Statuses that were begun for the worktrees that git's files name, before git itself was asked which there are. */
export interface EarlyStatuses {
  paths: ReadonlySet<string>;
  /** Null if they failed. */
  changes: Promise<Map<string, FileStatus[]> | null>;
}

export function startStatusesEarly(cwd: string): EarlyStatuses | null {
  try {
    const place = locateFromFiles(cwd);
    // Whether someone else's repository may be touched is for git to say.
    if (place === null || statSync(place.commonDir).uid !== process.getuid?.()) return null;
    const paths = (readCheckoutsFromFiles(place.commonDir) ?? [])
      .filter(({ path, gitDir }) => gitDir === place.commonDir || linkedGitDirOf(path) === gitDir)
      .map(({ path }) => path);
    if (paths.length === 0) return null;
    const changes = listChangesWithoutLock(paths, indexFolder(place)).catch(() => null);
    return { paths: new Set(paths), changes };
  } catch {
    return null;
  }
}

/** The changes in each worktree, by its path. One that git cannot read is left out. */
export async function readUncommitted(
  { repo, dryRun }: { repo: Repository; dryRun: boolean },
  paths: readonly string[],
  early?: EarlyStatuses | null,
): Promise<Map<string, FileStatus[]>> {
  const changes = await early?.changes;
  if (changes && paths.every((path) => early?.paths.has(path))) return changes;
  return listChangesWithoutLock(paths, dryRun ? null : indexFolder(repo));
}

function indexFolder(repo: Pick<Repository, 'commonDir'>): string {
  return dataPath(repo, 'cache', 'indexes');
}
