// Takes a rename back by renaming the other way, which records what it takes to do it again.
import { resolve } from 'node:path';
import { changesOfKind, readSavedRun, type Step } from '../../core/operations/index.ts';
import { renameRun } from '../../core/unfinished/index.ts';
import { refused } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import { planRename, runRename } from '../rename/rename.ts';
import { findCheckout, refuseIfCheckoutBusy, type UndoContext } from './context.ts';

export async function renameSteps({ project, undone, state, options }: UndoContext): Promise<Step[]> {
  const change = changesOfKind(undone.changes, 'renamed').at(-1);
  if (change === undefined) return [];
  const { branch, path, from } = change;
  const formerPath = resolve(path, from.folder);
  const worktree = findCheckout(state.worktrees, change);
  const isBack = findCheckout(state.worktrees, from)?.path === formerPath;
  const isHalfBack = undone.isPartlyUndone && (await readSavedRun(project, renameRun(from.branch))) !== null;

  if (!isHalfBack) {
    if (isBack) return [];
    if (worktree !== undefined && (await readSavedRun(project, renameRun(branch))) !== null) {
      throw refused('undo_unfinished', 'That wt rename was cut short.', {
        hint: `Resume it first: wt rename ${shellWord(from.branch)} ${shellWord(branch)}`,
      });
    }
    if (worktree?.path !== path) {
      throw refused('changed_since', `${branch} has been renamed, moved or removed since.`, {
        hint: 'Undo that first. To see it: wt history',
      });
    }
    if (from.branch !== branch && state.tips.has(from.branch)) {
      throw refused('changed_since', `A newer branch has the name ${from.branch}.`, {
        hint: `Choose another name: wt rename ${shellWord(branch)} <branch>`,
      });
    }
    refuseIfCheckoutBusy(worktree);
  }
  const backwards = { ...options, target: branch, branch: from.branch, path: formerPath, isUndo: true };
  const plan = options === null ? null : await planRename(project, backwards);
  const title =
    from.branch === branch
      ? `Move ${branch} back to ${formerPath}`
      : `Rename ${branch} back to ${from.branch}`;
  return [{ name: 'rename', title, ownsTerminal: true, run: async () => plan && runRename(project, plan) }];
}
