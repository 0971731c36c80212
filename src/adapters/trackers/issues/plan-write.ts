// What each kind of write means for an issue. Planning sends nothing, so a dry run gets the same outcomes.
import {
  isTicketClosed,
  type IssueEvent,
  type TicketWrite,
  type TicketWriteOf,
  type TrackedIssue,
} from '../../../core/contracts/index.ts';
import { withoutInertMarks } from '../../../core/forge/index.ts';
import {
  changedSinceError,
  commentNeedsRewrite,
  findTicketState,
  noteOwnMove,
  parentCommentFor,
  reportTicketMove,
  stateAfterWrite,
  unknownNameError,
  wordsFingerprint,
  type SavedComment,
} from '../../../core/tickets/index.ts';
import { failed, type WtxError } from '../../../system/errors.ts';
import { sameName } from '../../../system/text.ts';
import { keepingPostMark, splitPostMark } from '../../forges/shared/post-marks.ts';
import { markedComment, markedLink } from './comment-marks.ts';
import type { IssueDiscussion } from './discussion.ts';
import type { IssuesSession } from './session.ts';
import { addsLabelOf, moveTo, stateOfIssue, type IssueMove, type LabelState } from './states.ts';

/** The issue as the writes so far have left it. Only the parts that they need are read. */
export interface IssueSnapshot {
  issue: TrackedIssue;
  /** Of the time before the writes. */
  events: IssueEvent[];
  repositoryLabels: string[];
  discussion: IssueDiscussion;
  /** The comments that the writes have added, for replies to find. */
  added: Pick<SavedComment, 'id' | 'parentId'>[];
}

/** Makes a write's calls. Null for a write that has nothing left to do. */
export type SendIssueWrite = (() => Promise<unknown>) | null;

export function planIssueWrite(
  session: IssuesSession,
  snapshot: IssueSnapshot,
  write: TicketWrite,
): SendIssueWrite {
  switch (write.kind) {
    case 'text':
      return planText(session, snapshot, write);
    case 'state':
      return planMove(session, snapshot, write);
    case 'claim':
      return planClaim(session, snapshot);
    case 'labels':
      return planLabels(session, snapshot, write);
    case 'comment':
      return planComment(session, snapshot, write);
    case 'link':
      return planLink(session, snapshot, write);
  }
}

function planText(
  { api }: IssuesSession,
  { issue }: IssueSnapshot,
  write: TicketWriteOf<'text'>,
): SendIssueWrite {
  const { title, description } = write;
  if (write.lateSince !== undefined) {
    const isThere = (wanted: string | undefined, found: string): boolean =>
      wanted === undefined || wordsFingerprint(wanted) === wordsFingerprint(found);
    if (isThere(title, issue.title) && isThere(description, splitPostMark(issue.body).body)) return null;
    // No forge's history tells of every edit, so any change to the issue may have been one.
    if (isSince(write, issue.updatedAt)) throw changedSinceError('The issue');
  }
  const body = description === undefined ? undefined : keepingPostMark(issue.body, description);
  return () => api.edit(issue.number, { title, body });
}

function planMove(
  session: IssuesSession,
  snapshot: IssueSnapshot,
  write: TicketWriteOf<'state'>,
): SendIssueWrite {
  const { api, states } = session;
  const { issue } = snapshot;
  const current = stateOfIssue(states, issue, snapshot.events);
  const wanted = findTicketState(states, write.state);
  // The move happened and only its reply was lost. Repeating it would overrule whoever has moved the issue back.
  const wasMade = snapshot.events.some((event) => isSince(write, event.at) && leadsTo(event, wanted));
  // A forge that closes an issue on a merge leaves the label of its last state, which a move to the same state removes.
  const target = wanted === current ? current : wasMade ? null : stateAfterWrite(states, current, write);
  if (target === null) return null;
  const { state, ...labels } = moveTo(states, issue, target, api.hasCloseReasons);
  snapshot.issue = { ...withLabels(issue, labels), state };
  return async () => {
    if (target !== current) await noteOwnMove(session.uuidOf(issue.number), target.name);
    if (state === issue.state) await changeLabels(session, issue, labels);
    else await closeOrReopen(session, issue, { state, ...labels });
    await reportTicketMove(session.idOf(issue.number), current.name, target.name);
  };
}

/** The old state's label goes last, so that an issue which the forge refuses to close stays in its state. */
async function closeOrReopen(
  session: IssuesSession,
  issue: TrackedIssue,
  { state, add, remove }: IssueMove,
): Promise<void> {
  await changeLabels(session, issue, { add, remove: [] });
  // The reason for closing changes only with the state.
  if (state !== 'open' && issue.state !== 'open') await session.api.setState(issue.number, 'open');
  await session.api.setState(issue.number, state);
  await changeLabels(session, issue, { add: [], remove });
}

function leadsTo(event: IssueEvent, state: LabelState): boolean {
  return isTicketClosed({ state }) ? event.kind === 'closed' : addsLabelOf(event, state);
}

function planClaim(session: IssuesSession, { issue }: IssueSnapshot): SendIssueWrite {
  if (issue.assignees.length > 0) return null;
  return async () => {
    if ((await session.api.assign(issue.number, await session.me())).length === 0)
      throw ignoredError(session);
  };
}

function planLabels(
  session: IssuesSession,
  snapshot: IssueSnapshot,
  write: TicketWriteOf<'labels'>,
): SendIssueWrite {
  const { issue, repositoryLabels } = snapshot;
  const known = knownLabels(write.add, repositoryLabels, write.lenient);
  const add = known.filter((label) => !issue.labels.includes(label));
  const remove = issue.labels.filter((label) => write.remove.some((name) => sameName(name, label)));
  const overruled = snapshot.events.find(
    ({ label, at }) => isSince(write, at) && [...add, ...remove].includes(label ?? ''),
  );
  if (overruled) throw changedSinceError(`The label ${overruled.label ?? ''}`);
  snapshot.issue = withLabels(issue, { add, remove });
  return async () => {
    // Adding a state's label is a move, and an agent's own move must not start a job.
    const state = session.states.find(({ name }) => add.some((label) => sameName(label, name)));
    if (state) await noteOwnMove(session.uuidOf(issue.number), state.name);
    await changeLabels(session, issue, { add, remove });
  };
}

/** The labels as the repository spells them. A forge would create a misspelt one without a word. */
export function knownLabels(wanted: readonly string[], known: string[], skipsUnknown = false): string[] {
  return wanted.flatMap((name) => {
    const label = known.find((each) => sameName(each, name));
    if (label === undefined && !skipsUnknown) throw unknownNameError('label', name, known);
    return label ?? [];
  });
}

interface LabelChange {
  add: string[];
  remove: string[];
}

function withLabels(issue: TrackedIssue, { add, remove }: LabelChange): TrackedIssue {
  return { ...issue, labels: [...issue.labels.filter((label) => !remove.includes(label)), ...add] };
}

async function changeLabels(
  session: IssuesSession,
  { number }: TrackedIssue,
  change: LabelChange,
): Promise<void> {
  const { add, remove } = change;
  if (add.length + remove.length === 0) return;
  const labels = await session.api.changeLabels(number, change);
  const has = (name: string): boolean => labels.some((label) => sameName(label, name));
  if (!add.every(has) || remove.some(has)) throw ignoredError(session);
}

function planComment(
  { api }: IssuesSession,
  { issue, discussion, added }: IssueSnapshot,
  write: TicketWriteOf<'comment'>,
): SendIssueWrite {
  const { comments } = discussion;
  const body = withoutInertMarks(write.body);
  const saved = comments.find(({ id }) => id === write.id);
  if (saved !== undefined) {
    if (!commentNeedsRewrite(saved, { ...write, body })) return null;
    return () => api.editComment(issue.number, saved.forgeId, markedComment(write, saved.parentId));
  }
  const parentId = parentCommentFor([...comments, ...added], write);
  added.push({ id: write.id, parentId });
  return () => api.addComment(issue.number, markedComment(write, parentId));
}

function planLink(
  { api }: IssuesSession,
  { issue, discussion }: IssueSnapshot,
  write: TicketWriteOf<'link'>,
): SendIssueWrite {
  const saved = discussion.links.find(({ url }) => url === write.url);
  if (saved === undefined) return () => api.addComment(issue.number, markedLink(write));
  if (saved.title === withoutInertMarks(write.title)) return null;
  return () => api.editComment(issue.number, saved.forgeId, markedLink(write));
}

/** Forges count in whole seconds, so a change in the second in which the write was queued counts as later. */
function isSince({ lateSince }: TicketWrite, at: string): boolean {
  return lateSince !== undefined && Date.parse(at) > Date.parse(lateSince) - 1000;
}

function ignoredError({ site, repository }: IssuesSession): WtxError {
  return failed(
    'forge_forbidden',
    `${site.host} ignored the change, as it does for anyone who may not triage ${repository}.`,
    {
      hint: 'Check whose token is in use: wt auth status',
    },
  );
}
