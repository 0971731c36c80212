// Linear's deliveries: checking that one is genuine, and reading its event.
import { createHmac, timingSafeEqual } from 'node:crypto';
import * as z from 'zod';
import {
  DISPATCH_COMMENT_HEADING,
  type BoardEvent,
  type BoardMove,
  type PanelPrompt,
  type WebhookReader,
} from '../../../core/contracts/index.ts';
import { HttpRefusal } from '../../../system/http.ts';
import { tryJson } from '../../../system/plain-json.ts';
import { toPromptOrStop } from './agent/session-events.ts';
import { toPriority } from './fields.ts';

/** Linear's last retry comes over seven hours after its first try, with the first one's timestamp. Its SDK allows a minute. */
const OLDEST_MS = 8 * 3_600_000;
const CLOCK_TOLERANCE_MS = 60_000;

const id = z.string();
const time = z.iso.datetime({ offset: true });
const person = z.object({ id, name: z.string().nullish(), email: z.string().nullish() });
const issue = z.object({ identifier: z.string() });
const event = z.object({ type: z.string(), action: z.string() });

const issueEvent = z.object({
  actor: person.nullish(),
  createdAt: time.optional(),
  webhookTimestamp: z.number(),
  data: issue.extend({
    id,
    updatedAt: time.optional(),
    priority: z.number().catch(0),
    state: z.object({ name: z.string() }),
  }),
  /** The earlier value of each field that changed. */
  updatedFrom: z.record(z.string(), z.unknown()).nullish(),
});
const removalEvent = z.object({ data: issue });

const commentEvent = z.object({
  data: z.object({ id, body: z.string(), parentId: id.nullish(), issue: issue.nullish() }),
});

const sessionComment = z.object({ id, body: z.string(), userId: id.nullish() });
const sessionEvent = z.object({
  agentSession: z.object({
    id,
    createdAt: time,
    creator: person.nullish(),
    issue: issue.nullish(),
    comment: sessionComment.nullish(),
    sourceCommentId: id.nullish(),
  }),
  previousComments: z.array(sessionComment).nullish(),
  promptContext: z.string().nullish(),
});
const promptedEvent = sessionEvent.extend({
  agentActivity: z.object({
    id,
    createdAt: time,
    user: person,
    signal: z.string().nullish(),
    sourceCommentId: id.nullish(),
    content: z.object({ body: z.string().default('') }),
  }),
});

const undelegationEvent = z.object({
  notification: z.object({ id, createdAt: time, actor: person.nullish(), issue }),
});

/** An app's webhook and the workspace's each have a secret, so there may be several, with commas between them. */
export function linearWebhookReader(secret: string): WebhookReader {
  const secrets = [secret, ...secret.split(',').map((part) => part.trim())].filter(Boolean);
  return (body, signature) => {
    if (!secrets.some((each) => isSignedWith(each, body, signature)))
      throw new HttpRefusal(401, 'bad_signature', 'The signature is wrong.');
    const payload = tryJson(body.toString());
    if (payload === null) throw new HttpRefusal(400, 'bad_payload', 'The body is not JSON.');
    checkAge(payload);
    return eventIn(payload);
  };
}

function isSignedWith(secret: string, body: Buffer, signature: string): boolean {
  const expected = Buffer.from(createHmac('sha256', secret).update(body).digest('hex'));
  const given = Buffer.from(signature);
  return given.length === expected.length && timingSafeEqual(given, expected);
}

function checkAge(payload: unknown): void {
  const sentAt = z.object({ webhookTimestamp: z.number() }).safeParse(payload).data?.webhookTimestamp;
  const ageMs = Date.now() - (sentAt ?? -Infinity);
  if (ageMs <= OLDEST_MS && ageMs >= -CLOCK_TOLERANCE_MS) return;
  const message = "webhookTimestamp is missing, over 8 hours old, or ahead of this machine's clock.";
  throw new HttpRefusal(400, 'bad_timestamp', message);
}

function eventIn(payload: unknown): BoardMove | BoardEvent | null {
  const { type, action } = checked(event, payload);
  switch (`${type} ${action}`) {
    case 'Issue create':
    case 'Issue update':
      return issueChangeIn(checked(issueEvent, payload), action === 'create');
    case 'Issue remove':
      return { kind: 'change', ticket: checked(removalEvent, payload).data.identifier, isDeleted: true };
    case 'Comment create': {
      const { data } = checked(commentEvent, payload);
      const mayBeReply = data.parentId && !data.body.startsWith(DISPATCH_COMMENT_HEADING);
      return mayBeReply && data.issue
        ? { kind: 'comment', ticket: data.issue.identifier, commentId: data.id }
        : null;
    }
    case 'AgentSessionEvent created':
      return openingIn(checked(sessionEvent, payload));
    case 'AgentSessionEvent prompted': {
      const { agentSession, agentActivity } = checked(promptedEvent, payload);
      return toPromptOrStop(
        { session: agentSession.id, ticket: agentSession.issue?.identifier ?? null },
        { ...agentActivity, commentId: agentActivity.sourceCommentId, text: agentActivity.content.body },
      );
    }
    case 'AppUserNotification issueUnassignedFromYou': {
      const { notification } = checked(undelegationEvent, payload);
      const { actor = null, createdAt: at } = notification;
      return {
        kind: 'stop',
        id: notification.id,
        session: null,
        ticket: notification.issue.identifier,
        by: actor,
        at,
      };
    }
    default:
      return null;
  }
}

function issueChangeIn(payload: z.infer<typeof issueEvent>, isNew: boolean): BoardMove | BoardEvent | null {
  const { actor = null, createdAt, webhookTimestamp, data, updatedFrom } = payload;
  const hasChanged = (field: string): boolean => updatedFrom?.[field] !== undefined;
  if (!isNew && !hasChanged('stateId'))
    return ['priority', 'archivedAt', 'trashed'].some(hasChanged)
      ? { kind: 'change', ticket: data.identifier }
      : null;
  // The time of the change is what makes a repeat known. The delivery's own header is not signed.
  const at = data.updatedAt ?? createdAt ?? new Date(webhookTimestamp).toISOString();
  const move = {
    uuid: data.id,
    id: data.identifier,
    state: data.state.name,
    at,
    by: actor,
    isNew,
    earlier: null,
  };
  return { ...move, ...toPriority(data.priority) };
}

function openingIn(payload: z.infer<typeof sessionEvent>): PanelPrompt {
  const { id: session, creator: by = null, createdAt: at, issue: about } = payload.agentSession;
  return {
    kind: 'prompt',
    id: session,
    session,
    ticket: about?.identifier ?? null,
    by,
    message: mentionIn(payload),
    at,
  };
}

/** A delegation has a comment too, which Linear wrote. A mention in an older thread is the session's source comment. */
function mentionIn(payload: z.infer<typeof sessionEvent>): PanelPrompt['message'] {
  const { comment, sourceCommentId } = payload.agentSession;
  if (sourceCommentId) {
    const source = [comment, ...(payload.previousComments ?? [])].find(
      (each) => each?.id === sourceCommentId,
    );
    return { id: sourceCommentId, text: source?.body ?? payload.promptContext ?? '' };
  }
  return comment?.userId ? { id: comment.id, text: comment.body } : null;
}

function checked<T>(schema: z.ZodType<T>, payload: unknown): T {
  const parsed = schema.safeParse(payload);
  if (parsed.success) return parsed.data;
  const fields = parsed.error.issues.map(({ path }) => path.join('.') || 'the body');
  throw new HttpRefusal(400, 'bad_payload', `This is not an event of Linear's. Check ${fields.join(', ')}.`);
}
