import { join } from 'node:path';
import { commitAsJob, commitInTerminal } from '../../git/make-commit.ts';
import { currentBranch, resolveCommit } from '../../git/refs.ts';
import { treeOfFiles, treeOfIndex } from '../../git/snapshots.ts';
import { compareTrees, pathsOfChanges, restage } from '../../git/trees.ts';
import { failed } from '../../system/errors.ts';
import { writeText } from '../../system/files.ts';
import { withScratchFolder } from '../../system/scratch-folder.ts';
import { linesOf, joinTruncated } from '../../system/text.ts';
import { warnOfMissingGitHooks } from '../../core/worktrees/setup/missing-git-hooks.ts';
import { recordCommit, isCommitOfAttempt } from './recovery.ts';
import type { PendingChange } from './pending-change.ts';
import { headCommit } from './recent-commits.ts';
import type { IntendedCommit } from '../../core/unfinished/commit-journal.ts';
import { commitWriteContext, type CommitContext } from './context.ts';

/** Commits exactly `tree`, through `git commit`, so that the user's hooks and signing run as usual. */
export async function makeCommit(
  session: CommitContext,
  change: PendingChange,
  draft: { tree: string; message: string; intended: IntendedCommit },
): Promise<void> {
  const { journal, place } = session;
  const { tree, message, intended } = draft;
  const [index] = await Promise.all([
    requireHeadAndIndexUnchanged(session, change),
    warnOfLaterEdits(session, change, tree),
    warnOfMissingGitHooks(session.project, place.path),
  ]);
  const edits = journal.entries.attempt?.edits ?? null;
  const attempt = { parent: change.parent, index, edits, commit: { ...intended, tree } };
  await journal.save({ attempt });
  await restage(place.path, index, tree);

  const { exitCode, output } = await runGitCommit(session, message);
  const head = await headCommit(place.path);
  if (exitCode === 0 || isCommitOfAttempt(attempt, head)) return recordCommit(session, head);
  throw failed('commit_failed', `git commit failed with exit code ${exitCode}.`, {
    details: linesOf(output),
    hint: 'Deal with what git or its hooks report, then run the same command again.',
  });
}

/** Returns the staged tree. */
async function requireHeadAndIndexUnchanged(
  { place }: CommitContext,
  change: PendingChange,
): Promise<string> {
  const [branch, head, index] = await Promise.all([
    currentBranch(place.path),
    resolveCommit(place.path, 'HEAD'),
    treeOfIndex(place.path),
  ]);
  const hasMoved = branch !== place.branch || head !== change.parent;
  if (!hasMoved && [change.index, change.diff.to].includes(index)) return index;
  const what = hasMoved ? 'HEAD moved' : 'Something else was staged';
  throw failed('files_changed', `${what} while the change was being checked, so nothing was committed.`, {
    details: hasMoved ? [] : [...pathsOfChanges(await compareTrees(place.path, change.index, index))],
    hint: 'Run the same command again.',
  });
}

async function warnOfLaterEdits(
  { project, place }: CommitContext,
  change: PendingChange,
  tree: string,
): Promise<void> {
  const now = await treeOfFiles(place.path);
  if (now === change.onDisk) return;
  const [touched, uncommitted] = await Promise.all([
    compareTrees(place.path, change.onDisk, now).then(pathsOfChanges),
    compareTrees(place.path, tree, now).then(pathsOfChanges),
  ]);
  const paths = [...touched].filter((path) => uncommitted.has(path));
  if (paths.length === 0) return;
  project.ui.warn(
    `These files changed while the checks ran: ${joinTruncated(paths)}`,
    'What was checked is committed, and the later changes are not. See them: git status',
  );
}

function runGitCommit(
  session: CommitContext,
  message: string,
): Promise<{ exitCode: number; output: string }> {
  const { project } = session;
  const context = commitWriteContext(session);
  return withScratchFolder(async (folder) => {
    const file = join(folder, 'message');
    await writeText(file, `${message}\n`);

    // A hook, or the prompt for a signing key's passphrase, may need the terminal.
    if (project.ui.interactive) {
      const exitCode = await project.ui.lendTerminal(() => commitInTerminal(context, file));
      return { exitCode, output: '' };
    }
    const result = await commitAsJob(context, file);
    if (result.exitCode === 0) project.ui.relay(result.output);
    return result;
  });
}
