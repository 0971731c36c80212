// Reverts edits to a worktree's files and index, path by path. A path that holds later work is never written.
import {
  changesOfKind,
  recordInOperation,
  type ChangeOfKind,
  type Step,
} from '../../core/operations/index.ts';
import { setIndexEntries } from '../../git/index-entries.ts';
import { findFilesInTree } from '../../git/objects.ts';
import { listConflictedFiles } from '../../git/operation-in-progress.ts';
import { treeOfFiles, treeOfIndex } from '../../git/snapshots.ts';
import { markIntentToAdd, refreshIndex } from '../../git/staging.ts';
import { changeTree, compareTrees, toIndexEntry, type TreeChange } from '../../git/trees.ts';
import { clearIndexLock } from '../../git/unfinished-write.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { rewriteFiles } from '../../git/write-files.ts';
import { bytePathOf, findFileInTheWay, foldersAbove, statWithin } from '../../system/byte-paths.ts';
import { refused } from '../../system/errors.ts';
import { joinTruncated, shellWord, singleLine, truncateList } from '../../system/text.ts';
import { findCheckout, refuseIfCheckoutBusy, undoWriteContext, type UndoContext } from './context.ts';

type TreeEdit = ChangeOfKind<'index' | 'files'>;

interface EditReversal {
  /** The index or the files as they are now. */
  present: string;
  /** The changes that take each path that is still as the operation left it back to what it was. */
  safe: TreeChange[];
  /** The paths that have changed again. */
  kept: string[];
}

export async function editSteps(context: UndoContext, kind: TreeEdit['kind']): Promise<Step[]> {
  const { undone, state } = context;
  // Work that was moved to a new worktree goes to the trash with that, so all of it has to come back here.
  const mustBeWhole = changesOfKind(undone.changes, 'added').length > 0;
  const steps: Step[] = [];
  for (const edit of changesOfKind(undone.changes, kind).toReversed()) {
    const worktree = findCheckout(state.worktrees, edit);
    if (worktree === undefined) {
      throw refused(
        'worktree_gone',
        `${edit.branch ?? edit.path} has no worktree to put the changes back in.`,
        {
          hint: `See what became of it: wt history ${shellWord(edit.branch ?? edit.path)}`,
        },
      );
    }
    refuseIfCheckoutBusy(worktree);
    if (kind === 'index') await refuseIfConflicted(worktree);
    if (mustBeWhole) refuseUnlessWhole(worktree, await planReversal(worktree.path, edit));
    steps.push(
      kind === 'index'
        ? {
            name: 'restage',
            title: `Put back what was staged in ${worktree.path}`,
            run: () => revertIndex(worktree, edit),
          }
        : {
            name: 'revert_files',
            title: `Put back the files in ${worktree.path}`,
            run: () => revertFiles(context, worktree, edit),
          },
    );
  }
  return steps;
}

async function refuseIfConflicted({ path }: Worktree): Promise<void> {
  const details = await listConflictedFiles(path);
  if (details.length === 0) return;
  const hint = 'Resolve and stage them, then run the same command again.';
  throw refused('conflict', `Some files in ${path} have unresolved conflicts.`, { details, hint });
}

function refuseUnlessWhole({ path }: Worktree, { kept }: EditReversal): void {
  if (kept.length === 0) return;
  throw refused(
    'changed_since',
    `The changes cannot move back to ${path}: the same files have changed there since.`,
    {
      details: truncateList(kept.map(singleLine)),
      hint: 'Move those edits aside, for example with git stash -u, then run the same command again.',
    },
  );
}

async function planReversal(path: string, { kind, before, after }: TreeEdit): Promise<EditReversal> {
  const present = await (kind === 'index' ? treeOfIndex(path) : treeOfFiles(path));
  const differingFrom = async (tree: string): Promise<Set<string>> =>
    new Set((await compareTrees(path, tree, present)).map(({ rawPath }) => rawPath));
  const [wanted, notAsBefore, notAsLeft] = await Promise.all([
    compareTrees(path, after, before),
    differingFrom(before),
    differingFrom(after),
  ]);
  const later = new Set([...notAsLeft].filter((name) => notAsBefore.has(name)));
  // Git would silently drop a later file for a folder of its name, and the reverse.
  const foldersOfLater = new Set([...later].flatMap(foldersAbove));
  const deleted = new Set(wanted.filter((change) => change.kind === 'deleted').map(({ rawPath }) => rawPath));
  const isTaken = ({ rawPath, kind: what }: TreeChange): boolean =>
    later.has(rawPath) ||
    (what === 'added' &&
      (foldersOfLater.has(rawPath) || foldersAbove(rawPath).some((folder) => later.has(folder)))) ||
    // No tree shows an ignored file.
    (what === 'added' &&
      kind === 'files' &&
      (statWithin(path, rawPath)?.isDirectory() === false ||
        findFileInTheWay(path, rawPath, deleted) !== undefined));
  const due = wanted.filter(({ rawPath }) => notAsBefore.has(rawPath));
  return {
    present,
    safe: due.filter((change) => !isTaken(change)),
    kept: due.filter(isTaken).map((change) => change.path),
  };
}

async function revertFiles(context: UndoContext, worktree: Worktree, edit: TreeEdit): Promise<void> {
  const { path } = worktree;
  const { present, safe, kept } = await planReversal(path, edit);
  const target = await changeTree(path, present, safe);
  await recordReversal(path, edit, safe);
  if (worktree.branch === context.undone.branch) await recordInOperation({ files: target, keep: [target] });
  kept.push(...(await rewriteFiles(await undoWriteContext(context.project, worktree), present, target)));
  if (kept.length > 0)
    context.notUndone.push({
      description: `Edited files that have changed again since: ${joinTruncated(kept)}`,
      hint: null,
    });
}

/** What was staged since stays staged. */
async function revertIndex({ path }: Worktree, edit: TreeEdit): Promise<void> {
  await clearIndexLock(path);
  const { present, safe } = await planReversal(path, edit);
  await recordReversal(path, edit, safe);
  const { intentToAdd = [], intentToAddAfter = [] } = edit;
  const marks = [...intentToAdd, ...intentToAddAfter];
  const staged =
    marks.length === 0 ? [] : await findFilesInTree(path, await changeTree(path, present, safe), marks);
  const isUnstaged = (name: string): boolean => staged.every((file) => file.path !== name);
  const unmarked = intentToAddAfter
    .filter(isUnstaged)
    .map((name) => ({ mode: '0', oid: '0'.repeat(present.length), path: bytePathOf(name) }));
  await setIndexEntries(path, [...safe.map(toIndexEntry), ...unmarked]);
  const isOnDisk = (name: string): boolean => statWithin(path, bytePathOf(name))?.isDirectory() === false;
  await markIntentToAdd(path, intentToAdd.filter(isUnstaged).filter(isOnDisk), {});
  await refreshIndex(path);
}

async function recordReversal(path: string, edit: TreeEdit, safe: readonly TreeChange[]): Promise<void> {
  const [before, after] = [edit.after, await changeTree(path, edit.after, safe)];
  const marks = { intentToAdd: edit.intentToAddAfter, intentToAddAfter: edit.intentToAdd };
  await recordInOperation({ changes: [{ ...edit, before, after, ...marks }], keep: [before, after] });
}
