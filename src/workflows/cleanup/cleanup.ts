import { primaryRemote, upstreamOf } from '../../git/remotes.ts';
import { refused } from '../../system/errors.ts';
import { joinTruncated, plural } from '../../system/text.ts';
import type { Project } from '../../core/project/project.ts';
import type { StepReport } from '../../core/operations/steps.ts';
import { findTargetBranch } from '../../core/branches/base-branch.ts';
import { refreshFromRemote } from '../../core/branches/refresh-from-remote.ts';
import {
  isCleanupCandidate,
  judgeWorktrees,
  reasonFromRefusal,
  type CleanupVerdict,
} from './judge-worktrees.ts';
import { removeWorktree, resumeRemoval, type RemovalResult } from '../remove/remove.ts';
import { sweepTemporaryWorktrees } from '../../core/worktrees/temporary.ts';
import { newTrashEntryId } from '../../core/trash/trash-entry.ts';
import { findTrashEntries } from '../../core/trash/find-entries.ts';
import { tidyTrashInBackground } from '../../core/trash/expire-and-shrink.ts';

export interface CleanupOptions {
  /** Also offers worktrees that have been idle for this long. */
  staleMs?: number;
  fetch?: boolean;
  /** Ends agents even while they work, without asking. */
  endAgent?: boolean;
}

export interface CleanupResult {
  /** Branch names, or the path of a worktree that had none. */
  removed: string[];
  kept: { branch: string | null; path: string; reason: string; detail: string }[];
  steps: StepReport[];
}

/** Removes the merged worktrees with their local branches, and says why each of the others stays. */
export async function cleanUp(
  project: Project,
  { staleMs, fetch = true, endAgent }: CleanupOptions = {},
): Promise<CleanupResult> {
  if (!project.dryRun) await sweepTemporaryWorktrees(project.repo);
  const removals: RemovalResult[] = [];
  const unfinished = (await findTrashEntries(project)).filter(({ phase }) => phase === 'removing');
  for (const entry of unfinished) removals.push(await resumeRemoval(project, entry));
  if (fetch && !project.dryRun) await fetchTargetBranch(project);

  const verdicts = await judgeWorktrees(project, { staleMs: staleMs ?? null, askForge: fetch, endAgent });
  const chosen = await chooseWorktrees(project, verdicts.filter(isCleanupCandidate));
  const kept = verdicts
    .filter((verdict) => !chosen.includes(verdict))
    .map((verdict) =>
      isCleanupCandidate(verdict)
        ? { ...verdict, reason: 'declined', detail: 'you chose to keep it' }
        : verdict,
    );
  const batch = unfinished[0]?.batch ?? newTrashEntryId();
  for (const { worktree, reason } of chosen) {
    try {
      const removal = await removeWorktree(project, worktree, {
        deleteBranch: reason === 'merged',
        batch,
        endAgent,
      });
      removals.push(removal);
      if (removal.ignored.length > 0)
        project.ui.note(
          `With ${worktree.branch ?? worktree.path} go its ignored files: ${joinTruncated(removal.ignored)}`,
        );
    } catch (error) {
      kept.push({ worktree, ...reasonFromRefusal(error) });
    }
  }
  tidyTrashInBackground(project);
  return {
    removed: removals.flatMap(({ branch, path }) => branch ?? path ?? []),
    kept: kept.map(({ worktree: { branch, path }, reason, detail }) => ({ branch, path, reason, detail })),
    steps: removals.flatMap(({ steps }) => steps),
  };
}

/** A merge on the forge shows only in the remote's copy of the branch. */
async function fetchTargetBranch(project: Project): Promise<void> {
  const { config } = project.repo;
  const { branch } = await findTargetBranch(project);
  const [primary, upstream] = [primaryRemote(config)?.name, upstreamOf(config, branch)];
  if (primary !== undefined) await refreshFromRemote(project, primary, [branch]);
  if (upstream !== null && upstream.remote !== primary)
    await refreshFromRemote(project, upstream.remote, [upstream.branch]);
}

async function chooseWorktrees(
  { ui, dryRun, assumeYes }: Project,
  candidates: CleanupVerdict[],
): Promise<CleanupVerdict[]> {
  if (candidates.length === 0 || dryRun || assumeYes) return candidates;
  const labelOf = ({ worktree, detail }: CleanupVerdict): string =>
    `${worktree.branch ?? worktree.path} (${detail})`;
  if (ui.interactive && candidates.some(({ reason }) => reason === 'stale')) {
    const choices = candidates.map((value) => ({
      label: labelOf(value),
      value,
      checked: value.reason === 'merged',
    }));
    return ui.selectMany({ message: 'Which worktrees go to the trash?', flag: '--yes', choices });
  }
  const message = `Move ${plural(candidates.length, 'worktree')} to the trash?`;
  if (await ui.confirm({ message, details: candidates.map(labelOf), flag: '--yes', initial: true }))
    return candidates;
  throw refused('declined', 'Nothing was removed.');
}
