import type { TicketWrite, TicketWriteOutcome } from '../../../core/contracts/index.ts';
import { noteOwnMove, reportTicketMove, toWriteOutcome } from '../../../core/tickets/index.ts';
import { hasCode, WtxError } from '../../../system/errors.ts';
import type { LinearClient } from './client.ts';
import { usableLabels } from './labels.ts';
import { mutationFor, sendMutations, type LinearMutation } from './mutations.ts';
import type { LinearSession } from './session.ts';
import { readTicketSnapshot, type TicketSnapshot } from './ticket-snapshot.ts';

type Writes = readonly TicketWrite[];
type Outcomes = TicketWriteOutcome[];

const WRITES_PER_REQUEST = 25;
/** After this long, somebody may well have moved or taken the ticket. */
const SNAPSHOT_LIFE_MS = 30_000;

/** Two requests, or one when the ticket has just been read. */
export async function writeIssue(session: LinearSession, id: string, writes: Writes): Promise<Outcomes> {
  const outcomes: Outcomes = [];
  for (let from = 0; from < writes.length; from += WRITES_PER_REQUEST) {
    const batch = writes.slice(from, from + WRITES_PER_REQUEST);
    try {
      outcomes.push(...(await writeBatch(session, id, batch)));
    } catch (error) {
      if (!isRefusal(error)) throw error;
      // Linear does not say how far it got. One at a time finds the write at fault, and lets the others through.
      for (const write of batch) outcomes.push(...(await writeAlone(session, id, write)));
    }
  }
  return outcomes;
}

export async function rehearseIssueWrites(
  client: LinearClient,
  id: string,
  writes: Writes,
): Promise<Outcomes> {
  return (await toMutations(client, await readTicketSnapshot(client, id, writes), writes)).outcomes;
}

async function writeAlone(session: LinearSession, id: string, write: TicketWrite): Promise<Outcomes> {
  try {
    return await writeBatch(session, id, [write]);
  } catch (error) {
    if (!isRefusal(error)) throw error;
    const wasDelivered = hasCode(error, 'linear_conflict') && write.lateSince !== undefined;
    return [wasDelivered ? { status: 'done' } : { status: 'rejected', error }];
  }
}

async function writeBatch(session: LinearSession, id: string, writes: Writes): Promise<Outcomes> {
  const { client, snapshots } = session;
  const known = snapshots.get(id);
  const canReuse = known !== undefined && writes.every((write) => canRelyOn(known, write));
  if (!canReuse) snapshots.delete(id);
  const snapshot = canReuse ? known : await readTicketSnapshot(client, id, writes);
  try {
    const before = snapshot.state.name;
    const { mutations, outcomes } = await toMutations(client, snapshot, writes);
    if (snapshot.state.name !== before) await noteOwnMove(snapshot.uuid, snapshot.state.name);
    await sendMutations(client, mutations);
    await reportTicketMove(id, before, snapshot.state.name);
    return outcomes;
  } catch (error) {
    // The snapshot now shows writes that may not have happened.
    snapshots.clear();
    throw error;
  }
}

/** Sends nothing, but leaves the snapshot as the writes would leave the ticket. */
async function toMutations(
  client: LinearClient,
  snapshot: TicketSnapshot,
  writes: Writes,
): Promise<{ mutations: LinearMutation[]; outcomes: Outcomes }> {
  const labels = writes.some(({ kind }) => kind === 'labels')
    ? await usableLabels(client, snapshot.labelPages)
    : [];
  const mutations: (LinearMutation | null)[] = [];
  const outcomes = writes.map((write) =>
    toWriteOutcome(() => {
      // Assigning a ticket to an app delegates it, which would start a job.
      if (write.kind !== 'claim' || !client.credential.isApp)
        mutations.push(mutationFor(snapshot, write, labels));
    }),
  );
  return { mutations: mutations.filter((mutation) => mutation !== null), outcomes };
}

/** An old snapshot will do for a link or a comment's new text: if it is wrong, Linear refuses and wtx reads again. */
function canRelyOn(snapshot: TicketSnapshot, write: TicketWrite): boolean {
  if (write.lateSince !== undefined) return false;
  if (Date.now() - snapshot.readAt < SNAPSHOT_LIFE_MS || write.kind === 'link') return true;
  if (write.kind !== 'comment') return false;
  const saved = (wanted?: string): string | undefined =>
    snapshot.comments.find(({ id }) => id === wanted)?.body;
  return (
    saved(write.id) !== write.body && (write.parentId === undefined || saved(write.parentId) !== undefined)
  );
}

function isRefusal(error: unknown): error is WtxError {
  return error instanceof WtxError && hasCode(error, 'linear_refused', 'linear_conflict', 'linear_not_found');
}
