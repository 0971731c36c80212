// What `wt undo` needs to take a commit back. It all comes from trees that `commit` has made anyway.
import { recordInOperation } from '../../core/operations/index.ts';
import type { CommitAttempt } from '../../core/unfinished/index.ts';
import type { LoggedCommit } from '../../git/commits.ts';
import type { CommitWorktree } from './context.ts';

/** What only the run that makes a commit knows. A run that finds it after a kill does without. */
export interface SeenBeforeCommit {
  /** The tree of the files on disk. */
  onDisk: string;
  intentToAdd: string[];
}

/**
 * The commit differs from the change that the person had only by what wtx and git's hooks did to the files: the
 * simplifiers' edits, a formatter's, and moving unrelated files away. So those two trees describe all of that.
 */
export function recordCommitForUndo(
  { path, branch }: CommitWorktree,
  { parent, index, edits, commit }: CommitAttempt,
  head: LoggedCommit,
  seen?: SeenBeforeCommit,
): Promise<void> {
  const original = commit?.aside?.to ?? edits?.from ?? commit?.tree ?? head.tree;
  const files = seen === undefined || seen.onDisk === commit?.tree ? head.tree : seen.onDisk;
  return recordInOperation({
    summary: head.subject,
    changes: [
      { kind: 'branch', branch, before: parent, after: head.commit, filesFollow: false },
      { kind: 'index', path, branch, before: index, after: head.tree, intentToAdd: seen?.intentToAdd },
      { kind: 'files', path, branch, before: original, after: head.tree },
    ],
    files,
    // The index held the parent's tree or else `original`, so an ordinary commit needs no ref, and no process.
    keep: [original, files].filter((tree) => tree !== head.tree),
  });
}
