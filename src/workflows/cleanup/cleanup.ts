import { primaryRemote, upstreamOf } from '../../git/remotes.ts';
import { refused } from '../../system/errors.ts';
import { nameSome, plural } from '../../system/text.ts';
import type { Project } from '../../core/project/project.ts';
import type { StepReport } from '../../core/operations/runner.ts';
import { findTarget } from '../../core/branches/base-branch.ts';
import { refreshFromRemote } from '../../core/branches/refresh-from-remote.ts';
import { goes, judgeWorktrees, keptBecause, type Verdict } from './judge-worktrees.ts';
import { removeWorktree, resumeRemoval, type Removal } from '../remove/remove.ts';
import { sweepTemporaryWorktrees } from '../../core/worktrees/temporary.ts';
import { newEntryId } from '../../core/trash/trash-entry.ts';
import { findEntries } from '../../core/trash/find-entries.ts';
import { tidyInBackground } from '../../core/trash/expire-and-shrink.ts';

export interface CleanupOptions {
  /** Also offers worktrees that have been idle for this long. */
  staleMs?: number;
  fetch?: boolean;
  /** Ends agents even while they work, without asking. */
  endAgent?: boolean;
}

export interface Cleaned {
  /** Branch names, or the path of a worktree that had none. */
  removed: string[];
  kept: { branch: string | null; path: string; reason: string; detail: string }[];
  steps: StepReport[];
}

/** Removes the merged worktrees with their local branches, and says why each of the others stays. */
export async function cleanUp(
  project: Project,
  { staleMs, fetch = true, endAgent }: CleanupOptions = {},
): Promise<Cleaned> {
  if (!project.dryRun) await sweepTemporaryWorktrees(project.repo);
  const removals: Removal[] = [];
  const unfinished = (await findEntries(project)).filter(({ phase }) => phase === 'removing');
  for (const entry of unfinished) removals.push(await resumeRemoval(project, entry));
  if (fetch && !project.dryRun) await fetchTarget(project);

  const verdicts = await judgeWorktrees(project, { staleMs: staleMs ?? null, askForge: fetch, endAgent });
  const chosen = await choose(project, verdicts.filter(goes));
  const kept = verdicts
    .filter((verdict) => !chosen.includes(verdict))
    .map((verdict) =>
      goes(verdict) ? { ...verdict, reason: 'declined', detail: 'you chose to keep it' } : verdict,
    );
  const batch = unfinished[0]?.batch ?? newEntryId();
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
          `With ${worktree.branch ?? worktree.path} go its ignored files: ${nameSome(removal.ignored)}`,
        );
    } catch (error) {
      kept.push({ worktree, ...keptBecause(error) });
    }
  }
  tidyInBackground(project);
  return {
    removed: removals.flatMap(({ branch, path }) => branch ?? path ?? []),
    kept: kept.map(({ worktree: { branch, path }, reason, detail }) => ({ branch, path, reason, detail })),
    steps: removals.flatMap(({ steps }) => steps),
  };
}

/** A merge on the forge shows only in the remote's copy of the branch. */
async function fetchTarget(project: Project): Promise<void> {
  const { config } = project.repo;
  const { branch } = await findTarget(project);
  const [primary, upstream] = [primaryRemote(config)?.name, upstreamOf(config, branch)];
  if (primary !== undefined) await refreshFromRemote(project, primary, [branch]);
  if (upstream !== null && upstream.remote !== primary)
    await refreshFromRemote(project, upstream.remote, [upstream.branch]);
}

async function choose({ ui, dryRun, assumeYes }: Project, candidates: Verdict[]): Promise<Verdict[]> {
  if (candidates.length === 0 || dryRun || assumeYes) return candidates;
  const labelOf = ({ worktree, detail }: Verdict): string =>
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
