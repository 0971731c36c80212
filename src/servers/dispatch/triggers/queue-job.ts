import { isLocalTicket, parseTicketId, teamKeyOf, type BoardMove } from '../../../core/contracts/index.ts';
import type { Settings } from '../../../core/settings/index.ts';
import { isOwnMove } from '../../../core/tickets/index.ts';
import { withLock } from '../../../system/lock.ts';
import { sameName, singleLine } from '../../../system/text.ts';
import { userPath } from '../../../system/user-directories.ts';
import type { DispatchContext } from '../dispatch-context.ts';
import {
  isJobFinished,
  JOB_KINDS,
  newJobSpec,
  type DispatchJob,
  type JobKind,
  type JobSpec,
  type NewJob,
} from '../job.ts';
import { nameOfPerson, reasonToRefuse } from './allowed-people.ts';

export interface QueueJobResult {
  /** `duplicate`: that job was there already. */
  status: 'queued' | 'duplicate';
  job: string;
}

/** What became of an event on the board. */
export type TriggerResult =
  QueueJobResult | { status: 'ignored'; reason: string } | { status: 'stopped'; jobs: string[] };

type DispatchRules = Settings['dispatch'];
/** A webhook and a poll take a move's time from different records of the tracker's, which need not agree to the millisecond. */
export const SAME_MOVE_MS = 5000;

/**
 * Queues a job that somebody asked for by name. With a `key`, the same key never gives a second job. With none,
 * asking again gives the same job until it has finished.
 */
export async function queueJob(
  { queue, dryRun }: DispatchContext,
  options: NewJob,
  key?: string,
): Promise<QueueJobResult> {
  const jobs = key === undefined ? await queue.list(options.ticket) : [];
  const last = jobs.findLast(({ kind }) => kind === options.kind);
  if (last && !isJobFinished(last)) return { status: 'duplicate', job: last.id };
  // Two requests at once follow the same job, and so get the same ID.
  const occasion = key === undefined ? `after ${last?.id ?? ''} ${last?.createdAt ?? ''}` : `key ${key}`;
  const spec = newJobSpec(options, occasion);
  return { status: dryRun || (await queue.add(spec)) ? 'queued' : 'duplicate', job: spec.id };
}

/** The one way from a move on the board to a job, whether a webhook told of it or a poll found it. */
export async function queueJobForMove(
  dispatch: DispatchContext,
  move: BoardMove,
  source: 'webhook' | 'poll',
): Promise<TriggerResult> {
  const { settings, ui, cwd } = dispatch;
  const kind = jobKindForState(settings.dispatch, move.state);
  const ticket = parseTicketId(move.id);
  if (kind === undefined) return { status: 'ignored', reason: 'that state starts nothing' };
  // `WT-n` would be taken for a local ticket of that number.
  if (ticket === null || isLocalTicket(ticket))
    return { status: 'ignored', reason: 'that is no ID of a ticket on the board' };

  const reason = await reasonToIgnore(dispatch, ticket, move);
  if (reason !== null) {
    ui.note(`${ticket} entered ${singleLine(move.state)}, but ${reason}.`);
    return { status: 'ignored', reason };
  }
  const by = move.by && nameOfPerson(move.by);
  const directory = dispatch.isShared ? null : cwd;
  const job = {
    kind,
    ticket,
    source,
    by,
    directory,
    priority: move.priority,
    approvedText: move.approvedText,
  };
  return addOnce(dispatch, ticket, () => newJobSpec(job, `${move.uuid} ${move.at}`, move.at));
}

/** The job takes what it is not given from the ticket's latest one. */
export type FollowUpJob = Pick<NewJob, 'ticket' | 'source' | 'by'> & Partial<NewJob>;

/** Queues more work on a ticket, for a reply or for a draft's upkeep. The same `occasion` never gives a second job. */
export function queueFollowUp(
  dispatch: DispatchContext,
  job: FollowUpJob,
  occasion: string,
  promptedAt: string | null = null,
): Promise<QueueJobResult> {
  return addOnce(dispatch, job.ticket, (earlier) => {
    const last = earlier.at(-1);
    const inherited = {
      kind: job.kind ?? last?.kind ?? 'plan',
      directory: dispatch.isShared ? null : (job.directory ?? last?.directory ?? dispatch.cwd),
      priority: job.priority ?? last?.priority,
      approvedText: last?.approvedText,
      session: job.session ?? earlier.findLast(({ session }) => session !== undefined)?.session,
    };
    return newJobSpec({ ...job, ...inherited }, occasion, promptedAt);
  });
}

export function servesTeamOf({ teams }: DispatchRules, ticket: string): boolean {
  return teams.length === 0 || teams.some((key) => sameName(key, teamKeyOf(ticket)));
}

/** The ID in capitals, if it is that of a ticket on the board in a team that is served. */
export function servedTicketId(rules: DispatchRules, word: string | null): string | null {
  const ticket = parseTicketId(word ?? '');
  return ticket !== null && !isLocalTicket(ticket) && servesTeamOf(rules, ticket) ? ticket : null;
}

export function watchedStates({ states }: DispatchRules): string[] {
  return JOB_KINDS.flatMap((kind) => states[kind] ?? []);
}

function addOnce(
  { queue, ui }: DispatchContext,
  ticket: string,
  specAfter: (earlier: readonly DispatchJob[]) => JobSpec,
): Promise<QueueJobResult> {
  return withLock(userPath('state', 'dispatch', `${ticket}.lock`), async () => {
    const earlier = await queue.list(ticket);
    const spec = specAfter(earlier);
    const duplicate = earlier.find((job) => isSameOccasion(job, spec) || isSameMove(job, spec));
    if (duplicate || !(await queue.add(spec))) return { status: 'duplicate', job: (duplicate ?? spec).id };
    ui.note(`${spec.id} is queued${spec.by === null ? '' : `, for ${spec.by}`}.`);
    return { status: 'queued', job: spec.id };
  });
}

/** An ID ends in its occasion. The kind before that may differ, as a follow-up takes it from the latest job. */
function isSameOccasion(a: JobSpec, b: JobSpec): boolean {
  return a.id.split('-').at(-1) === b.id.split('-').at(-1);
}

/** Detects a move that both a webhook and a poll reported. */
function isSameMove(a: JobSpec, b: JobSpec): boolean {
  const msApart = Math.abs(Date.parse(a.movedAt ?? '') - Date.parse(b.movedAt ?? ''));
  return (
    (a.session ?? b.session) === undefined &&
    a.kind === b.kind &&
    a.source !== b.source &&
    msApart <= SAME_MOVE_MS
  );
}

export function jobKindForState({ states }: DispatchRules, state: string): JobKind | undefined {
  return JOB_KINDS.find((kind) => states[kind] !== null && sameName(states[kind], state));
}

async function reasonToIgnore(
  dispatch: DispatchContext,
  ticket: string,
  move: BoardMove,
): Promise<string | null> {
  if (!servesTeamOf(dispatch.settings.dispatch, ticket)) return 'its team is not in dispatch.teams';
  if (await isOwnMove(move)) return 'wtx itself moved it';
  return reasonToRefuse(dispatch, move.by);
}
