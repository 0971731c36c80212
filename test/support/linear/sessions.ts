// The API of agent sessions. `content` and `plan` are untyped JSON in Linear's schema, so their rules are checked here.
import { randomUUID } from 'node:crypto';
import { connection } from './connection.ts';
import { allowOnly, inputError, notFound, NotModelled } from './errors.ts';
import { checkNewId } from './mutations.ts';
import { issueNode } from './queries.ts';
import type { Activity, Session, User } from './records.ts';
import type { Workspace } from './workspace.ts';

/** The status that a session has after each type of activity. */
const STATUSES: Record<string, string> = {
  thought: 'active',
  action: 'active',
  prompt: 'active',
  elicitation: 'awaitingInput',
  response: 'complete',
  error: 'error',
};
const STEP_STATUSES = ['pending', 'inProgress', 'completed', 'canceled'];

export function statusOf({ activities }: Session) {
  return STATUSES[activities.at(-1)?.content.type ?? ''] ?? 'pending';
}

export function sessionFields(workspace: Workspace, viewer: User) {
  const sessionOf = (id: string) =>
    workspace.sessions.find((each) => each.id === id) ?? notFound('AgentSession');
  const ownSession = (id: string) => {
    if (sessionOf(id).appUser === viewer) return sessionOf(id);
    throw inputError("Only the session's app may write to it");
  };
  const sessionNode = (session: Session) => ({
    ...session,
    issue: session.issue && issueNode(workspace, session.issue),
    comment: session.comment && { isArtificialAgentSessionRoot: false, ...session.comment },
  });
  const activityNodes = () =>
    workspace.sessions.flatMap((session) =>
      session.activities.toReversed().map((activity) => ({
        ...activity,
        type: activity.content.type,
        content: { ...activity.content, __typename: contentTypeOf(activity) },
        agentSession: sessionNode(session),
      })),
    );
  const findActivity = (id?: string) => activityNodes().find((each) => each.id === id);

  return {
    agentSession: ({ id }: { id: string }) => sessionNode(sessionOf(id)),
    agentSessions: connection(() => workspace.sessions.toReversed().map(sessionNode)),
    agentActivity: ({ id }: { id: string }) => findActivity(id) ?? notFound('AgentActivity'),
    agentActivities: connection(activityNodes),

    agentActivityCreate({ input }: { input: Partial<Activity> & { agentSessionId: string } }) {
      allowOnly(input, 'id', 'agentSessionId', 'content', 'ephemeral');
      const session = ownSession(input.agentSessionId);
      const { id = randomUUID(), content = { type: '' }, ephemeral = false } = input;
      checkContent(content, ephemeral);
      checkNewId('AgentActivity', input.id, findActivity(input.id));
      const createdAt = workspace.now();
      session.activities.push({
        id,
        content,
        ephemeral,
        user: viewer,
        createdAt,
        signal: null,
        sourceComment: null,
      });
      // What an agent says to people also appears in the session's thread.
      if (session.issue && STATUSES[content.type] !== 'active') {
        const parentId = session.comment?.id;
        workspace.addComment(session.issue.id, content.body ?? '', { author: viewer.name, parentId });
      }
      return { success: true };
    },

    agentSessionUpdate({ id, input }: { id: string; input: Pick<Session, 'plan'> & { externalUrls?: [] } }) {
      allowOnly(input, 'plan', 'externalUrls');
      const session = ownSession(id);
      const { plan = session.plan, externalUrls = session.externalLinks } = input;
      if (plan?.some(({ content, status }) => !content || !STEP_STATUSES.includes(status)))
        throw new NotModelled(`not a plan: ${JSON.stringify(plan)}`);
      Object.assign(session, { plan, externalLinks: externalUrls });
      return { success: true };
    },
  };
}

function checkContent(content: Activity['content'], ephemeral: boolean) {
  const { type } = content;
  const needs = type === 'action' ? ['action', 'parameter'] : ['body'];
  allowOnly(content, 'type', ...needs, ...(type === 'action' ? ['result'] : []));
  const isWhole = needs.every((field) => (content as Record<string, string>)[field]);
  if (!(type in STATUSES) || type === 'prompt' || !isWhole)
    throw new NotModelled(`not an agent's content: ${JSON.stringify(content)}`);
  if (ephemeral && STATUSES[type] !== 'active') throw new NotModelled(`${type} may not be ephemeral`);
}

function contentTypeOf({ content: { type } }: Activity) {
  return `AgentActivity${type[0].toUpperCase()}${type.slice(1)}Content`;
}
