// What people do in the agent panel, as polling finds it. A webhook must give the same event the same IDs.
import * as z from 'zod';
import type { PanelPrompt, PanelStop } from '../../../../core/contracts/index.ts';
import { allPages, pageFields, pageOf } from '../../../graphql-pages.ts';
import type { LinearClient } from '../client.ts';
import { linearUser, USER_FIELDS } from '../fields.ts';
import { readFiltered } from '../paging.ts';

const id = z.string();

const comment = z.object({ id, body: z.string() });

const SESSION_FIELDS = 'id appUser { id } issue { identifier delegate { id } }';
const session = z.object({
  id,
  appUser: z.object({ id }),
  issue: z.object({ identifier: z.string(), delegate: z.object({ id }).nullable() }).nullable(),
});

const NEW_SESSIONS = `query Sessions($after: String) {
  viewer { id }
  agentSessions(first: 50, after: $after, orderBy: createdAt) ${pageFields(
    `${SESSION_FIELDS} createdAt creator ${USER_FIELDS} comment { id body isArtificialAgentSessionRoot } sourceComment { id body }`,
  )}
}`;
const newSession = session.extend({
  createdAt: z.string(),
  creator: linearUser.nullable(),
  comment: comment.extend({ isArtificialAgentSessionRoot: z.boolean() }).nullable(),
  sourceComment: comment.nullable(),
});
const newSessions = z.object({ viewer: z.object({ id }), agentSessions: pageOf(newSession) });

const PROMPTS = {
  field: 'agentActivities',
  filterType: 'AgentActivityFilter',
  fields: `id createdAt signal user ${USER_FIELDS} sourceComment { id } agentSession { ${SESSION_FIELDS} }
    content { ... on AgentActivityPromptContent { body } }`,
  node: z.object({
    id,
    createdAt: z.string(),
    signal: z.string().nullable(),
    user: linearUser,
    sourceComment: z.object({ id }).nullable(),
    agentSession: session,
    content: z.object({ body: z.string().default('') }),
  }),
};

/** Other apps' sessions are listed too, and are left out. */
export async function readSessionEvents(
  client: LinearClient,
  since: string,
): Promise<(PanelPrompt | PanelStop)[]> {
  const readPrompts = (): Promise<z.infer<typeof PROMPTS.node>[]> =>
    readFiltered(client, PROMPTS, { type: { eq: 'prompt' }, createdAt: { gte: since } });
  const first = await readPrompts();
  const { appUserId, sessions } = await readSessionsSince(client, since);
  // The caller goes on from the latest event, so no earlier prompt may be missed for coming between the two reads.
  const latest = Math.max(...[...first, ...sessions].map(({ createdAt }) => Date.parse(createdAt)));
  const prompts =
    sessions.length === 0
      ? first
      : (await readPrompts()).filter(({ createdAt }) => Date.parse(createdAt) <= latest);
  const opened = sessions.filter(({ appUser }) => appUser.id === appUserId).flatMap(toOpening);
  const written = prompts
    .filter(({ agentSession }) => agentSession.appUser.id === appUserId)
    .map(({ agentSession, sourceComment, content, ...activity }) =>
      toPromptOrStop(
        { session: agentSession.id, ticket: agentSession.issue?.identifier ?? null },
        { ...activity, commentId: sourceComment?.id, text: content.body },
      ),
    );
  return [...opened, ...written].sort((a, b) => Date.parse(a.at) - Date.parse(b.at));
}

/** The list has no filter, and comes newest first. */
async function readSessionsSince(
  client: LinearClient,
  since: string,
): Promise<{ appUserId: string; sessions: z.infer<typeof newSession>[] }> {
  let appUserId = '';
  const sessions = await allPages(async (after) => {
    const variables = { after: after ?? undefined };
    const reply = await client.request({ query: NEW_SESSIONS, variables, data: newSessions, retry: true });
    const { nodes: all, pageInfo } = reply.agentSessions;
    const nodes = all.filter(({ createdAt }) => Date.parse(createdAt) >= Date.parse(since));
    appUserId = reply.viewer.id;
    return {
      nodes,
      pageInfo: { ...pageInfo, hasNextPage: pageInfo.hasNextPage && nodes.length === all.length },
    };
  });
  return { appUserId, sessions };
}

/** A delegation that has been withdrawn since is no event. */
function toOpening(opened: z.infer<typeof newSession>): PanelPrompt[] {
  const { id: session, issue, appUser, creator: by, createdAt: at } = opened;
  const mention =
    opened.sourceComment ?? (opened.comment?.isArtificialAgentSessionRoot ? null : opened.comment);
  if (mention === null && issue !== null && issue.delegate?.id !== appUser.id) return [];
  const message = mention && { id: mention.id, text: mention.body };
  return [{ kind: 'prompt', id: session, session, ticket: issue?.identifier ?? null, by, message, at }];
}

interface PromptActivity {
  id: string;
  createdAt: string;
  signal?: string | null;
  user: PanelPrompt['by'];
  commentId?: string | null;
  text: string;
}

export function toPromptOrStop(
  place: Pick<PanelPrompt, 'session' | 'ticket'>,
  activity: PromptActivity,
): PanelPrompt | PanelStop {
  const event = { ...place, id: activity.id, by: activity.user, at: activity.createdAt };
  if (activity.signal === 'stop') return { kind: 'stop', ...event };
  return {
    kind: 'prompt',
    ...event,
    message: { id: activity.commentId ?? activity.id, text: activity.text },
  };
}
