import type { TicketWrite, TicketWriteOutcome, TrackedIssue } from '../../../core/contracts/index.ts';
import { toWriteOutcome } from '../../../core/tickets/index.ts';
import { hasCode, WtxError } from '../../../system/errors.ts';
import { safeToPost, withinPostLimit } from '../../forges/shared/post-marks.ts';
import { emptyDiscussion, readDiscussion } from './discussion.ts';
import { planIssueWrite, type IssueSnapshot, type SendIssueWrite } from './plan-write.ts';
import type { IssuesSession } from './session.ts';
import { labelledStates } from './states.ts';

const REFUSALS = ['forge_forbidden', 'forge_not_found', 'forge_rejected'] as const;

/** With `rehearses`, it sends nothing. */
export async function writeToIssue(
  session: IssuesSession,
  id: string,
  writes: readonly TicketWrite[],
  { rehearses }: { rehearses: boolean },
): Promise<TicketWriteOutcome[]> {
  const snapshot = await readSnapshot(session, id, writes);
  const outcomes: TicketWriteOutcome[] = [];
  for (const write of writes) {
    const safe = await withSafeText(write, snapshot.issue);
    const sends: SendIssueWrite[] = [];
    const outcome = toWriteOutcome(() => sends.push(planIssueWrite(session, snapshot, safe)));
    const [send] = sends;
    outcomes.push(send && !rehearses ? await outcomeOf(session, write, send) : outcome);
  }
  return outcomes;
}

async function readSnapshot(
  session: IssuesSession,
  id: string,
  writes: readonly TicketWrite[],
): Promise<IssueSnapshot> {
  const { api, states } = session;
  const issue = await session.requireIssue(id);
  const has = (...kinds: TicketWrite['kind'][]): boolean => writes.some(({ kind }) => kinds.includes(kind));
  const needsEvents = writes.some(({ lateSince }) => lateSince) || labelledStates(states, issue).length > 1;
  const [events, repositoryLabels, discussion] = await Promise.all([
    has('state', 'labels') && needsEvents ? api.events(issue.number) : [],
    has('labels') ? api.labels() : [],
    has('comment', 'link') ? readDiscussion(session, issue.number) : emptyDiscussion(),
  ]);
  return { issue, events, repositoryLabels, discussion, added: [] };
}

/** Someone who may not triage a repository's issues can still work on one, so wtx's own bookkeeping is dropped. */
async function outcomeOf(
  session: IssuesSession,
  write: TicketWrite,
  send: () => Promise<unknown>,
): Promise<TicketWriteOutcome> {
  try {
    await send();
    return { status: 'done' };
  } catch (error) {
    if (!(error instanceof WtxError && hasCode(error, ...REFUSALS))) throw error;
    const isBookkeeping =
      write.kind === 'claim' ||
      (write.kind === 'state' ? write.forwardOnly : write.kind === 'labels' && write.lenient);
    if (!isBookkeeping || hasCode(error, 'forge_rejected')) return { status: 'rejected', error };
    return { status: 'outdated', reason: `you may not triage the issues of ${session.repository}` };
  }
}

/** Without secrets, quick actions or mentions. Lines that the description has already are left as they are. */
async function withSafeText(write: TicketWrite, issue: TrackedIssue): Promise<TicketWrite> {
  if (write.kind === 'comment')
    return { ...write, body: withinPostLimit(await safeToPost(write.body.trim())) };
  if (write.kind === 'link') return { ...write, title: await safeToPost(write.title) };
  if (write.kind !== 'text') return write;
  const { title, description } = write;
  return {
    ...write,
    title: title && (await safeToPost(title, issue.title)),
    description: description && (await safeToPost(description, issue.body)),
  };
}
