import type { IncomingMessage } from 'node:http';
import { parseTicketId } from '../../core/contracts/ticket-ids.ts';
import type { WebhookReader } from '../../core/contracts/tracker-board.ts';
import { messageOf } from '../../system/errors.ts';
import { type DispatchContext, isSameSecret, type DispatchCredentials } from './dispatch-context.ts';
import { readHttpBody, type HttpReply } from './http-server.ts';
import { HttpRefusal } from '../../system/http.ts';
import { JOB_KINDS, type JobKind } from './job.ts';
import { queueJob, queueJobForMove, servesTeamOf } from './triggers/queue-job.ts';

const JOB_PATH = /^\/dispatch\/([a-z]+)\/([^/]+)$/;
/** Anyone who can reach the port can be refused, and must not fill the log by it. */
const NOTE_EVERY_MS = 60_000;

/** A route whose secret is not set does not exist. */
export async function dispatchRouter(
  desk: DispatchContext,
  { webhook, token }: DispatchCredentials,
): Promise<(request: IncomingMessage) => Promise<HttpReply>> {
  const readDelivery = await webhook?.reader(webhook.secret);
  const noted = new Map<string, number>();

  const route = async (request: IncomingMessage): Promise<HttpReply> => {
    const [path = ''] = (request.url ?? '').split('?');
    const [, word, ticket = ''] = JOB_PATH.exec(path) ?? [];
    const kind = JOB_KINDS.find((known) => known === word);
    if (path === webhook?.path && readDelivery)
      return handleWebhook(desk, requirePost(request), readDelivery, webhook.signatureHeader);
    if (kind && token !== null)
      return handleJobPost(desk, requireToken(requirePost(request), token), kind, ticket);
    throw new HttpRefusal(404, 'not_found', 'There is nothing here.');
  };

  return (request) =>
    route(request).catch((error: unknown): HttpReply => {
      const { status, code, message, headers } =
        error instanceof HttpRefusal
          ? error
          : new HttpRefusal(503, 'not_stored', 'The job was not stored. Send it again.');
      if (status !== 404 && Date.now() - (noted.get(code) ?? 0) > NOTE_EVERY_MS) {
        noted.set(code, Date.now());
        desk.scope.ui.warn(`Refused a request. ${messageOf(error)}`);
      }
      return { status, headers, body: { error: { code, message } } };
    });
}

/** A tracker takes any reply but 200 for a failure, so an event that starts nothing gets one too. */
async function handleWebhook(
  desk: DispatchContext,
  request: IncomingMessage,
  read: WebhookReader,
  signatureHeader: string,
): Promise<HttpReply> {
  const move = read(await readHttpBody(request), header(request, signatureHeader) ?? '');
  const body = move
    ? await queueJobForMove(desk, move, 'webhook')
    : { status: 'ignored', reason: 'no ticket moved' };
  return { status: 200, body };
}

async function handleJobPost(
  desk: DispatchContext,
  request: IncomingMessage,
  kind: JobKind,
  word: string,
): Promise<HttpReply> {
  const { settings, ui, cwd } = desk.scope;
  await readHttpBody(request);
  const ticket = parseTicketId(word);
  if (ticket === null)
    throw new HttpRefusal(400, 'invalid_ticket', 'That is not a ticket ID, such as ENG-391.');
  if (!servesTeamOf(settings.dispatch, ticket))
    throw new HttpRefusal(403, 'team_not_served', `The team of ${ticket} is not in dispatch.teams.`);
  const asked = { kind, ticket, source: 'api', by: null, directory: desk.isShared ? null : cwd } as const;
  const body = await queueJob(desk, asked, header(request, 'idempotency-key'));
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
