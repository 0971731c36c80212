// `list` begins here before it loads anything else, so this stays free of zod and the settings.
import { statSync } from 'node:fs';
import { surveyChanges } from '../../git/status-without-lock.ts';
import { locateFromFiles, readCheckoutsFromFiles } from '../../git/names/from-files.ts';
import type { Repository } from '../../git/repository.ts';
import type { Change } from '../../git/status.ts';
import { linkedGitDirOf } from '../../git/worktree-links.ts';
import { dataPath } from '../../core/storage/data-paths.ts';

/** Statuses that were begun for the worktrees that git's files name, before git itself was asked which there are. */
export interface HeadStart {
  paths: ReadonlySet<string>;
  /** Null if they failed. */
  changes: Promise<Map<string, Change[]> | null>;
}

export function takeHeadStart(cwd: string): HeadStart | null {
  try {
    const place = locateFromFiles(cwd);
    // Whether someone else's repository may be touched is for git to say.
    if (place === null || statSync(place.commonDir).uid !== process.getuid?.()) return null;
    const paths = (readCheckoutsFromFiles(place.commonDir) ?? [])
      .filter(({ path, gitDir }) => gitDir === place.commonDir || linkedGitDirOf(path) === gitDir)
      .map(({ path }) => path);
    if (paths.length === 0) return null;
    return { paths: new Set(paths), changes: surveyChanges(paths, indexFolder(place)).catch(() => null) };
  } catch {
    return null;
  }
}

/** The changes in each worktree, by its path. One that git cannot read is left out. */
export async function readChanges(
  { repo, dryRun }: { repo: Repository; dryRun: boolean },
  paths: readonly string[],
  headStart: HeadStart | null,
): Promise<Map<string, Change[]>> {
  const early = await headStart?.changes;
  if (early && paths.every((path) => headStart?.paths.has(path))) return early;
  return surveyChanges(paths, dryRun ? null : indexFolder(repo));
}

function indexFolder(repo: Pick<Repository, 'commonDir'>): string {
  return dataPath(repo, 'cache', 'indexes');
}
