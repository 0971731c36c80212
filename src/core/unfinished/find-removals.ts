import { reportDamage, unlessDamaged } from '../../system/damaged-files.ts';
import { failed } from '../../system/errors.ts';
import { readFinishJournal } from '../branches/finish-journal.ts';
import {
  listTrashEntries,
  trashEntryName,
  trashEntrySubject,
  type TrashEntry,
  hasRemovalBegun,
} from '../trash/trash-entry.ts';
import {
  findForEach,
  isAnyLockHeld,
  repositoryCommandLine,
  type UnfinishedOperation,
  type UnfinishedSearch,
} from './unfinished-operation.ts';

/** Removals and undos that stopped half-way. */
export async function findUnfinishedRemovals(search: UnfinishedSearch): Promise<UnfinishedOperation[]> {
  const { project, worktrees } = search;
  const warn = (message: string): void => reportDamage(failed('damaged_state', message));
  const entries = await listTrashEntries({ ...project, ui: { ...project.ui, warn } });
  return findForEach(entries, async (entry) => {
    if (entry.phase === 'settled' || (await isAnyLockHeld(search, `trash ${trashEntrySubject(entry)}`)))
      return null;
    const path = worktrees.find((worktree) => worktree.path === entry.worktree?.path)?.path ?? null;
    const found = { branch: entry.branch, path, abort: null };
    if (entry.phase === 'restoring') {
      const resume = repositoryCommandLine(search, 'undo', entry.id);
      return {
        ...found,
        command: 'undo',
        message: `${trashEntryName(entry)} is only partly restored.`,
        resume,
      };
    }
    if (await isPartOfFinish(search, entry)) return null;
    const words = await wordsToResume(search, entry);
    const message = `The removal of ${trashEntryName(entry)} is unfinished.`;
    return { ...found, command: words[0], message, resume: repositoryCommandLine(search, ...words) };
  });
}

/** `finish` resumes the removal that it began, and is reported in its place. */
async function isPartOfFinish({ project }: UnfinishedSearch, { branch, head }: TrashEntry): Promise<boolean> {
  const job = branch === null ? null : await unlessDamaged(readFinishJournal(project.repo, branch));
  return job?.complete === false && job.merged?.head === head;
}

async function wordsToResume(
  { project }: UnfinishedSearch,
  entry: TrashEntry,
): Promise<[string, ...string[]]> {
  // By its ID, `remove` does what the entry intends and no more. The name may belong to a new branch by now.
  if (await hasRemovalBegun(project.repo, entry)) return ['remove', entry.id];
  // Nothing has moved yet, so the removal starts over and needs its flags again.
  if (entry.remoteBranch ?? entry.request ?? entry.ticketMove) return ['destroy', trashEntryName(entry)];
  return [
    'remove',
    ...(entry.worktree?.changes === 0 ? [] : ['--force']),
    ...(entry.deletedBranch ? ['-B'] : []),
    trashEntryName(entry),
  ];
}
