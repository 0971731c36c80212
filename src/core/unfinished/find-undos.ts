import { readOperationLog } from '../operations/index.ts';
import { shortHistoryId } from '../storage/index.ts';
import type { UnfinishedOperation, UnfinishedSearch } from './unfinished-search.ts';

/** The dashboard polls this, so it reads only the end of the log. `wt history` shows an older undo as killed. */
const ENTRIES_READ = 20;

/** The undos that have reverted only part of their operation. */
export async function findUnfinishedUndos(search: UnfinishedSearch): Promise<UnfinishedOperation[]> {
  const operations = await readOperationLog(search.project.repo, ENTRIES_READ);
  return operations.flatMap(({ undoes, undoneBy, isComplete, status, changes, branch }, newer) => {
    if (undoes === null || undoneBy !== null || isComplete || status === 'running' || changes.length === 0)
      return [];
    if (operations.slice(0, newer).some((later) => later.undoes === undoes)) return [];
    const id = shortHistoryId(undoes);
    const path =
      search.worktrees.find((worktree) => branch !== null && worktree.branch === branch)?.path ?? null;
    const message = `The operation ${id}${branch === null ? '' : ` of ${branch}`} is only partly undone.`;
    return {
      command: 'undo',
      branch,
      path,
      message,
      resume: search.wtCommand('undo', '--op', id),
      abort: null,
    };
  });
}
