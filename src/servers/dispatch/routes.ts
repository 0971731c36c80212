import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { parseTicketId } from '../../core/contracts/ticket-ids.ts';
import { messageOf } from '../../system/errors.ts';
import { HttpRefusal } from '../../system/http.ts';
import type { DispatchContext, DispatchCredentials } from './dispatch-context.ts';
import { readHttpBody, type ServerReply } from './http-server.ts';
import { JOB_KINDS, type JobKind } from './job.ts';
import { queueJob, queueJobForMove, servesTeamOf } from './triggers/queue-job.ts';

const NO_MOVE = { status: 'ignored', reason: 'no ticket moved' };
const JOB_PATH = /^\/dispatch\/([a-z]+)\/([^/]+)$/;
/** Anyone who can reach the port can cause refusals, and must not be able to fill the log with them. */
const WARN_EVERY_MS = 60_000;

/** A route whose secret is not set does not exist. */
export async function dispatchRouter(
  dispatch: DispatchContext,
  { webhook, token }: DispatchCredentials,
): Promise<(request: IncomingMessage) => Promise<ServerReply>> {
  const readWebhook = await webhook?.reader(webhook.secret);
  const lastWarnedAt = new Map<string, number>();

  const route = async (request: IncomingMessage): Promise<ServerReply> => {
    const [path = ''] = (request.url ?? '').split('?');
    const [, word, ticket = ''] = JOB_PATH.exec(path) ?? [];
    const kind = JOB_KINDS.find((known) => known === word);
    if (path === webhook?.path && readWebhook) {
      const body = await readHttpBody(requirePost(request));
      const move = readWebhook(body, header(request, webhook.signatureHeader) ?? '');
      // A tracker takes any reply but 200 for a failure, so an event that starts nothing gets one too.
      return { status: 200, body: move ? await queueJobForMove(dispatch, move, 'webhook') : NO_MOVE };
    }
    if (kind && token !== null)
      return handleJobPost(dispatch, requireToken(requirePost(request), token), kind, ticket);
    throw new HttpRefusal(404, 'not_found', 'There is nothing here.');
  };

  return (request) =>
    route(request).catch((error: unknown): ServerReply => {
      const { status, code, message, headers } =
        error instanceof HttpRefusal
          ? error
          : new HttpRefusal(503, 'not_stored', 'The job was not stored. Send it again.');
      if (status !== 404 && Date.now() - (lastWarnedAt.get(code) ?? 0) > WARN_EVERY_MS) {
        lastWarnedAt.set(code, Date.now());
        dispatch.ui.warn(`Refused a request. ${messageOf(error)}`);
      }
      return { status, headers, body: { error: { code, message } } };
    });
}

async function handleJobPost(
  dispatch: DispatchContext,
  request: IncomingMessage,
  kind: JobKind,
  word: string,
): Promise<ServerReply> {
  const { settings, ui, cwd } = dispatch;
  await readHttpBody(request);
  const ticket = parseTicketId(word);
  if (ticket === null)
    throw new HttpRefusal(400, 'invalid_ticket', 'That is not a ticket ID, such as ENG-391.');
  if (!servesTeamOf(settings.dispatch, ticket))
    throw new HttpRefusal(403, 'team_not_served', `The team of ${ticket} is not in dispatch.teams.`);
  const options = {
    kind,
    ticket,
    source: 'api',
    by: null,
    directory: dispatch.isShared ? null : cwd,
  } as const;
  const body = await queueJob(dispatch, options, header(request, 'idempotency-key'));
  if (body.status === 'queued') ui.note(`${body.job} is queued.`);
  return { status: body.status === 'queued' ? 202 : 200, body };
}

function requirePost(request: IncomingMessage): IncomingMessage {
  if (request.method === 'POST') return request;
  throw new HttpRefusal(405, 'method_not_allowed', 'Only POST is taken.', { allow: 'POST' });
}

function requireToken(request: IncomingMessage, token: string): IncomingMessage {
  const [, given = ''] = /^Bearer +(.+)$/i.exec(request.headers.authorization ?? '') ?? [];
  if (isSameSecret(given, token)) return request;
  throw new HttpRefusal(401, 'bad_token', 'The bearer token is missing or wrong.', {
    'www-authenticate': 'Bearer',
  });
}

function header({ headers }: IncomingMessage, name: string): string | undefined {
  const value = headers[name];
  return typeof value === 'string' && value !== '' ? value : undefined;
}

/** Hashing first keeps even the length from showing in the time taken. */
function isSameSecret(given: string, expected: string): boolean {
  const hash = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(hash(given), hash(expected));
}
