import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { commonDirOf } from '../../git/git-dir.ts';
import { isWithin } from '../../system/files.ts';
import { realPathOf } from '../../system/lenient-reads.ts';
import { dataPath } from '../storage/index.ts';

/**
 * The worktrees that lose work if something is discarded at these paths or patterns: the agent's own, and any other of
 * a repository in which wtx is used.
 */
export function findWorktreesAt(places: readonly string[], ownWorktree: string): string[] {
  const own = realPathOf(ownWorktree);
  const found = places.flatMap((place) => {
    const real = realPathOf(place.replace(/\/[^/]*[*?[].*/s, '/'));
    let root = real;
    while (!existsSync(join(root, '.git')) && root !== dirname(root)) root = dirname(root);
    const isOwn = isWithin(own, real) || isWithin(real, own);
    const isOther = root !== own && existsSync(dataPath({ commonDir: commonDirOf(root) }));
    return [...(isOwn ? [ownWorktree] : []), ...(isOther ? [root] : [])];
  });
  return [...new Set(found)];
}
