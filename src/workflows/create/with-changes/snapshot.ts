import { withIndexCopy, writeIndexAsTree } from '../../../git/snapshots.ts';
import { isSpecialFile } from '../../../git/special-files.ts';
import { stageFilesInCopy } from '../../../git/staging.ts';
import { listChanges } from '../../../git/status.ts';
import type { WorktreeTrees } from '../../../core/worktrees/creation-state.ts';

/** A worktree's index and files as trees. It touches neither, nor the stash, which all worktrees share. */
export function snapshotWorktreeTrees(path: string): Promise<WorktreeTrees> {
  return withIndexCopy(path, async (env) => {
    const index = await writeIndexAsTree(path, env);
    // A name that ends in a slash is another repository, which stays where it is.
    const changed = (await listChanges(path))
      .map((change) => change.path)
      .filter((name) => !name.endsWith('/') && !isSpecialFile(`${path}/${name}`));
    await stageFilesInCopy(path, changed, env);
    return { index, files: await writeIndexAsTree(path, env) };
  });
}
