import { homeOf } from '../../../git/main-checkout.ts';
import { isInterruption, messageOf } from '../../../system/errors.ts';
import { isWithin } from '../../../system/files.ts';
import { hideSecrets } from '../../../system/secrets.ts';
import { dataPath } from '../../../core/storage/data-paths.ts';
import { goHome } from '../../../core/worktrees/navigation.ts';
import { forgetOldJobs, type Merged } from '../../../core/branches/finish-journal.ts';
import { perform, save, type FinishStep, type Session } from '../finish-context.ts';
import { hookPart, slackPart } from './hooks-and-slack.ts';
import { branchPart, remoteBranchPart, targetPart, worktreePart } from './branches-and-worktree.ts';
import { resultOf, skipped, withResult, type Outcome, type Part } from './cleanup-task.ts';
import { issuesPart, stackedPart, summaryPart } from './pull-requests.ts';
import { parentTicketPart, ticketPart } from './close-tickets.ts';

/** The target comes before the hook, which expects the merged code. What holds the user's shell goes last. */
const PARTS = [
  ticketPart,
  parentTicketPart,
  issuesPart,
  stackedPart,
  summaryPart,
  targetPart,
  hookPart,
  slackPart,
  remoteBranchPart,
  worktreePart,
  branchPart,
];

/** Steps 7 and 8. Each part's result is stored, and a rerun does only those that have none or have failed. */
export async function finalise(session: Session, merged: Merged): Promise<void> {
  const { project } = session;
  const parts = PARTS.map((make) => make(session, merged));
  await perform(session, ...parts.filter(({ applies }) => applies).map((part) => stepFor(session, part)));
  if (project.dryRun) return;
  const cleanup = parts.map(
    ({ resource, applies }) => (applies && resultOf(session, resource)) || { resource, ...skipped() },
  );
  await save(session, { cleanup, complete: cleanup.every(({ status }) => status !== 'failed') });
  await forgetOldJobs(project.repo);
  // A run that was killed has left the shell in the trash.
  if (isWithin(dataPath(project.repo), project.cwd)) goHome(project, await homeOf(project.repo));
}

function stepFor(session: Session, { resource, title, run }: Part): FinishStep {
  const record = (outcome: Outcome): Promise<void> =>
    save(session, { cleanup: withResult(session, { resource, ...outcome }) });
  return {
    name: resource,
    title,
    bestEffort: true,
    isDone: () => (resultOf(session, resource)?.status ?? 'failed') !== 'failed',
    run: () =>
      run().then(record, async (error: unknown) => {
        if (!isInterruption(error)) await record({ status: 'failed', detail: hideSecrets(messageOf(error)) });
        throw error;
      }),
  };
}
