import { isInterruption } from '../../system/errors.ts';
import type { Step } from '../../core/operations/steps.ts';
import { headCommit } from './recent-commits.ts';
import { postProgressToTicket } from './ticket-progress.ts';
import { pullRequestSteps, type CommitPullRequest } from './pull-request-step.ts';
import type { CommitContext } from './context.ts';
import { hasUnpushedCommits, pushCommit } from './push.ts';
import { moveUnrelatedFiles } from './unrelated-files.ts';

/** What became of the commits. The steps fill it in. */
export interface CommitDelivery {
  /** The unrelated files' new home. */
  moved: { branch: string; path: string; files: string[] } | null;
  request: CommitPullRequest | null;
  /** Null if there was no ticket, or nothing to tell it. */
  ticketUpdate: 'updated' | 'waiting' | 'rejected' | 'unknown_ticket' | null;
}

/** From the journal's commits to the remote and the ticket. `expectsCommit` is for a dry run, which makes none. */
export async function deliverySteps(
  session: CommitContext,
  delivered: CommitDelivery,
  expectsCommit: boolean,
): Promise<Step<object>[]> {
  const { place, journal } = session;
  const { remote } = place.shipping;
  const pushStep = (to: string): Step<object> => ({
    name: 'push',
    title: `Push ${place.branch} to ${to}`,
    isDone: async () =>
      !expectsCommit && journal.entries.made.length === 0 && !(await hasUnpushedCommits(place)),
    run: async ({ progress }) => pushCommit(session, to, await commitToPush(session), progress),
  });
  return [
    {
      name: 'move',
      title: 'Move the unrelated files to their own worktree',
      bestEffort: true,
      isDone: () => journal.entries.made.every(({ aside }) => aside === null),
      run: () => moveUnrelated(session, delivered),
    },
    ...(remote === null ? [] : [pushStep(remote)]),
    ...(await pullRequestSteps(session, delivered, expectsCommit)),
    {
      name: 'ticket',
      title: `Update ${place.ticket ?? 'the ticket'}`,
      isDone: () =>
        !(expectsCommit && place.ticket) && journal.entries.made.every(({ ticket }) => ticket === null),
      run: () => updateTickets(session, delivered),
    },
  ];
}

async function commitToPush({ place, journal }: CommitContext): Promise<string> {
  return journal.entries.made.at(-1)?.commit ?? (await headCommit(place.path)).commit;
}

async function moveUnrelated(session: CommitContext, delivered: CommitDelivery): Promise<void> {
  for (const made of session.journal.entries.made) {
    if (made.aside === null) continue;
    const { branch, files } = made.aside;
    try {
      delivered.moved = { branch, files, path: await moveUnrelatedFiles(session, made.aside) };
    } catch (error) {
      if (!isInterruption(error)) session.project.ui.warn('The unrelated files stay here, uncommitted.');
      throw error;
    }
    await session.journal.amend(made, { aside: null });
  }
}

async function updateTickets(session: CommitContext, delivered: CommitDelivery): Promise<void> {
  for (const made of session.journal.entries.made) {
    if (made.ticket === null) continue;
    const { skipped, rejected, waiting } = await postProgressToTicket(session, made, made.ticket);
    delivered.ticketUpdate = skipped
      ? 'unknown_ticket'
      : rejected > 0
        ? 'rejected'
        : waiting > 0
          ? 'waiting'
          : 'updated';
  }
}
