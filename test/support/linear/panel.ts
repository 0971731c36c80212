// What people do in Linear's agent panel. Each method returns the webhook's event that Linear would send.
import { randomUUID } from 'node:crypto';
import type { Comment, Issue, Session, User } from './records.ts';
import { statusOf } from './sessions.ts';
import type { Workspace } from './workspace.ts';

interface Options {
  /** Null for an automation. */
  by?: string | null;
  /** Another app than wtx, by its name. */
  app?: string;
}

export class Panel {
  constructor(private readonly workspace: Workspace) {}

  delegate(id: string, options: Options = {}) {
    const issue = this.workspace.issue(id);
    const session = this.open(issue, this.addRootComment(id), null, options);
    issue.delegate = session.appUser;
    issue.assignee ??= session.creator;
    return this.eventOf('created', session);
  }

  /** A mention in an older thread gets a session of its own, whose source it is. */
  mention(id: string, text: string, options: Options & { parentId?: string } = {}) {
    const { by = 'Test User', parentId } = options;
    const comment = this.workspace.addComment(id, text, { author: by, parentId });
    const issue = this.workspace.issue(id);
    if (!parentId) return this.eventOf('created', this.open(issue, comment, null, options));
    const session = this.open(issue, this.addRootComment(id), comment, options);
    return { ...this.eventOf('created', session), previousComments: [childOf(comment)] };
  }

  mentionInDocument() {
    return this.eventOf('created', this.open(null, null, null, {}));
  }

  /** Writes in the ticket's latest session, and so in its thread. */
  prompt(id: string, text: string, by = 'Test User') {
    const session = this.latest(id);
    const comment = this.workspace.addComment(id, text, { author: by, parentId: session.comment?.id });
    return this.addPrompt(session, text, by, comment, null);
  }

  stop(id: string, by = 'Test User') {
    return this.addPrompt(this.latest(id), 'Stop', by, null, 'stop');
  }

  undelegate(id: string, by = 'Test User') {
    const issue = Object.assign(this.workspace.issue(id), { delegate: null });
    const [type, createdAt] = ['issueUnassignedFromYou', this.workspace.now()];
    const notification = {
      id: randomUUID(),
      type,
      createdAt,
      actor: this.workspace.user(by),
      issue: childIssue(issue),
    };
    return {
      type: 'AppUserNotification',
      action: type,
      createdAt,
      appUserId: this.workspace.appUser.id,
      notification,
    };
  }

  /** What the ticket's latest session shows. An ephemeral activity is gone once another follows it. */
  of(id: string) {
    const session = this.latest(id);
    const activities = session.activities
      .filter(({ ephemeral }, index, all) => !ephemeral || index === all.length - 1)
      .map(({ content }) => `${content.type}: ${content.body}`);
    const plan = session.plan?.map(({ content, status }) => `${status}: ${content}`) ?? [];
    return {
      status: statusOf(session),
      activities,
      plan,
      links: session.externalLinks.map(({ url }) => url),
    };
  }

  private latest(id: string) {
    const session = this.workspace.sessions.findLast(({ issue }) => issue?.id === id);
    if (!session) throw new Error(`${id} has no session`);
    return session;
  }

  private addRootComment(id: string) {
    const comment = this.workspace.addComment(id, 'An agent session began here.', { author: null });
    return Object.assign(comment, { isArtificialAgentSessionRoot: true });
  }

  private open(
    issue: Issue | null,
    comment: Comment | null,
    sourceComment: Comment | null,
    options: Options,
  ) {
    const { workspace } = this;
    const { by = 'Test User', app = workspace.appUser.name } = options;
    const session: Session = {
      ...{ id: randomUUID(), issue, comment, sourceComment, createdAt: workspace.now() },
      ...{ appUser: workspace.user(app), creator: by === null ? null : workspace.user(by) },
      ...{ activities: [], plan: null, externalLinks: [] },
    };
    workspace.sessions.push(session);
    return session;
  }

  private addPrompt(
    session: Session,
    body: string,
    by: string,
    sourceComment: Comment | null,
    signal: string | null,
  ) {
    const [id, createdAt, content] = [randomUUID(), this.workspace.now(), { type: 'prompt', body }];
    const user: User = this.workspace.user(by);
    session.activities.push({ id, createdAt, content, user, signal, sourceComment, ephemeral: false });
    const agentActivity = { id, createdAt, content, user, signal, sourceCommentId: sourceComment?.id };
    return { ...this.eventOf('prompted', session), agentActivity };
  }

  private eventOf(action: string, session: Session) {
    const { id, createdAt, creator, issue, comment, sourceComment, appUser } = session;
    const agentSession = {
      ...{ id, createdAt, status: statusOf(session), creator: creator ?? undefined },
      ...{
        issue: issue && childIssue(issue),
        comment: comment && childOf(comment),
        sourceCommentId: sourceComment?.id,
      },
    };
    return {
      type: 'AgentSessionEvent',
      action,
      createdAt: this.workspace.now(),
      appUserId: appUser.id,
      agentSession,
    };
  }
}

/** It has no state and no labels. */
function childIssue({ uuid, id, title }: Issue) {
  return { id: uuid, identifier: id, title };
}

function childOf({ id, body, user }: Comment) {
  return { id, body, userId: user?.id };
}
