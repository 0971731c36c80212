// From trouble with a job's pull request to another job. The queue's own jobs are the record of which pull requests are
// watched, what has been taken up and how often, so nothing else has to survive a restart.
import { describeTicketEnd } from '../../../core/contracts/index.ts';
import { openTicketScope } from '../../../core/location/index.ts';
import { durationMs } from '../../../core/settings/index.ts';
import { readTicket } from '../../../core/tickets/index.ts';
import { unattendedUi } from '../../../core/ui/index.ts';
import { messageOf } from '../../../system/errors.ts';
import { interruption } from '../../../system/interruption.ts';
import { repeatUntilStopped, type DispatchContext } from '../dispatch-context.ts';
import { findDraftTroubles, isConflictKey, readOpenDraft } from '../draft-troubles.ts';
import { isJobFinished, type DispatchJob } from '../job.ts';
import { openRepositoryOf } from '../run/job-run.ts';
import { NOTHING_TO_FIX } from '../run/look-after-draft.ts';
import { queueFollowUp } from './queue-job.ts';

interface WatchedDraft {
  url: string;
  /** The latest job that a person asked for. */
  askedFor: DispatchJob;
  /** The keys of the troubles that jobs have taken up. */
  known: string[];
  attempts: number;
  /** The ID of the ticket's latest job. Only one job may follow it, however many workers look. */
  lastJob: string;
}

/** What only saves requests or waits, and may be forgotten. */
interface WatchMemory {
  /** The jobs whose pull requests have ended. */
  ended: Set<string>;
  /** When each red commit was first seen with other checks still running. */
  redSince: Map<string, number>;
}

/** It runs wherever jobs run, as only those machines have the clones. Two workers that see one trouble queue one job. */
export async function watchDrafts(dispatch: DispatchContext): Promise<void> {
  const { draft_attempts: attempts, draft_interval: interval } = dispatch.settings.dispatch;
  if (attempts === 0) return;
  await repeatUntilStopped(dispatch, durationMs(interval), draftWatcher(dispatch));
}

/** Returns one look at every watched pull request. One that cannot be read does not keep the others from their turn. */
export function draftWatcher(dispatch: DispatchContext): () => Promise<void> {
  const memory: WatchMemory = { ended: new Set(), redSince: new Map() };
  return async () => {
    const problems: string[] = [];
    for (const draft of listWatchedDrafts(await dispatch.queue.list()))
      await lookAtDraft(dispatch, draft, memory).catch((error: unknown) =>
        problems.push(`Could not look at ${draft.url}. ${messageOf(error)}`),
      );
    if (problems.length > 0) throw new Error(problems.join('\n'));
  };
}

/** `jobs` are oldest first. A pull request is left alone while its ticket has newer work, or after a person's Stop. */
function listWatchedDrafts(jobs: readonly DispatchJob[]): WatchedDraft[] {
  return [...new Set(jobs.map(({ ticket }) => ticket))].flatMap((ticket) => {
    const own = jobs.filter((job) => job.ticket === ticket);
    const askedFor = own.findLast(({ upkeep }) => upkeep === undefined);
    const url = askedFor?.outcome?.url;
    if (!askedFor || !url || !own.every(isJobFinished) || own.at(-1)?.status === 'cancelled') return [];
    // A red commit that was being run again at its job's turn may turn red once more, so such a job settles nothing.
    const earlier = own.filter(
      ({ upkeep, outcome }) => upkeep?.url === url && outcome?.code !== NOTHING_TO_FIX,
    );
    const isRecent = (job: DispatchJob): boolean => own.indexOf(job) > own.indexOf(askedFor);
    // A person who has been called is not called again before they have answered.
    if (earlier.some((job) => job.upkeep?.callsPerson && isRecent(job))) return [];
    const known = earlier.flatMap((job) =>
      isRecent(job) ? (job.upkeep?.troubles ?? []) : troublesKnownAfterReply(job),
    );
    // A job that reached no step, as at the cost limit, ran no agent.
    const attempts = earlier.filter(({ step }) => step !== null).length;
    return [{ url, askedFor, known, attempts, lastJob: (own.at(-1) ?? askedFor).id }];
  });
}

/** A reply resumes a job that failed or was stopped. It may also say how to resolve a conflict, which takes another merge. */
function troublesKnownAfterReply({ status, upkeep }: DispatchJob): string[] {
  return status === 'done' ? (upkeep?.troubles ?? []).filter((key) => !isConflictKey(key)) : [];
}

async function lookAtDraft(
  dispatch: DispatchContext,
  watched: WatchedDraft,
  memory: WatchMemory,
): Promise<void> {
  const { url, askedFor, known, attempts, lastJob } = watched;
  const { ticket, directory } = askedFor;
  if (memory.ended.has(askedFor.id) || interruption.aborted) return;
  const scope = await openTicketScope({ ...dispatch, ui: unattendedUi(), cwd: directory ?? dispatch.cwd });
  const project = await openRepositoryOf(scope, ticket);
  const draft = await readOpenDraft(project, url);
  if (draft === null) return void memory.ended.add(askedFor.id);

  const found = await findDraftTroubles(draft, (key) => !known.includes(key));
  // The rest of CI is awaited, so that one attempt gets all of its failures. A check that hangs holds that up only so long.
  const patienceMs = durationMs(project.settings.workflow.finish.ci_timeout);
  const troubles = found.flatMap((trouble) => {
    if (trouble.kind !== 'ci' || !trouble.isStillRunning) return trouble.key;
    const since = memory.redSince.get(trouble.key) ?? Date.now();
    memory.redSince.set(trouble.key, since);
    return Date.now() - since >= patienceMs ? trouble.key : [];
  });
  if (troubles.length === 0 || describeTicketEnd(await readTicket(project, ticket)) !== null) return;
  // A reply may have come, or another worker may have seen the same, while the forge was being asked.
  const [latest] = listWatchedDrafts(await dispatch.queue.list(ticket));
  if (latest?.lastJob !== lastJob) return;

  const upkeep = { url, troubles, callsPerson: attempts >= dispatch.settings.dispatch.draft_attempts };
  const job = { ticket, kind: 'build', source: 'poll', by: null, upkeep } as const;
  await queueFollowUp(dispatch, job, `upkeep after ${lastJob}`);
}
