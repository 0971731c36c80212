// A merge of the target into the branch that has stopped before its commit: resolving it, or aborting it.
import { fenceUntrusted } from '../../core/agents/index.ts';
import { applyBumps, planBumpReverts, versionsBumpedBy } from '../../core/versioning/index.ts';
import { filesWithConflictMarkers } from '../../git/blobs.ts';
import { readDiff } from '../../git/diff.ts';
import { commitBackup } from '../../git/make-commit.ts';
import { isVirtualCommit, tryMerge, virtualCommit, type TrialMerge } from '../../git/merging.ts';
import { listConflictedFiles } from '../../git/operation-in-progress.ts';
import { resolveCommit, treeOf } from '../../git/refs.ts';
import { treeOfFiles, treeOfIndex } from '../../git/snapshots.ts';
import { stageFiles, unstageEverything } from '../../git/staging.ts';
import { listChanges } from '../../git/status.ts';
import { withSubmodulesFollowing } from '../../git/submodules.ts';
import { changeTree, compareTrees, pathsOfChanges } from '../../git/trees.ts';
import { rewriteFiles } from '../../git/write-files.ts';
import { setRef } from '../../git/write-refs.ts';
import { paused, type WtxError } from '../../system/errors.ts';
import { plural, shellWord } from '../../system/text.ts';
import type { FinishContext, PreMergeProblem } from './finish-context.ts';
import { askAgentToFix } from './fix-with-agent.ts';
import { forkCommit, listOwnCommits, planTargetMerge } from './own-changes.ts';
import { describePreMergeProblem, findConflictMarkers } from './pre-merge-checks.ts';

const RESOLVE_PROMPT =
  'A merge of the target branch into this one has stopped at conflicts in the files below. Resolve each so that ' +
  'what both sides meant is kept, and remove the conflict markers. Change nothing else.';

/** Whether the merge under way in the worktree is the one that wtx began. */
export async function isPausedInMerge({ journal: { path, bringingIn } }: FinishContext): Promise<boolean> {
  const merging = path === null || bringingIn === null ? null : await resolveCommit(path, 'MERGE_HEAD');
  if (path === null || merging === null || merging === bringingIn) return merging !== null;
  // A run that was killed may have left the target's stand-in there.
  return (await isVirtualCommit(path, merging)) && (await resolveCommit(path, `${merging}^`)) === bringingIn;
}

/** Returns once the merge is resolved, staged and ready to commit. Otherwise it pauses for a person. */
export async function resolveMergeConflicts(context: FinishContext): Promise<{ byAgent: boolean }> {
  const { project, path } = context;
  await resolveVersionConflicts(context);
  const conflicts = await listConflictedFiles(path);
  if (conflicts.length > 0) await resolveWithAgent(context, conflicts);

  const changes = await listChanges(path);
  const unstaged = changes.filter((each) => each.unstaged || each.untracked).map((each) => each.path);
  if (unstaged.length > 0)
    throw conflictPause(context, `${plural(unstaged.length, 'file')} not staged`, unstaged);
  const blocks = project.settings.workflow.finish.checks.conflict_markers === 'block';
  const markers = blocks ? await newConflictMarkers(path, await treeOfIndex(path)) : [];
  if (markers.length === 0) return { byAgent: conflicts.length > 0 };
  const files = [...new Set(markers.flatMap(({ file }) => file ?? []))];
  throw conflictPause(context, 'conflict markers staged', files, markers.map(describePreMergeProblem));
}

/**
 * Aborts wtx's merge, if it is under way. Unlike `git merge --abort` it keeps edits to files that the merge did not
 * touch, and saves the other edits under a ref, which it returns.
 */
export async function abortTargetMerge(context: FinishContext): Promise<string | null> {
  if (!(await isPausedInMerge(context))) return null;
  const { project, journal, path } = context;
  const [onDisk, { tree }] = await Promise.all([treeOfFiles(path), mergeAsGitLeftIt(context)]);
  const merged = pathsOfChanges(await compareTrees(path, tree, await treeOf(path, 'HEAD')));
  const touched = new Set([...merged, ...(await listConflictedFiles(path))]);
  let kept: string | null = null;
  if ((await compareTrees(path, tree, onDisk)).some((change) => touched.has(change.path))) {
    const message = `The files of ${journal.branch} when a merge was aborted`;
    const commit = await commitBackup(path, onDisk, message);
    kept = `refs/wtx/aborted/${commit.slice(0, 12)}`;
    await setRef(path, kept, commit);
    project.ui.note(`Your edits to the merged files are kept. See them: git show ${kept}`);
  }
  const reverts = (await compareTrees(path, onDisk, 'HEAD')).filter((change) => touched.has(change.path));
  await rewriteFiles(context.writeContext(), onDisk, await changeTree(path, onDisk, reverts));
  await withSubmodulesFollowing(path, () => unstageEverything(path));
  await context.save({ bringingIn: null });
  return kept;
}

/**
 * Resolves the conflicts that only wtx's earlier version bump has caused, since the bump is made anew afterwards. A
 * file that anyone has edited is left alone.
 *
 *     M───T       target: 1.0.0 at M, 1.0.1 at T
 *      ╲
 *       C───V     branch: V is wtx's bump to 1.1.0. Without it, T merges cleanly
 */
async function resolveVersionConflicts(context: FinishContext): Promise<void> {
  const { path } = context;
  const theirs = context.journal.bringingIn;
  const conflicts = await listConflictedFiles(path);
  if (theirs === null || conflicts.length === 0) return;

  const [asLeft, withoutBumps, onDisk] = await Promise.all([
    mergeAsGitLeftIt(context),
    mergeWithoutBumps(context, theirs),
    treeOfFiles(path),
  ]);
  const edited = pathsOfChanges(await compareTrees(path, asLeft.tree, onDisk));
  const resolutions = await compareTrees(path, onDisk, withoutBumps.tree);
  const unresolved = pathsOfChanges(resolutions);
  // An interrupted run may have written a resolution and not staged it.
  const files = conflicts.filter(
    (file) => !withoutBumps.conflicts.includes(file) && !(edited.has(file) && unresolved.has(file)),
  );
  if (files.length === 0) return;
  const changes = resolutions.filter((change) => files.includes(change.path));
  await rewriteFiles(context.writeContext(), onDisk, await changeTree(path, onDisk, changes));
  await stageFiles(path, files);
}

/** The files of the merge that is under way, with their conflict markers, before anyone edited them. */
async function mergeAsGitLeftIt(context: FinishContext): Promise<TrialMerge> {
  const { theirs } = await planTargetMerge(context, context.journal.bringingIn ?? context.tip);
  return tryMerge(context.path, 'HEAD', theirs);
}

/** The merge of `tip` into the branch as it would be had wtx never bumped the version there. */
export async function mergeWithoutBumps(context: FinishContext, tip: string): Promise<TrialMerge> {
  const { project, gitDir, head } = context;
  const earlier = (await listOwnCommits(context)).flatMap(versionsBumpedBy);
  const sides = { tip: await forkCommit(context, tip), tree: head, earlier };
  const reverts = await planBumpReverts(gitDir, project.settings.workflow.versioning, sides);
  const reverted = await applyBumps(gitDir, await treeOf(gitDir, head), reverts);
  return planTargetMerge(context, tip, await virtualCommit(gitDir, reverted, [head]));
}

/** Pauses if `--fix` was not given, or its tries run out. */
async function resolveWithAgent(context: FinishContext, conflicts: string[]): Promise<void> {
  const { path } = context;
  const edited = new Set<string>();
  let open = conflicts;
  while (open.length > 0) {
    const changed = await askAgentToFix(context, RESOLVE_PROMPT, fenceUntrusted('files', open.join('\n')));
    if (changed === null)
      throw conflictPause(context, `${plural(conflicts.length, 'file')} in conflict`, conflicts);
    for (const file of changed) edited.add(file);
    // A conflict without markers, as of a deleted or a binary file, is not resolved by being left alone.
    const marked = (await newConflictMarkers(path, await treeOfFiles(path))).map(({ file }) => file);
    open = conflicts.filter((file) => marked.includes(file) || !edited.has(file));
  }
  await stageFiles(path, [...edited]);
  context.warn(`An agent resolved the conflicts, changing ${[...edited].join(', ')}.`);
}

/** The conflict markers in `tree` that neither side of the merge had. */
async function newConflictMarkers(path: string, tree: string): Promise<PreMergeProblem[]> {
  const [ours, theirs] = await Promise.all([
    readDiff(path, 'HEAD', tree),
    readDiff(path, 'MERGE_HEAD', tree),
  ]);
  const theirMarkers = findConflictMarkers(theirs.files);
  const markers = findConflictMarkers(ours.files).filter(({ file, line }) =>
    theirMarkers.some((other) => other.file === file && other.line === line),
  );
  // A lock file may be too large to read, and must not be committed with its markers for that.
  const unread = ours.files.filter((file) => {
    const other = theirs.files.find((each) => each.path === file.path);
    return other !== undefined && !file.isBinary && (file.unread ?? other.unread) !== null;
  });
  const marked = await filesWithConflictMarkers(
    path,
    tree,
    unread.map((file) => file.path),
  );
  return [...markers, ...marked.map((file) => ({ file, line: null, message: 'a conflict marker' }))];
}

function conflictPause(context: FinishContext, state: string, files: string[], details = files): WtxError {
  const { project, options, path } = context;
  const { branch, target } = context.journal;
  const subject = path === project.repo.currentPath ? '' : ` ${shellWord(branch)}`;
  const into = options.into === undefined ? '' : ` --into ${shellWord(target)}`;
  return paused('conflict', `Merging ${target} into ${branch} has stopped in ${path}, with ${state}.`, {
    details,
    hint: `Go back with --abort, or let an agent try with --fix. Otherwise resolve and \`git add\` them, then: wt finish${subject}${into}`,
    data: { conflicts: files, path },
  });
}
