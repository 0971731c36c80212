import { isUpdatePaused, isWorkSetAside, readUpdateState } from '../branches/index.ts';
import { findForEach, type UnfinishedOperation, type UnfinishedSearch } from './unfinished-search.ts';

export function findUnfinishedUpdates(search: UnfinishedSearch): Promise<UnfinishedOperation[]> {
  return findForEach(search.worktrees, async ({ path, branch, head }) => {
    const pending = branch === null ? null : (await readUpdateState(search.project.repo, branch)).pending;
    if (branch === null || pending === null || (await search.isLocked(branch, 'finishing'))) return null;
    // One that was cut short before the branch moved has changed nothing.
    if (pending.phase === 'moving' && head === pending.before) return null;
    const found = { command: 'update', branch, path, resume: search.wtCommand('update', branch) };
    if (!isUpdatePaused(pending))
      return { ...found, message: `The update of ${branch} has moved it, and is unfinished.`, abort: null };
    const isAside = isWorkSetAside(pending);
    const where = pending.phase === 'gates' ? 'until its gates pass' : 'at a conflict';
    const message = `The update of ${branch} is paused ${where}.${isAside ? ' Its uncommitted work is set aside.' : ''}`;
    return { ...found, message, abort: search.wtCommand('update', branch, '--abort') };
  });
}
