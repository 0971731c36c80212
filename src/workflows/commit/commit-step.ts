import { join } from 'node:path';
import { agentFolder, clearFailures } from '../../core/agents/index.ts';
import { hintForGateReports } from '../../core/gates/index.ts';
import type { Step } from '../../core/operations/index.ts';
import {
  deriveCommitMessage,
  formatCommitMessage,
  isConventional,
  subjectOfMessage,
  withTicketInSubject,
} from '../../core/versioning/index.ts';
import { forgetAgentGates, warnOfMissingGitHooks } from '../../core/worktrees/index.ts';
import { listIntendedToAdd } from '../../git/list-files.ts';
import { commitInTerminal, commitUnattended } from '../../git/make-commit.ts';
import { currentBranch, resolveCommit } from '../../git/refs.ts';
import { treeOfFiles, treeOfIndex } from '../../git/snapshots.ts';
import { compareTrees, pathsOfChanges, restage } from '../../git/trees.ts';
import { stableUuid } from '../../system/digest.ts';
import { failed, refused } from '../../system/errors.ts';
import { writeText } from '../../system/files.ts';
import { withScratchFolder } from '../../system/scratch-folder.ts';
import { joinTruncated, linesOf, plural } from '../../system/text.ts';
import { commitWriteContext, mayAskOptional, type CommitContext, type CommitWorktree } from './context.ts';
import { chooseLearnings } from './learnings.ts';
import type { CommitPlan, PendingChange } from './plan-commit.ts';
import { headCommit, isCommitOfAttempt, recordCommit } from './recovery.ts';
import { readChangeIntent } from './run-agents.ts';
import { labelsForFiles } from './ticket-step.ts';

export function commitStep(context: CommitContext, plan: CommitPlan): Step {
  return {
    name: 'commit',
    title: `Commit ${plural(plan.change.diff.files.length, 'file')} to ${context.worktree.branch}`,
    run: async () => {
      await clearFailures(context.worktree.path);
      forgetAgentGates(agentFolder(context.project.repo, context.worktree));
      await makeCommit(context, plan, await chooseMessage(context, plan));
    },
  };
}

/** The user's own message, else the proposed one, which they may edit. */
async function chooseMessage(context: CommitContext, { outcome }: CommitPlan): Promise<string> {
  const { project, options, worktree, journal } = context;
  if (options.message !== undefined) {
    const message = withTicketInSubject(options.message, worktree.ticket);
    if (!isConventional(message))
      project.ui.warn('The message is not a conventional one, such as "fix: handle an empty cart".');
    return message;
  }
  const proposed = withTicketInSubject(await proposeMessage(context, outcome), worktree.ticket);
  if (!mayAskOptional(context)) return proposed;

  project.ui.show(proposed);
  const choice = await project.ui.select({
    message: 'Commit with this message?',
    flag: '--message',
    choices: [
      { label: 'Commit', value: 'commit' },
      { label: 'Edit it first', value: 'edit' },
      { label: 'Cancel', value: 'cancel' },
    ],
  });
  if (choice === 'commit') return proposed;
  const message = choice === 'edit' ? (await project.ui.edit(`${proposed}\n`, '.txt')).trim() : '';
  if (message === '') throw refused('declined', 'Nothing was committed.');
  await journal.save({ edited: { tree: outcome.diff.to, message } });
  return withTicketInSubject(message, worktree.ticket);
}

async function proposeMessage(context: CommitContext, outcome: CommitPlan['outcome']): Promise<string> {
  const { diff, written } = outcome;
  const { edited } = context.journal.entries;
  if (edited?.tree === diff.to) return edited.message;
  if (written) return formatCommitMessage(written);
  return deriveCommitMessage(context.worktree.branch, (await readChangeIntent(context)).title, diff.files);
}

/** Commits exactly the reviewed tree, through `git commit`, so that the user's hooks and signing run as usual. */
async function makeCommit(context: CommitContext, plan: CommitPlan, message: string): Promise<void> {
  const { project, worktree, journal } = context;
  const { change } = plan;
  const { diff, review, aside } = plan.outcome;
  const [index, onDisk, intentToAdd] = await Promise.all([
    requireUnchanged(worktree, change),
    treeOfFiles(worktree.path).then((now) => warnOfLaterEdits(context, plan, now).then(() => now)),
    listIntendedToAdd(worktree.path),
    warnOfMissingGitHooks(project, worktree.path),
  ]);
  const intended = {
    subject: subjectOfMessage(message),
    ticket: worktree.ticket,
    commentId: stableUuid('progress', worktree.ticket ?? '', change.parent, diff.to),
    labels: labelsForFiles(project, diff.files),
    learned: await chooseLearnings(context),
    review,
    aside,
    tree: diff.to,
  };
  const edits = journal.entries.attempt?.edits ?? null;
  const attempt = { parent: change.parent, index, edits, commit: intended };
  await journal.save({ attempt });
  await restage(worktree.path, index, diff.to);

  const { exitCode, output } = await runGitCommit(context, message);
  const head = await headCommit(worktree.path);
  if (exitCode === 0 || isCommitOfAttempt(attempt, head))
    return recordCommit(context, head, { onDisk, intentToAdd });
  throw failed('commit_failed', `git commit failed with exit code ${exitCode}.`, {
    details: linesOf(output),
    hint: 'Fix the error that git or its hook printed, then run the same command again.',
  });
}

/** Throws if HEAD or the index changed during the checks. Returns the staged tree. */
async function requireUnchanged(worktree: CommitWorktree, change: PendingChange): Promise<string> {
  const [branch, head, index] = await Promise.all([
    currentBranch(worktree.path),
    resolveCommit(worktree.path, 'HEAD'),
    treeOfIndex(worktree.path),
  ]);
  const hasMoved = branch !== worktree.branch || head !== change.parent;
  if (!hasMoved && [change.index, change.diff.to].includes(index)) return index;
  const what = hasMoved ? 'HEAD moved' : 'Something else was staged';
  throw failed('files_changed', `${what} while the change was being checked, so nothing was committed.`, {
    details: hasMoved ? [] : [...pathsOfChanges(await compareTrees(worktree.path, change.index, index))],
    hint: 'Run the same command again.',
  });
}

async function warnOfLaterEdits(
  context: CommitContext,
  { change, outcome }: CommitPlan,
  now: string,
): Promise<void> {
  const { project, worktree } = context;
  if (now === change.onDisk) return;
  const [touched, uncommitted] = await Promise.all([
    compareTrees(worktree.path, change.onDisk, now).then(pathsOfChanges),
    compareTrees(worktree.path, outcome.diff.to, now).then(pathsOfChanges),
  ]);
  const paths = [...touched].filter((path) => uncommitted.has(path));
  if (paths.length === 0) return;
  const advice = (await hintForGateReports(project.repo, paths)) ?? 'See them: git status';
  project.ui.warn(
    `These files changed while the checks ran: ${joinTruncated(paths)}`,
    `What was checked is committed, and the later changes are not. ${advice}`,
  );
}

function runGitCommit(context: CommitContext, text: string): Promise<{ exitCode: number; output: string }> {
  const { ui } = context.project;
  const where = commitWriteContext(context);
  return withScratchFolder(async (folder) => {
    const file = join(folder, 'message');
    await writeText(file, `${text}\n`);
    // A hook, or the prompt for a signing key's passphrase, may need the terminal.
    if (ui.interactive)
      return { exitCode: await ui.lendTerminal(() => commitInTerminal(where, file)), output: '' };
    const result = await commitUnattended(where, file);
    if (result.exitCode === 0) ui.relay(result.output);
    return result;
  });
}
