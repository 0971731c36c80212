import {
  isLocalTicket,
  parseTicketId,
  teamKeyOf,
  type BoardMove,
  type TicketMover,
} from '../../../core/contracts/index.ts';
import type { Settings } from '../../../core/settings/index.ts';
import { isOwnMove, sameName } from '../../../core/tickets/index.ts';
import { withLock } from '../../../system/lock.ts';
import { singleLine } from '../../../system/text.ts';
import { userPath } from '../../../system/user-directories.ts';
import type { DispatchContext } from '../dispatch-context.ts';
import { isJobFinished, JOB_KINDS, newJobSpec, type JobKind, type JobSpec, type NewJob } from '../job.ts';

export interface QueueJobResult {
  /** `duplicate`: that job was there already. */
  status: 'queued' | 'duplicate';
  job: string;
}

type TicketMoveResult = QueueJobResult | { status: 'ignored'; reason: string };

type DispatchRules = Settings['dispatch'];
/** A webhook and a poll take a move's time from different records of Linear's, which need not agree to the millisecond. */
const SAME_MOVE_MS = 5000;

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
): Promise<TicketMoveResult> {
  const { settings, ui, cwd } = dispatch;
  const kind = kindFor(settings.dispatch, move.state);
  const ticket = parseTicketId(move.id);
  if (kind === undefined) return { status: 'ignored', reason: 'that state starts nothing' };
  // `WT-n` would be taken for a local ticket of that number.
  if (ticket === null || isLocalTicket(ticket))
    return { status: 'ignored', reason: 'that is no ID of a Linear ticket' };

  const reason = await reasonToIgnore(settings.dispatch, ticket, move);
  if (reason !== null) {
    ui.note(`${ticket} entered ${singleLine(move.state)}, but ${reason}.`);
    return { status: 'ignored', reason };
  }
  const by = move.by && nameOf(move.by);
  const directory = dispatch.isShared ? null : cwd;
  const spec = newJobSpec({ kind, ticket, source, by, directory }, `${move.uuid} ${move.at}`, move.at);
  const lock = userPath('state', 'dispatch', `${ticket}.lock`);
  const result = await withLock(lock, () => addOnce(dispatch, spec));
  if (result.status === 'queued') ui.note(`${spec.id} is queued${by === null ? '' : `, for ${by}`}.`);
  return result;
}

export function servesTeamOf({ teams }: DispatchRules, ticket: string): boolean {
  return teams.length === 0 || teams.some((key) => sameName(key, teamKeyOf(ticket)));
}

export function watchedStates({ states }: DispatchRules): string[] {
  return JOB_KINDS.flatMap((kind) => states[kind] ?? []);
}

/** Detects a move that both a webhook and a poll reported. The queue detects a repeat from one source by its ID. */
async function addOnce({ queue }: DispatchContext, spec: JobSpec): Promise<QueueJobResult> {
  const duplicate = (await queue.list(spec.ticket)).find(
    ({ kind, source, movedAt }) =>
      kind === spec.kind &&
      source !== spec.source &&
      Math.abs(Date.parse(movedAt ?? '') - Date.parse(spec.movedAt ?? '')) <= SAME_MOVE_MS,
  );
  if (duplicate) return { status: 'duplicate', job: duplicate.id };
  return { status: (await queue.add(spec)) ? 'queued' : 'duplicate', job: spec.id };
}

function kindFor({ states }: DispatchRules, state: string): JobKind | undefined {
  return JOB_KINDS.find((kind) => states[kind] !== null && sameName(states[kind], state));
}

async function reasonToIgnore(rules: DispatchRules, ticket: string, move: BoardMove): Promise<string | null> {
  if (!servesTeamOf(rules, ticket)) return 'its team is not in dispatch.teams';
  if (await isOwnMove(move)) return 'wtx itself moved it';
  if (isAllowed(rules, move.by)) return null;
  return move.by ? `${nameOf(move.by)} is not in dispatch.people` : 'Linear does not say who moved it';
}

/** Matches by ID or email address and never by name, which anyone can change to anyone else's. */
function isAllowed({ people }: DispatchRules, by: TicketMover | null): boolean {
  const known = [by?.id, by?.email].filter((identity) => typeof identity === 'string');
  return people.length === 0 || people.some((person) => known.some((identity) => sameName(person, identity)));
}

function nameOf({ name, email, id }: TicketMover): string {
  return singleLine(name ?? email ?? id);
}
