// Writing to a session in Linear's agent panel.
import * as z from 'zod';
import type { AgentPanel, PanelActivity } from '../../../../core/contracts/index.ts';
import { hasCode, unlessCode } from '../../../../system/errors.ts';
import type { LinearClient } from '../client.ts';
import { linearRefused } from '../errors.ts';
import { readSessionEvents } from './session-events.ts';

const ACTIVITY_TYPES = {
  progress: 'thought',
  question: 'elicitation',
  result: 'response',
  error: 'error',
} as const;
const STEP_STATUSES = {
  pending: 'pending',
  running: 'inProgress',
  done: 'completed',
  cancelled: 'canceled',
} as const;

const CREATE_ACTIVITY = `mutation Activity($input: AgentActivityCreateInput!) {
  write: agentActivityCreate(input: $input) { success }
}`;
const FIND_ACTIVITY = 'query Activity($id: String!) { agentActivity(id: $id) { id } }';
const UPDATE_SESSION = `mutation Session($id: String!, $input: AgentSessionUpdateInput!) {
  write: agentSessionUpdate(id: $id, input: $input) { success }
}`;
const READ_LINKS = 'query Links($id: String!) { agentSession(id: $id) { externalLinks { label url } } }';

const written = z.object({ write: z.object({ success: z.boolean() }) });
const links = z.object({
  agentSession: z.object({ externalLinks: z.array(z.object({ label: z.string(), url: z.string() })) }),
});

/** `client` is signed in as the app. Each write is safe to repeat. */
export function linearAgentPanel(client: LinearClient): AgentPanel {
  return {
    post: (session, activity) => postActivity(client, session, activity),
    showPlan(id, steps) {
      const plan = steps.map(({ text, status }) => ({ content: text, status: STEP_STATUSES[status] }));
      return mutate(client, UPDATE_SESSION, { id, input: { plan } });
    },
    async addLink(id, link) {
      const { agentSession } = await client.request({
        query: READ_LINKS,
        variables: { id },
        data: links,
        retry: true,
      });
      if (agentSession.externalLinks.some(({ url }) => url === link.url)) return;
      // The whole list is replaced, since adding is not safe to repeat after a lost reply.
      await mutate(client, UPDATE_SESSION, {
        id,
        input: { externalUrls: [...agentSession.externalLinks, link] },
      });
    },
    eventsSince: (since) => readSessionEvents(client, since),
  };
}

async function postActivity(client: LinearClient, session: string, activity: PanelActivity): Promise<void> {
  const { id, type, text, isPassing = false } = activity;
  const content = { type: ACTIVITY_TYPES[type], body: text };
  const input = { id, agentSessionId: session, content, ephemeral: isPassing && type === 'progress' };
  try {
    await mutate(client, CREATE_ACTIVITY, { input });
  } catch (error) {
    if (hasCode(error, 'linear_conflict')) return;
    // Linear does not document how it refuses an ID that it has, so any refusal is checked.
    if (!hasCode(error, 'linear_refused') || !(await hasActivity(client, id))) throw error;
  }
}

async function hasActivity(client: LinearClient, id: string): Promise<boolean> {
  const reading = client.request({ query: FIND_ACTIVITY, variables: { id }, data: z.unknown(), retry: true });
  return (await unlessCode(reading, 'linear_not_found')) !== null;
}

async function mutate(
  client: LinearClient,
  query: string,
  variables: Record<string, unknown>,
): Promise<void> {
  const { write } = await client.request({ query, variables, data: written, retry: true });
  if (!write.success) throw linearRefused('it gave no reason');
}
