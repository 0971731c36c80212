import { pathsInDiff, type Diff } from '../../git/diff.ts';
import { freeBranchName, treeOf } from '../../git/refs.ts';
import { changeTree, compareTrees, patchTree } from '../../git/trees.ts';
import { rewriteFiles } from '../../git/write-files.ts';
import { failed, refused } from '../../system/errors.ts';
import { joinTruncated } from '../../system/text.ts';
import { branchNameFor } from '../../core/branches/naming.ts';
import type { UnrelatedMove } from '../../core/unfinished/commit-journal.ts';
import type { UnrelatedChoice } from './options.ts';
import { mayAskOptionalQuestions, commitWriteContext, type CommitContext } from './context.ts';
import type { WriterAnswer } from './message-writer.ts';

/** Offers to take files that seem unrelated out of the commit. Nothing moves until the commit is made. */
export async function planUnrelatedMove(
  session: CommitContext,
  diff: Diff,
  unrelated: WriterAnswer['unrelated'],
): Promise<UnrelatedMove | null> {
  const { path, ticket } = session.place;
  const strays = diff.files.filter((file) => unrelated?.files.includes(file.path));
  if (ticket === null || unrelated === null || strays.length === 0) return null;
  const files = pathsInDiff(strays);
  const choice = await askAboutUnrelatedFiles(session, ticket, files, strays.length < diff.files.length);
  if (choice === 'cancel')
    throw refused('declined', `Some files seem unrelated to ${ticket}.`, { details: files });
  if (choice === 'keep') return null;

  const undoing = (await compareTrees(path, diff.to, diff.from)).filter((change) =>
    files.includes(change.path),
  );
  const branch = await freeBranchName(path, branchNameFor(unrelated.topic));
  return { branch, files, from: await changeTree(path, diff.to, undoing), to: diff.to };
}

/** The changes leave this worktree only once they are whole in the other. Returns its path. */
export async function moveUnrelatedFiles(
  session: CommitContext,
  { branch, from, to }: UnrelatedMove,
): Promise<string> {
  const { project, place } = session;
  const { createWorktree } = await import('../create/create.ts');
  const { path } = await createWorktree(project, { branch, base: place.base });
  const start = await treeOf(path, 'HEAD');
  const moved = await patchTree(path, start, { from, to });
  const blocked = await rewriteFiles(commitWriteContext(session, path), start, moved);
  if (blocked.length > 0)
    throw failed('files_changed', `${path} has its own changes to ${joinTruncated(blocked)}.`);

  const stuck = await rewriteFiles(commitWriteContext(session), to, from);
  if (stuck.length > 0)
    project.ui.warn(`These have further changes, so they stay here as well: ${joinTruncated(stuck)}`);
  return path;
}

async function askAboutUnrelatedFiles(
  session: CommitContext,
  ticket: string,
  files: string[],
  canMove: boolean,
): Promise<UnrelatedChoice> {
  const { project, options } = session;
  if (options.unrelated !== undefined && (canMove || options.unrelated !== 'move')) return options.unrelated;
  if (!mayAskOptionalQuestions(session)) {
    project.ui.warn(`These seem unrelated to ${ticket}, and stay in the commit: ${joinTruncated(files)}`);
    return 'keep';
  }
  return project.ui.select<UnrelatedChoice>({
    message: `These seem unrelated to ${ticket}.`,
    details: files,
    flag: '--unrelated',
    choices: [
      { label: 'Keep them in this commit', value: 'keep' },
      ...(canMove ? [{ label: 'Move them to their own branch and worktree', value: 'move' as const }] : []),
      { label: 'Cancel', value: 'cancel' },
    ],
  });
}
