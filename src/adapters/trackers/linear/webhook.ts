import * as z from 'zod';
import type { BoardMove, WebhookReader } from '../../../core/contracts/index.ts';
import { messageOf } from '../../../system/errors.ts';
import { HttpRefusal } from '../../../system/http.ts';

const time = z.iso.datetime({ offset: true });
const event = z.object({ type: z.string(), action: z.string() });
const issueEvent = event.extend({
  actor: z.object({ id: z.string(), name: z.string().nullish(), email: z.string().nullish() }).nullish(),
  createdAt: time.optional(),
  webhookTimestamp: z.number(),
  data: z.object({
    id: z.string(),
    identifier: z.string(),
    updatedAt: time.optional(),
    state: z.object({ name: z.string() }),
  }),
  /** The earlier value of each field that changed. */
  updatedFrom: z.object({ stateId: z.string().nullish() }).nullish(),
});

/** The reader checks each delivery's signature and age. */
export async function linearWebhookReader(secret: string): Promise<WebhookReader> {
  const { LinearWebhookClient } = await import('@linear/sdk/webhooks');
  const client = new LinearWebhookClient(secret);
  return (body, signature) => {
    let payload: unknown;
    try {
      payload = client.parseData(body, signature);
    } catch (error) {
      throw refusalFor(error);
    }
    return moveIn(payload);
  };
}

/** The SDK tells its reasons apart by their text alone. */
function refusalFor(error: unknown): HttpRefusal {
  const reason = messageOf(error);
  if (reason.includes('webhook signature'))
    return new HttpRefusal(401, 'bad_signature', 'The signature is wrong.');
  const stale = "webhookTimestamp is not within a minute of this machine's clock.";
  if (reason.includes('webhook timestamp')) return new HttpRefusal(400, 'bad_timestamp', stale);
  return new HttpRefusal(400, 'bad_payload', 'The body is not JSON.');
}

function moveIn(payload: unknown): BoardMove | null {
  const { type, action } = checked(event, payload);
  if (type !== 'Issue' || !['create', 'update'].includes(action)) return null;
  const { actor, createdAt, webhookTimestamp, data, updatedFrom } = checked(issueEvent, payload);
  const isNew = action === 'create';
  if (!isNew && updatedFrom?.stateId === undefined) return null;
  // The time of the change is what makes a repeat known. The delivery's own header is not signed.
  const at = data.updatedAt ?? createdAt ?? new Date(webhookTimestamp).toISOString();
  const { id: uuid, identifier: id, state } = data;
  return { uuid, id, state: state.name, at, by: actor ?? null, isNew, earlier: null };
}

function checked<T>(schema: z.ZodType<T>, payload: unknown): T {
  const parsed = schema.safeParse(payload);
  if (parsed.success) return parsed.data;
  const fields = parsed.error.issues.map(({ path }) => path.join('.') || 'the body');
  throw new HttpRefusal(400, 'bad_payload', `This is not an event of Linear's. Check ${fields.join(', ')}.`);
}
