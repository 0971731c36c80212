import type {
  IssueEvent,
  RelatedIssue,
  RelatedTicket,
  Ticket,
  TicketComment,
  TicketPriority,
  TicketSummary,
  TrackedIssue,
} from '../../../core/contracts/index.ts';
import { withoutInertMarks } from '../../../core/forge/index.ts';
import { sameName } from '../../../system/text.ts';
import { splitPostMark } from '../../forges/shared/post-marks.ts';
import { readDiscussion, type DiscussionComment } from './discussion.ts';
import type { IssuesSession } from './session.ts';
import { labelledStates, stateOfIssue } from './states.ts';

/** Matches `priority: high`, GitLab's `priority::high` and Gitea's `Priority/High`. */
const PRIORITY_LABELS: readonly (readonly [RegExp, TicketPriority])[] = [
  [/^priority\W+(urgent|critical)$/i, 'urgent'],
  [/^priority\W+high$/i, 'high'],
  [/^priority\W+medium$/i, 'medium'],
  [/^priority\W+low$/i, 'low'],
];

export async function readIssueTicket(session: IssuesSession, id: string): Promise<Ticket> {
  const { api, states } = session;
  const issue = await session.requireIssue(id);
  const { number } = issue;
  const [discussion, events, blockers, ownParent, ownChildren] = await Promise.all([
    readDiscussion(session, number),
    labelledStates(states, issue).length > 1 ? api.events(number) : [],
    api.blockers(number),
    api.subIssues?.parentOf(number),
    api.subIssues?.childrenOf(number),
  ]);
  const namedChildren = await Promise.all(discussion.children.map((child) => api.get(child)));
  // A parent in another repository has no ID here.
  const parent = ownParent?.repository === null ? ownParent.number : discussion.parent;
  const isByOutsider = !(await session.isTrusted(issue.author.login));
  return {
    ...summariseIssue(session, issue, events),
    uuid: session.uuidOf(number),
    previousIds: [],
    description: descriptionOf(issue),
    suggestedBranch: null,
    parent: parent === null ? null : session.idOf(parent),
    children: [
      ...(ownChildren ?? []).map((child) => toRelatedTicket(session, child)),
      ...namedChildren.flatMap((child) =>
        child ? toRelatedTicket(session, { ...child, repository: null }) : [],
      ),
    ],
    blockers: blockers.map((blocker) => toRelatedTicket(session, blocker)),
    links: discussion.links.map(({ url, title }) => ({ url, title })),
    comments: discussion.comments.map(toTicketComment),
    outsiderComments: discussion.outsiderComments.map(toTicketComment),
    ...(isByOutsider && { isByOutsider }),
  };
}

export function descriptionOf(issue: TrackedIssue): string {
  const { body, mark } = splitPostMark(issue.body);
  return mark === null ? body : withoutInertMarks(body);
}

export function summariseIssue(
  session: IssuesSession,
  issue: TrackedIssue,
  events?: readonly IssueEvent[],
): TicketSummary {
  const { name, type } = stateOfIssue(session.states, issue, events);
  const priority = PRIORITY_LABELS.find(([pattern]) =>
    issue.labels.some((label) => pattern.test(label)),
  )?.[1];
  return {
    id: session.idOf(issue.number),
    title: withoutInertMarks(issue.title),
    state: { name, type },
    assignee: issue.assignees[0] ?? null,
    labels: issue.labels.filter((label) => !sameName(label, name)),
    url: issue.url,
    ...(priority && { priority }),
  };
}

function toRelatedTicket(session: IssuesSession, related: RelatedIssue): RelatedTicket {
  const { number, title, repository } = related;
  const { name, type } = stateOfIssue(session.states, { labels: [], ...related });
  return {
    id: repository === null ? session.idOf(number) : `${repository}#${number}`,
    title,
    state: { name, type },
  };
}

function toTicketComment({ id, parentId, author, body, createdAt }: DiscussionComment): TicketComment {
  const writer = author.bot ? { author: null } : { author: author.login, authorId: author.login };
  return { id, parentId, ...writer, body, createdAt };
}
