import {
  findTargetBranch,
  hasCleanupFailed,
  listFinishJournals,
  refreshFromRemote,
} from '../../core/branches/index.ts';
import { releasePinsOfRemoval } from '../../core/history/index.ts';
import { runOperation, type StepReport } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import {
  changeIfFullyInTrash,
  discardTrashEntry,
  findTrashEntries,
  isFullyInTrash,
  listTrashEntries,
  newTrashEntryId,
  sweepDiscardedEntries,
  tidyTrashInBackground,
  trashEntryName,
  type TrashEntry,
} from '../../core/trash/index.ts';
import { sweepTemporaryWorktrees } from '../../core/worktrees/index.ts';
import { baseRemote, upstreamOf } from '../../git/remote-roles.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { isInterruption, refused, WtxError } from '../../system/errors.ts';
import { joinTruncated, plural } from '../../system/text.ts';
import type { FinishResult } from '../finish/finish.ts';
import { removeWorktree, resumeRemoval, type RemovalResult } from '../remove/remove.ts';
import {
  isCleanupCandidate,
  judgeWorktrees,
  reasonFromRefusal,
  type CleanupOptions,
  type CleanupVerdict,
} from './judge-worktrees.ts';

export { clearCache, type ClearCacheResult } from './clear-cache.ts';

export interface CleanupResult {
  /** Branch names, or the path of a worktree that had none. */
  removed: string[];
  kept: { branch: string | null; path: string; reason: string; detail: string }[];
  /** The finishes that had left their merge to someone else, and that this run has completed. */
  finished: Pick<FinishResult, 'branch' | 'ticket' | 'cleanup'>[];
  steps: StepReport[];
}

export interface EmptyTrashResult {
  /** The entries that can no longer be undone. */
  purged: string[];
  steps: StepReport[];
}

/** Removes the merged worktrees with their local branches, and says why each of the others stays. */
export async function cleanUp(project: Project, options: CleanupOptions): Promise<CleanupResult> {
  const command = 'cleanup';
  if (!project.dryRun) await sweepTemporaryWorktrees(project.repo);
  const removals: RemovalResult[] = [];
  const unfinished = (await findTrashEntries(project)).filter(({ phase }) => phase === 'removing');
  for (const entry of unfinished) removals.push(await resumeRemoval(project, entry, { command }));
  if (options.fetch && !project.dryRun) await fetchTargetBranch(project);

  const verdicts = await judgeWorktrees(project, options);
  const chosen = await chooseWorktrees(project, verdicts.filter(isCleanupCandidate));
  const declined = { reason: 'declined', detail: 'you chose to keep it' };
  const kept = verdicts
    .filter((verdict) => !chosen.includes(verdict))
    .map((verdict) => (isCleanupCandidate(verdict) ? { ...verdict, ...declined } : verdict));
  const common = { command, batch: unfinished[0]?.batch ?? newTrashEntryId(), endAgent: options.endAgent };
  const finishes: FinishResult[] = [];
  for (const { worktree, reason } of chosen) {
    try {
      const finished = reason === 'merged' ? await completeItsFinish(project, worktree) : null;
      if (finished) finishes.push(finished);
      const deleteBranch = reason === 'merged';
      const removal = await removeWorktree(project, worktree, { ...common, deleteBranch });
      removals.push(removal);
      const [name, ignored] = [worktree.branch ?? worktree.path, joinTruncated(removal.ignored)];
      if (removal.ignored.length > 0)
        project.ui.note(`The ignored files of ${name} go to the trash too: ${ignored}`);
    } catch (error) {
      kept.push({ worktree, ...reasonFromRefusal(error) });
    }
  }
  tidyTrashInBackground(project);
  return {
    removed: removals.flatMap(({ branch, path }) => branch ?? path ?? []),
    kept: kept.map(({ worktree: { branch, path }, reason, detail }) => ({ branch, path, reason, detail })),
    finished: finishes.map(({ branch, ticket, cleanup }) => ({ branch, ticket, cleanup })),
    steps: [...finishes, ...removals].flatMap(({ steps }) => steps),
  };
}

/** A `finish` that left the merge to someone else has yet to close the ticket, and needs the branch's data for that. */
async function completeItsFinish(project: Project, { branch, path }: Worktree): Promise<FinishResult | null> {
  const journal = (await listFinishJournals(project.repo)).find(
    (each) => each.path === path && each.branch === branch,
  );
  if (
    !journal?.request ||
    journal.complete ||
    hasCleanupFailed(journal) ||
    !(journal.attempt ?? journal.merged)
  )
    return null;
  const { completeFinish } = await import('../finish/finish.ts');
  return completeFinish(project, path).catch((error: unknown) => {
    if (!(error instanceof WtxError) || isInterruption(error)) throw error;
    throw refused('finish_pending', `Its finish could not be completed. ${error.message}`);
  });
}

/** A merge on the forge shows only in the remote's copy of the branch. */
async function fetchTargetBranch(project: Project): Promise<void> {
  const { repo } = project;
  const { branch } = await findTargetBranch(project);
  const [base, upstream] = [baseRemote(repo)?.name, upstreamOf(repo, branch)];
  if (base !== undefined) await refreshFromRemote(project, base, [branch]);
  if (upstream !== null && upstream.remote !== base)
    await refreshFromRemote(project, upstream.remote, [upstream.branch]);
}

async function chooseWorktrees(project: Project, candidates: CleanupVerdict[]): Promise<CleanupVerdict[]> {
  const { ui, dryRun, assumeYes } = project;
  if (candidates.length === 0 || dryRun || assumeYes) return candidates;
  const choices = candidates.map((value) => {
    const { worktree, reason, detail } = value;
    return { label: `${worktree.branch ?? worktree.path} (${detail})`, value, checked: reason === 'merged' };
  });
  if (ui.interactive && candidates.some(({ reason }) => reason === 'stale'))
    return ui.selectMany({ message: 'Which worktrees go to the trash?', flag: '--yes', choices });
  const message = `Move ${plural(candidates.length, 'worktree')} to the trash?`;
  const details = choices.map(({ label }) => label);
  if (await ui.confirm({ message, details, flag: '--yes', initial: true })) return candidates;
  throw refused('declined', 'Nothing was removed.');
}

/** `wt cleanup --trash`: the one removal that cannot be undone. */
export async function emptyTrash(project: Project): Promise<EmptyTrashResult> {
  const { repo, ui, dryRun } = project;
  const all = await listTrashEntries(project);
  const entries = all.filter(isFullyInTrash);
  for (const entry of all.filter((each) => !isFullyInTrash(each))) {
    const hint = `Restore it: wt undo ${entry.id}`;
    ui.warn(`${trashEntryName(entry)} is only partly in the trash, and stays.`, hint);
  }
  const message = `Delete ${plural(entries.length, 'entry', 'entries')} for good? This cannot be undone.`;
  const question = { message, details: entries.map(describeEntry), flag: '--yes' };
  if (entries.length > 0 && !dryRun && !(await ui.confirm(question)))
    throw refused('declined', 'Nothing was deleted.');

  const purges = entries.map((entry) => ({
    name: 'purge',
    title: `Delete ${describeEntry(entry)} for good`,
    run: () =>
      changeIfFullyInTrash(repo, entry, async () => {
        await releasePinsOfRemoval(repo, entry);
        await discardTrashEntry(repo, entry);
      }),
  }));
  const steps = await runOperation(project, { command: 'cleanup', subject: 'trash' }, (operation) =>
    operation.run(purges),
  );
  for (const { details, hint } of dryRun ? [] : await sweepDiscardedEntries(repo)) {
    const warning = `These stay in the trash, since you may not delete them: ${details.join(', ')}`;
    ui.warn(warning, hint ?? undefined);
  }
  return { purged: entries.map(trashEntryName), steps };
}

function describeEntry(entry: TrashEntry): string {
  const changes = entry.worktree?.changes;
  return trashEntryName(entry) + (changes ? ` (${plural(changes, 'uncommitted change')})` : '');
}
