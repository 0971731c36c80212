import type { IncomingMessage } from 'node:http';
import { parseTicketId } from '../../core/contracts/ticket-ids.ts';
import { messageOf } from '../../system/errors.ts';
import { isSameSecret, type Credentials } from './credentials.ts';
import type { Desk } from './dispatch-context.ts';
import { readBody, Refusal, type Reply } from './http-server.ts';
import { JOB_KINDS, type JobKind } from './job.ts';
import { admitMove, servesTeamOf } from './triggers/ticket-moves.ts';
import { requestJob } from './triggers/queue-job.ts';
import { deliveryReader, type DeliveryReader } from './triggers/webhook.ts';

export const WEBHOOK_PATH = '/webhooks/linear';
const JOB_PATH = /^\/dispatch\/([a-z]+)\/([^/]+)$/;
/** Anyone who can reach the port can be refused, and must not fill the log by it. */
const NOTE_EVERY_MS = 60_000;

/** A route whose secret is not set does not exist. */
export async function router(
  desk: Desk,
  { webhookSecret, token }: Credentials,
): Promise<(request: IncomingMessage) => Promise<Reply>> {
  const readDelivery = webhookSecret === null ? null : await deliveryReader(webhookSecret);
  const noted = new Map<string, number>();

  const route = async (request: IncomingMessage): Promise<Reply> => {
    const [path = ''] = (request.url ?? '').split('?');
    const [, word, ticket = ''] = JOB_PATH.exec(path) ?? [];
    const kind = JOB_KINDS.find((known) => known === word);
    if (path === WEBHOOK_PATH && readDelivery) return takeDelivery(desk, posted(request), readDelivery);
    if (kind && token !== null) return takeRequest(desk, authorised(posted(request), token), kind, ticket);
    throw new Refusal(404, 'not_found', 'There is nothing here.');
  };

  return (request) =>
    route(request).catch((error: unknown): Reply => {
      const { status, code, message, headers } =
        error instanceof Refusal
          ? error
          : new Refusal(503, 'not_stored', 'The job was not stored. Send it again.');
      if (status !== 404 && Date.now() - (noted.get(code) ?? 0) > NOTE_EVERY_MS) {
        noted.set(code, Date.now());
        desk.scope.ui.warn(`Refused a request. ${messageOf(error)}`);
      }
      return { status, headers, body: { error: { code, message } } };
    });
}

/** Linear takes any reply but 200 for a failure, so an event that starts nothing gets one too. */
async function takeDelivery(desk: Desk, request: IncomingMessage, read: DeliveryReader): Promise<Reply> {
  const move = read(await readBody(request), header(request, 'linear-signature') ?? '');
  const body = move
    ? await admitMove(desk, move, 'webhook')
    : { status: 'ignored', reason: 'no ticket moved' };
  return { status: 200, body };
}

async function takeRequest(
  desk: Desk,
  request: IncomingMessage,
  kind: JobKind,
  word: string,
): Promise<Reply> {
  const { settings, ui, cwd } = desk.scope;
  await readBody(request);
  const ticket = parseTicketId(word);
  if (ticket === null) throw new Refusal(400, 'invalid_ticket', 'That is not a ticket ID, such as ENG-391.');
  if (!servesTeamOf(settings.dispatch, ticket))
    throw new Refusal(403, 'team_not_served', `The team of ${ticket} is not in dispatch.teams.`);
  const asked = { kind, ticket, source: 'api', by: null, directory: desk.isShared ? null : cwd } as const;
  const body = await requestJob(desk, asked, header(request, 'idempotency-key'));
  if (body.status === 'queued') ui.note(`${body.job} is queued.`);
  return { status: body.status === 'queued' ? 202 : 200, body };
}

function posted(request: IncomingMessage): IncomingMessage {
  if (request.method === 'POST') return request;
  throw new Refusal(405, 'method_not_allowed', 'Only POST is taken.', { allow: 'POST' });
}

function authorised(request: IncomingMessage, token: string): IncomingMessage {
  const [, given = ''] = /^Bearer +(.+)$/i.exec(request.headers.authorization ?? '') ?? [];
  if (isSameSecret(given, token)) return request;
  throw new Refusal(401, 'bad_token', 'The bearer token is missing or wrong.', {
    'www-authenticate': 'Bearer',
  });
}

function header({ headers }: IncomingMessage, name: string): string | undefined {
  const value = headers[name];
  return typeof value === 'string' && value !== '' ? value : undefined;
}
