import { mainCheckoutPath } from '../../../git/main-checkout.ts';
import { isInterruption, messageOf } from '../../../system/errors.ts';
import { isWithin } from '../../../system/files.ts';
import { hideSecrets } from '../../../system/secrets.ts';
import { dataPath } from '../../../core/storage/data-paths.ts';
import { goHome } from '../../../core/worktrees/navigation.ts';
import { pruneFinishJournals, type RecordedMerge } from '../../../core/branches/finish-journal.ts';
import { runFinishSteps, saveFinishJournal, type FinishStep, type FinishContext } from '../finish-context.ts';
import { postFinishHooksTask, notifySlackTask } from './hooks-and-slack.ts';
import {
  deleteBranchTask,
  deleteRemoteBranchTask,
  fastForwardTargetTask,
  trashWorktreeTask,
} from './branches-and-worktree.ts';
import {
  cleanupResultOf,
  taskSkipped,
  withCleanupResult,
  type CleanupTaskOutcome,
  type CleanupTask,
} from './cleanup-task.ts';
import { closeIssuesTask, retargetStackedTask, addSummaryTask } from './pull-requests.ts';
import { closeParentTicketTask, closeTicketTask } from './close-tickets.ts';

/** The target comes before the hook, which expects the merged code. What holds the user's shell goes last. */
const PARTS = [
  closeTicketTask,
  closeParentTicketTask,
  closeIssuesTask,
  retargetStackedTask,
  addSummaryTask,
  fastForwardTargetTask,
  postFinishHooksTask,
  notifySlackTask,
  deleteRemoteBranchTask,
  trashWorktreeTask,
  deleteBranchTask,
];

/** Steps 7 and 8. Each part's result is stored, and a rerun does only those that have none or have failed. */
export async function runFinishCleanup(session: FinishContext, merged: RecordedMerge): Promise<void> {
  const { project } = session;
  const parts = PARTS.map((make) => make(session, merged));
  await runFinishSteps(
    session,
    ...parts.filter(({ applies }) => applies).map((part) => stepFor(session, part)),
  );
  if (project.dryRun) return;
  const cleanup = parts.map(
    ({ resource, applies }) =>
      (applies && cleanupResultOf(session, resource)) || { resource, ...taskSkipped() },
  );
  await saveFinishJournal(session, { cleanup, complete: cleanup.every(({ status }) => status !== 'failed') });
  await pruneFinishJournals(project.repo);
  // A run that was killed has left the shell in the trash.
  if (isWithin(dataPath(project.repo), project.cwd)) goHome(project, await mainCheckoutPath(project.repo));
}

function stepFor(session: FinishContext, { resource, title, run }: CleanupTask): FinishStep {
  const record = (outcome: CleanupTaskOutcome): Promise<void> =>
    saveFinishJournal(session, { cleanup: withCleanupResult(session, { resource, ...outcome }) });
  return {
    name: resource,
    title,
    bestEffort: true,
    isDone: () => (cleanupResultOf(session, resource)?.status ?? 'failed') !== 'failed',
    run: () =>
      run().then(record, async (error: unknown) => {
        if (!isInterruption(error)) await record({ status: 'failed', detail: hideSecrets(messageOf(error)) });
        throw error;
      }),
  };
}
