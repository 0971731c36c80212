import { scratchCommit, tryMerge, type TrialMerge } from '../../../git/merging.ts';
import { objectTypes } from '../../../git/objects.ts';
import { conflictedFiles } from '../../../git/operation.ts';
import { isAncestor, mergeBase, treeOf } from '../../../git/refs.ts';
import { git } from '../../../git/run.ts';
import { treeOfFiles } from '../../../git/snapshots.ts';
import { compareTrees, pathsOf } from '../../../git/trees.ts';
import { applyBumps, planUnbumps, versionsBumpedBy } from '../../versioning/bump.ts';
import { landedHeads, ownCommits, worktreeOf, type Session } from './session.ts';

/**
 * Resolves the conflicts that wtx itself has caused: by an earlier version bump, which is made anew afterwards, and by
 * squashing commits that the branch also has, as a stacked one does. A file that anyone has edited is left alone.
 */
export async function resolveFalseConflicts(session: Session): Promise<void> {
  const { path } = worktreeOf(session);
  const theirs = session.job.bringingIn;
  const conflicts = await conflictedFiles(path);
  if (theirs === null || conflicts.length === 0) return;
  const [asLeft, truly] = await Promise.all([tryMerge(path, 'HEAD', theirs), trueMerge(session, theirs)]);
  const edited = pathsOf(await compareTrees(path, asLeft.tree, await treeOfFiles(path)));
  const files = conflicts.filter((file) => !truly.conflicts.includes(file) && !edited.has(file));
  if (files.length === 0) return;
  await git(path, ['--literal-pathspecs', 'checkout', '--quiet', '--no-overlay', truly.tree, '--', ...files]);
}

async function trueMerge(session: Session, tip: string): Promise<TrialMerge> {
  const { project, head } = session;
  const { path } = worktreeOf(session);
  const theirs = await scratchCommit(path, await treeOf(path, tip), [
    tip,
    ...(await squashedRelatives(session, tip)),
  ]);
  const earlier = (await ownCommits(session)).flatMap(versionsBumpedBy);
  const fork = (await mergeBase(path, head, theirs)) ?? tip;
  const unbumps = await planUnbumps(path, project.settings.workflow.versioning, {
    tip: fork,
    tree: head,
    earlier,
  });
  const ours = await scratchCommit(path, await applyBumps(path, await treeOf(path, head), unbumps), [head]);
  return tryMerge(path, ours, theirs);
}

/** Merged heads that share commits with the branch, of which the target has only the content. */
async function squashedRelatives(session: Session, tip: string): Promise<string[]> {
  const { path } = worktreeOf(session);
  const relatives: string[] = [];
  for (const landed of (await objectTypes(path, await landedHeads(session))).keys()) {
    const shared = await mergeBase(path, session.head, landed);
    if (shared !== null && !(await isAncestor(path, shared, tip))) relatives.push(landed);
  }
  return relatives;
}
