import { tryMerge, virtualCommit, type TrialMerge } from '../../../git/merging.ts';
import { listConflictedFiles } from '../../../git/operation-in-progress.ts';
import { treeOf } from '../../../git/refs.ts';
import { treeOfFiles } from '../../../git/snapshots.ts';
import { stageFiles } from '../../../git/staging.ts';
import { changeTree, compareTrees, pathsOfChanges } from '../../../git/trees.ts';
import { rewriteFiles } from '../../../git/write-files.ts';
import { applyBumps, planBumpReverts, versionsBumpedBy } from '../../../core/versioning/bump.ts';
import { forkCommit, listOwnCommits, planTargetMerge } from '../own-changes.ts';
import { finishWorktree, finishWriteContext, type FinishContext } from '../finish-context.ts';

/**
 * Resolves the conflicts that only wtx has caused, such as those of an earlier version bump, which is made anew
 * afterwards. A file that anyone has edited is left alone.
 */
export async function resolveVersionConflicts(session: FinishContext): Promise<void> {
  const { path } = finishWorktree(session);
  const theirs = session.job.bringingIn;
  const conflicts = await listConflictedFiles(path);
  if (theirs === null || conflicts.length === 0) return;

  const [asLeft, truly, onDisk] = await Promise.all([
    mergeAsGitLeftIt(session),
    mergeWithoutBumps(session, theirs),
    treeOfFiles(path),
  ]);
  const edited = pathsOfChanges(await compareTrees(path, asLeft.tree, onDisk));
  const unresolved = pathsOfChanges(await compareTrees(path, truly.tree, onDisk));
  // An interrupted run may have written a resolution and not staged it.
  const files = conflicts.filter(
    (file) => !truly.conflicts.includes(file) && !(edited.has(file) && unresolved.has(file)),
  );
  if (files.length === 0) return;
  const resolutions = (await compareTrees(path, onDisk, truly.tree)).filter((change) =>
    files.includes(change.path),
  );
  await rewriteFiles(finishWriteContext(session), onDisk, await changeTree(path, onDisk, resolutions));
  await stageFiles(path, files);
}

/** The files of the merge that is under way, with their conflict markers, before anyone edited them. */
export async function mergeAsGitLeftIt(session: FinishContext): Promise<TrialMerge> {
  const { theirs } = await planTargetMerge(session, session.job.bringingIn ?? session.tip);
  return tryMerge(finishWorktree(session).path, 'HEAD', theirs);
}

async function mergeWithoutBumps(session: FinishContext, tip: string): Promise<TrialMerge> {
  const { project, head } = session;
  const { path } = finishWorktree(session);
  const earlier = (await listOwnCommits(session)).flatMap(versionsBumpedBy);
  const fork = (await forkCommit({ ...session, tip })) ?? tip;
  const unbumps = await planBumpReverts(path, project.settings.workflow.versioning, {
    tip: fork,
    tree: head,
    earlier,
  });
  const unbumped = await applyBumps(path, await treeOf(path, head), unbumps);
  return planTargetMerge(session, tip, await virtualCommit(path, unbumped, [head]));
}
