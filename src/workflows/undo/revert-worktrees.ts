// What an operation moved to the trash comes back, and what it added goes there. So neither direction deletes anything.
import { changesOfKind, type ChangeOfKind, type Step } from '../../core/operations/index.ts';
import {
  findTrashEntries,
  refuseOverwrite,
  trashEntryName,
  type TrashEntry,
} from '../../core/trash/index.ts';
import { treeOfFiles, withScratchObjects } from '../../git/snapshots.ts';
import { listChanges } from '../../git/status.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { refused } from '../../system/errors.ts';
import { plural, shellWord, singleLine, truncateList } from '../../system/text.ts';
import {
  checkRemoval,
  confirmEndingAgent,
  removeBranch,
  removeWorktree,
  resumeRemoval,
} from '../remove/remove.ts';
import { branchMovedRefusal, findCheckout, refuseIfCheckoutBusy, type UndoContext } from './context.ts';
import { peekSnapshot } from './peek-snapshot.ts';
import { chooseRemoteBranchToPush, restoreEntry } from './restore-removal.ts';

type Removal = ChangeOfKind<'trashed'>;
type Addition = ChangeOfKind<'added'>;

export async function restoreSteps(context: UndoContext): Promise<Step[]> {
  const { project, undone, options } = context;
  const steps: Step[] = [];
  for (const removal of changesOfKind(undone.changes, 'trashed').toReversed()) {
    const entry = findEntryToRestore(context, removal);
    if (entry === null) continue;
    await refuseOverwrite(project.repo, entry);
    const run = async (): Promise<void> => {
      const remoteBranch = await chooseRemoteBranchToPush(project, entry, options?.push, undone);
      context.restored.push(...(await restoreEntry(project, entry, remoteBranch)).restored);
    };
    steps.push({
      name: 'restore',
      title: `Restore ${trashEntryName(entry)} from the trash`,
      ownsTerminal: true,
      run,
    });
  }
  return steps;
}

/** Null if it is back already. Something that came back and was removed again has another entry by now. */
export function findEntryToRestore({ state, undone }: UndoContext, removal: Removal): TrashEntry | null {
  const { path, branch, head } = removal;
  const own = state.trash.find(({ id }) => id === removal.entry);
  if (own) return own;
  if (path === null ? state.tips.has(branch ?? '') : findCheckout(state.worktrees, removal)) return null;
  const later = state.trash.find(
    (entry) => entry.branch === branch && entry.head === head && (entry.worktree?.path ?? null) === path,
  );
  if (later) return later;
  const isTrashedAgain =
    undone.isPartlyUndone && changesOfKind(undone.changes, 'added').some((added) => added.path === path);
  if (isTrashedAgain) return null;
  throw refused('too_old', `The trash no longer has ${branch ?? path ?? 'it'} as this left it.`, {
    hint: 'See what is there: wt undo --list',
  });
}

export async function trashSteps(context: UndoContext): Promise<Step[]> {
  const steps: Step[] = [];
  for (const addition of changesOfKind(context.undone.changes, 'added').toReversed()) {
    const { path, branch, isNewBranch } = addition;
    const what =
      path === null ? `the branch ${branch ?? ''}` : `${path}${isNewBranch ? ' and its branch' : ''}`;
    const run = await planTrashing(context, addition);
    if (run) steps.push({ name: 'trash', title: `Move ${what} to the trash`, ownsTerminal: true, run });
  }
  return steps;
}

/** Null if an undo that was cut short has done it. */
async function planTrashing(
  context: UndoContext,
  addition: Addition,
): Promise<(() => Promise<unknown>) | null> {
  const { project, undone, state } = context;
  const { path, branch, head, isNewBranch, holds } = addition;
  const worktree = findCheckout(state.worktrees, addition);
  const tip = branch === null ? (worktree?.head ?? null) : (state.tips.get(branch) ?? null);
  const options = { ...context.options, withChanges: holds !== null };
  const trashWorktree = async (): Promise<void> => {
    const present = findCheckout(await listWorktrees(project.repo), addition);
    if (present)
      await removeWorktree(project, present, {
        ...options,
        deleteBranch: isNewBranch,
        upTo: head ?? undefined,
      });
  };
  // `finish` adds a worktree for a branch that has none, and trashes both. They come back together, and only the branch stays.
  const removal = changesOfKind(undone.changes, 'trashed').find(
    (each) => path !== null && each.path === path,
  );
  const entry = removal && findEntryToRestore(context, removal);
  if (entry && entry.phase !== 'removing') return trashWorktree;
  if (undone.isPartlyUndone) {
    const entries = await findTrashEntries(project, branch ?? path ?? '');
    const cutShort = entries.find(({ phase }) => phase === 'removing');
    if (cutShort) return () => resumeRemoval(project, cutShort);
    if (path === null ? tip === null : worktree === undefined) return null;
  }
  if (path !== null && worktree === undefined) {
    throw refused('worktree_gone', `${branch ?? path} no longer has the worktree that this gave it.`, {
      hint: `See what became of it: wt history ${shellWord(branch ?? path)}`,
    });
  }
  // Where the operation went on to move the branch, that move has its own check, and is reverted first.
  const isMovedBack = changesOfKind(undone.changes, 'branch').some(
    (move) => move.branch === branch && move.before === head,
  );
  if (tip !== head && !isMovedBack) throw branchMovedRefusal(branch ?? path ?? '', tip, head);
  if (worktree === undefined)
    return branch === null || head === null ? null : () => removeBranch(project, { branch, head });
  if (path === null)
    throw refused('changed_since', `${branch ?? ''} has been given a worktree since: ${worktree.path}`);

  refuseIfCheckoutBusy(worktree);
  await refuseLaterWork(context, worktree, holds);
  if (
    context.options !== null &&
    (await confirmEndingAgent(project, await checkRemoval(project, worktree, options)))
  )
    options.endAgent = true;
  return trashWorktree;
}

async function refuseLaterWork(
  { project }: UndoContext,
  { path, branch }: Worktree,
  holds: Addition['holds'],
): Promise<void> {
  const changes = await listChanges(path);
  if (changes.length === 0) return;
  if (holds !== null) {
    const { staged, files, leftOut } = await peekSnapshot(project, path);
    // A snapshot leaves out a very large file, which `create --with-changes` does not.
    const exactFiles = (): Promise<string> =>
      withScratchObjects(project.repo, (objects) => treeOfFiles(path, objects));
    if (
      staged === holds.index &&
      (files === holds.files || (leftOut.length > 0 && (await exactFiles()) === holds.files))
    )
      return;
  }
  throw refused(
    'changed_since',
    `${path} has been worked in since, and has ${plural(changes.length, 'uncommitted change')}.`,
    {
      details: truncateList(changes.map((change) => singleLine(change.path))),
      hint: `To give it up all the same, with the changes kept in the trash: wt destroy ${shellWord(branch ?? path)}`,
    },
  );
}
