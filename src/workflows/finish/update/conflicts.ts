import { readDiff } from '../../../git/diff.ts';
import { commitBackup, commitStaged, writeMergeHead } from '../../../git/make-commit.ts';
import { listConflictedFiles } from '../../../git/operation-in-progress.ts';
import { SUPERSEDED_TRAILER, type OwnMerge } from '../../../git/merge-own-changes.ts';
import { treeOf } from '../../../git/refs.ts';
import { treeOfFiles, treeOfIndex } from '../../../git/snapshots.ts';
import { stageFiles, unstageEverything } from '../../../git/staging.ts';
import { listChanges } from '../../../git/status.ts';
import { withSubmodulesFollowing } from '../../../git/submodules.ts';
import { changeTree, compareTrees, pathsOfChanges } from '../../../git/trees.ts';
import { rewriteFiles } from '../../../git/write-files.ts';
import { setRef } from '../../../git/write-refs.ts';
import { paused, WtxError } from '../../../system/errors.ts';
import { plural, shellWord } from '../../../system/text.ts';
import { fenceUntrusted } from '../../../core/agents/untrusted-text.ts';
import { withTicketInSubject } from '../../../core/versioning/commit-message.ts';
import { withAcceptedMessage } from '../commit-msg-hook.ts';
import { findConflictMarkers } from '../checks/added-lines.ts';
import { describePreMergeProblem, type PreMergeProblem } from '../checks/problem.ts';
import { mergeAsGitLeftIt } from './version-conflicts.ts';
import { askAgentToFix } from '../fix-with-agent.ts';
import { isPausedInMerge } from '../preconditions.ts';
import { planTargetMerge } from '../own-changes.ts';
import {
  saveFinishJournal,
  warnBeforeMerge,
  finishWorktree,
  finishWriteContext,
  type FinishContext,
} from '../finish-context.ts';

const RESOLVE_PROMPT =
  'A merge of the target branch into this one has stopped at conflicts in the files below. Resolve each so that ' +
  'what both sides meant is kept, and remove the conflict markers. Change nothing else.';

/** Returns once an agent has resolved and staged every conflict. Otherwise it pauses. */
export async function resolveConflictsOrPause(session: FinishContext): Promise<void> {
  const { path } = finishWorktree(session);
  const conflicts = await listConflictedFiles(path);
  const edited = new Set<string>();
  for (let open = conflicts; open.length > 0;) {
    const changed = await askAgentToFix(session, [RESOLVE_PROMPT, fenceUntrusted('files', open.join('\n'))]);
    if (changed === null)
      throw conflictPause(session, `${plural(conflicts.length, 'file')} in conflict`, conflicts);
    for (const file of changed) edited.add(file);
    // A conflict without markers, as of a deleted or a binary file, is not resolved by being left alone.
    const marked = (await newConflictMarkers(path, await treeOfFiles(path))).map(({ file }) => file);
    open = conflicts.filter((file) => marked.includes(file) || !edited.has(file));
  }
  await stageFiles(path, [...edited]);
  warnBeforeMerge(session, `An agent resolved the conflicts, changing ${[...edited].join(', ')}.`);
}

export async function concludeMerge(session: FinishContext): Promise<void> {
  const { path } = finishWorktree(session);
  const unstaged = (await listChanges(path)).filter((change) => change.unstaged || change.untracked);
  if (unstaged.length > 0) {
    const files = unstaged.map((change) => change.path);
    throw conflictPause(session, `${plural(files.length, 'file')} not staged`, files);
  }
  const blocks = session.project.settings.workflow.finish.checks.conflict_markers === 'block';
  const markers = blocks ? await newConflictMarkers(path, await treeOfIndex(path)) : [];
  if (markers.length > 0) {
    const files = [...new Set(markers.flatMap(({ file }) => file ?? []))];
    throw conflictPause(session, 'conflict markers staged', files, markers.map(describePreMergeProblem));
  }
  const tip = session.job.bringingIn ?? session.tip;
  await writeMergeHead(path, tip);
  await withAcceptedMessage(
    session,
    targetMergeMessages(session, await planTargetMerge(session, tip)),
    (message) => commitStaged(finishWriteContext(session), message),
  );
}

/** Git's usual message, which most commit-msg hooks exempt from their rules, and then a conventional one. */
export function targetMergeMessages(
  { job: { branch, target, ticket } }: FinishContext,
  { superseded }: OwnMerge,
): { messages: [string, string]; trailers: string[] } {
  return {
    messages: [
      `Merge branch '${target}' into ${branch}`,
      withTicketInSubject(`chore: merge ${target}`, ticket),
    ],
    trailers: superseded.map((commit) => `${SUPERSEDED_TRAILER}: ${commit}`),
  };
}

/**
 * Gives up wtx's merge, if it is under way. Unlike `git merge --abort` it keeps edits to files that the merge did not
 * touch, and saves the others under a ref, which it returns.
 */
export async function abortTargetMerge(session: FinishContext): Promise<string | null> {
  if (!(await isPausedInMerge(session))) return null;
  const { path } = finishWorktree(session);
  const [onDisk, { tree }] = await Promise.all([treeOfFiles(path), mergeAsGitLeftIt(session)]);
  const backwards = await compareTrees(path, tree, await treeOf(path, 'HEAD'));
  const conflicted = await listConflictedFiles(path);
  const touched = new Set([...pathsOfChanges(backwards), ...conflicted]);
  const isEdited = (await compareTrees(path, tree, onDisk)).some((change) => touched.has(change.path));
  const kept = isEdited ? await saveEditsUnderRef(session, onDisk) : null;
  const undone = (await compareTrees(path, onDisk, 'HEAD')).filter((change) => touched.has(change.path));
  await rewriteFiles(finishWriteContext(session), onDisk, await changeTree(path, onDisk, undone));
  await withSubmodulesFollowing(path, () => unstageEverything(path));
  await saveFinishJournal(session, { bringingIn: null });
  return kept;
}

async function saveEditsUnderRef(session: FinishContext, tree: string): Promise<string> {
  const { path } = finishWorktree(session);
  const message = `The files of ${session.job.branch} when a merge was given up`;
  const commit = await commitBackup(path, tree, message);
  const ref = `refs/wtx/aborted/${commit.slice(0, 12)}`;
  await setRef(path, ref, commit);
  session.project.ui.note(`Your edits to the merged files are kept. See them: git show ${ref}`);
  return ref;
}

/** Those that neither side of the merge had. */
async function newConflictMarkers(path: string, tree: string): Promise<PreMergeProblem[]> {
  const [ours = [], theirs = []] = await Promise.all(
    ['HEAD', 'MERGE_HEAD'].map(async (side) => findConflictMarkers((await readDiff(path, side, tree)).files)),
  );
  return ours.filter(({ file, line }) => theirs.some((other) => other.file === file && other.line === line));
}

function conflictPause(
  session: FinishContext,
  state: string,
  conflicts: string[],
  details = conflicts,
): WtxError {
  const { branch, target } = session.job;
  const { path } = finishWorktree(session);
  const again = [
    'wt finish',
    ...(path === session.project.repo.currentPath ? [] : [shellWord(branch)]),
    ...(session.options.into === undefined ? [] : ['--into', shellWord(target)]),
  ].join(' ');
  return paused('conflict', `Merging ${target} into ${branch} has stopped in ${path}, with ${state}.`, {
    details,
    hint: `Go back with --abort, or let an agent try with --fix. Otherwise resolve and \`git add\` them, then: ${again}`,
    data: { conflicts, path },
  });
}
