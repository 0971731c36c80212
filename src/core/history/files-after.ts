import { objectTypes } from '../../git/objects.ts';
import { branchRef, treeOf } from '../../git/refs.ts';
import { failed } from '../../system/errors.ts';
import { changesOfKind, type LoggedOperation } from '../operations/index.ts';
import type { Project } from '../project/index.ts';
import { findHistoryItem } from './history-items.ts';

export interface FilesAfter {
  /** Tracked and untracked files. For an operation that touched none that were uncommitted, only the committed ones. */
  tree: string;
  /** The worktree that they were in, as far as that is known. */
  branch: string | null;
  path: string | null;
}

/** A worktree's files as they were after the operation or at the checkpoint that an ID names. */
export async function findFilesAfter(project: Project, id: string): Promise<FilesAfter> {
  const item = await findHistoryItem(project, id);
  const cwd = project.repo.commonDir;
  const { candidates, ...worktree } =
    item.kind === 'operation'
      ? filesOfOperation(item.operation)
      : {
          candidates: [item.checkpoint.snapshot.files],
          branch: item.checkpoint.snapshot.branch,
          path: item.checkpoint.worktreePath,
        };
  const [best] = candidates;
  if (best !== undefined && (await objectTypes(cwd, [best])).has(best))
    return { tree: await treeOf(cwd, best), ...worktree };
  const why = best === undefined ? 'It was not run on a branch' : 'Git no longer has them';
  throw failed('object_missing', `wtx cannot tell what the files were after ${id}. ${why}.`, {
    hint: 'Choose another: wt history',
  });
}

/** The candidates are trees and commits, the most exact first. */
function filesOfOperation({
  branch,
  changes,
  entries,
}: LoggedOperation): Omit<FilesAfter, 'tree'> & { candidates: string[] } {
  const own = changes.filter((change) => change.kind !== 'document' && change.branch === branch);
  const placed = changesOfKind(own, 'added', 'trashed', 'index', 'checkpoint');
  const candidates = [
    entries.findLast(({ files }) => files !== undefined)?.files,
    changesOfKind(own, 'branch').at(-1)?.after,
    changesOfKind(own, 'added', 'trashed').at(-1)?.head,
    ...entries.toReversed().map(({ refs }) => refs[branchRef(branch ?? '')]?.after),
  ];
  return {
    candidates: candidates.filter((each) => typeof each === 'string'),
    branch,
    path: placed.at(-1)?.path ?? null,
  };
}
