import { branchNameFor } from '../../core/branches/index.ts';
import { recordInOperation, type Step } from '../../core/operations/index.ts';
import type { UnrelatedMove } from '../../core/unfinished/index.ts';
import { pathsInDiff, type Diff } from '../../git/diff.ts';
import { freeBranchName, resolveHeadAndTree } from '../../git/refs.ts';
import { changeTree, compareTrees, patchTree } from '../../git/trees.ts';
import { rewriteFiles } from '../../git/write-files.ts';
import { failed, isInterruption, refused } from '../../system/errors.ts';
import { joinTruncated } from '../../system/text.ts';
import { commitWriteContext, mayAskOptional, type CommitContext, type UnrelatedChoice } from './context.ts';
import type { WriterAnswer } from './run-agents.ts';

/** Offers to take files that seem unrelated out of the commit. Nothing moves until the commit is made. */
export async function planUnrelatedMove(
  context: CommitContext,
  diff: Diff,
  unrelated: WriterAnswer['unrelated'],
): Promise<UnrelatedMove | null> {
  const { path, ticket } = context.worktree;
  const suspects = diff.files.filter((file) => unrelated?.files.includes(file.path));
  if (ticket === null || unrelated === null || suspects.length === 0) return null;
  const files = pathsInDiff(suspects);
  const choice = await askWhatToDo(context, ticket, files, suspects.length < diff.files.length);
  if (choice === 'cancel')
    throw refused('declined', `Some files seem unrelated to ${ticket}.`, { details: files });
  if (choice === 'keep') return null;

  const reverse = await compareTrees(path, diff.to, diff.from);
  const undoing = reverse.filter((change) => files.includes(change.path));
  const branch = await freeBranchName(path, branchNameFor(unrelated.topic));
  return { branch, files, from: await changeTree(path, diff.to, undoing), to: diff.to };
}

export function moveUnrelatedStep(context: CommitContext): Step {
  const { project, journal, delivery } = context;
  return {
    name: 'move',
    title: 'Move the unrelated files to their own worktree',
    bestEffort: true,
    isDone: () => journal.entries.made.every(({ aside }) => aside === null),
    run: async () => {
      for (const made of journal.entries.made) {
        if (made.aside === null) continue;
        const path = await moveFiles(context, made.aside).catch((error: unknown) => {
          if (!isInterruption(error)) project.ui.warn('The unrelated files stay here, uncommitted.');
          throw error;
        });
        delivery.moved = { branch: made.aside.branch, files: made.aside.files, path };
        await journal.amend(made, { aside: null });
      }
    },
  };
}

/** The changes leave this worktree only once the new one has them all. Returns its path. */
async function moveFiles(context: CommitContext, { branch, from, to }: UnrelatedMove): Promise<string> {
  const { project, worktree } = context;
  const { createWorktree } = await import('../create/create.ts');
  const { path } = await createWorktree(project, { branch, base: worktree.base });
  const { commit: head, tree: start } = await resolveHeadAndTree(path);
  const moved = await patchTree(path, start, from, to);
  const holds = { index: start, files: moved };
  await recordInOperation({ changes: [{ kind: 'added', path, branch, head, isNewBranch: true, holds }] });
  const blocked = await rewriteFiles(commitWriteContext(context, path), start, moved);
  if (blocked.length > 0)
    throw failed('files_changed', `${path} has its own changes to ${joinTruncated(blocked)}.`);

  const stuck = await rewriteFiles(commitWriteContext(context), to, from);
  if (stuck.length > 0)
    project.ui.warn(`These have further changes, so they stay here as well: ${joinTruncated(stuck)}`);
  return path;
}

async function askWhatToDo(
  context: CommitContext,
  ticket: string,
  files: string[],
  canMove: boolean,
): Promise<UnrelatedChoice> {
  const { project, options } = context;
  if (options.unrelated !== undefined && (canMove || options.unrelated !== 'move')) return options.unrelated;
  if (!mayAskOptional(context)) {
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
