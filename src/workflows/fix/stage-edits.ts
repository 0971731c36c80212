import {
  listStagedFiles,
  listStagedFilteredFiles,
  removeTrackedFiles,
  stageEverything,
} from '../../git/disposable-checkout.ts';
import { failed } from '../../system/errors.ts';
import type { TemporaryWorktree } from '../../core/worktrees/temporary.ts';
import { relativeToCheckout } from '../../core/review/report-locations.ts';

/** Stages what an agent did, and deletes the tracked files that it named. False if nothing differs from HEAD. */
export async function stageFixerEdits(
  worktree: TemporaryWorktree,
  deleted: readonly string[],
): Promise<boolean> {
  await stageEverything(worktree);
  await removeTrackedFiles(
    worktree,
    deleted.map((path) => relativeToCheckout(worktree.path, path)),
  );
  const isChanged = (await listStagedFiles(worktree)).length > 0;
  if (isChanged) await refuseFilteredFiles(worktree);
  return isChanged;
}

/** Filters are off here, so a file that one should encrypt or replace by a pointer would be committed bare. */
async function refuseFilteredFiles(worktree: TemporaryWorktree): Promise<void> {
  const filtered = await listStagedFilteredFiles(worktree);
  if (filtered.length === 0) return;
  throw failed(
    'filtered_file',
    'A fix changes files that git stores through a filter, such as LFS or git-crypt.',
    {
      details: filtered,
      hint: 'Make that fix by hand, and choose the others with --apply.',
    },
  );
}
