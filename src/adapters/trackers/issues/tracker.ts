// A forge's issues as tickets. docs/reference/tickets.md says how states, threads and links are kept on an issue.
import type { DetectedForge, Tracker, TrackerBoard, TrackerScope } from '../../../core/contracts/index.ts';
import { failed, hasCode, messageOf } from '../../../system/errors.ts';
import { isOutcomeUnknown } from '../../forges/shared/errors.ts';
import { issuesBoard, type IssuesBoard } from './board.ts';
import { checkIssueDraft, createIssue } from './create.ts';
import { readIssueTicket } from './read.ts';
import { searchIssues } from './search.ts';
import { IssuesSession } from './session.ts';
import { writeToIssue } from './write.ts';

/** A command keeps its `Ui`, and so asks for the token, the user and each person's access only once. */
const sessions = new WeakMap<TrackerScope['ui'], IssuesSession>();

export async function issuesTracker(scope: TrackerScope, site: DetectedForge): Promise<Tracker | null> {
  const session = await sessionFor(scope, site);
  if (session === null) return null;
  return {
    get: (id) => orUnavailable(readIssueTicket(session, id)),
    search: (query) => orUnavailable(searchIssues(session, query)),
    create: (draft) => orUnavailable(createIssue(session, draft).then((id) => readIssueTicket(session, id))),
    write: (id, writes) => orUnavailable(writeToIssue(session, id, writes, { rehearses: false })),
    rehearseWrite: (id, writes) => orUnavailable(writeToIssue(session, id, writes, { rehearses: true })),
    rehearseCreate: (draft) => orUnavailable(checkIssueDraft(session, draft)).then(() => session.prefix),
    board: withTrackerErrors(issuesBoard(session)),
  };
}

async function sessionFor(scope: TrackerScope, site: DetectedForge): Promise<IssuesSession | null> {
  const known = sessions.get(scope.ui);
  if (known?.site.remoteUrl === site.remoteUrl) return known;
  const prefix = site.definition.issues?.prefix;
  const { issues } = await site.definition.connect(site, scope.ui);
  if (prefix === undefined || issues.tracking === undefined) return null;
  const session = new IssuesSession(scope, site, prefix, issues, issues.tracking);
  sessions.set(scope.ui, session);
  return session;
}

/** The outbox and dispatch know by this code that a later try may work. */
function orUnavailable<T>(work: Promise<T>): Promise<T> {
  return work.catch((error: unknown) => {
    if (!isOutcomeUnknown(error) && !hasCode(error, 'forge_rate_limited')) throw error;
    throw failed('tracker_unavailable', messageOf(error), { hint: 'Run the same command again later.' });
  });
}

function withTrackerErrors(board: IssuesBoard): TrackerBoard {
  return {
    ...board,
    cardsIn: (states, teams) => orUnavailable(board.cardsIn(states, teams)),
    lastMove: (card) => orUnavailable(board.lastMove(card)),
    names: () => orUnavailable(board.names()),
    canSteer: (person) => orUnavailable(board.canSteer(person)),
    cardsCommentedSince: (since) => orUnavailable(board.cardsCommentedSince(since)),
  };
}
