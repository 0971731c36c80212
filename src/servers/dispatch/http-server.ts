import { createHash, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server } from 'node:http';
import { parseTicketId } from '../../core/contracts/index.ts';
import { failed, hasCode, messageOf } from '../../system/errors.ts';
import { HttpRefusal } from '../../system/http.ts';
import type { DispatchContext, DispatchCredentials } from './dispatch-context.ts';
import { JOB_KINDS, type JobKind } from './job.ts';
import { handleWebhookEvent } from './triggers/board-events.ts';
import { queueJob, servesTeamOf } from './triggers/queue-job.ts';

const LARGEST_BODY = 1024 * 1024;
/** Slow clients are cut off and connections are limited, so that nobody can tie the server up. */
const TIMEOUTS = { headersTimeout: 5000, requestTimeout: 10_000, connectionsCheckingInterval: 1000 };
const MOST_CONNECTIONS = 512;
/** How long requests under way get to finish when the server stops. */
const CLOSE_MS = 2000;

interface Reply {
  status: number;
  body: object;
  headers?: Record<string, string>;
}

interface HttpListener {
  url: string;
  close: () => Promise<void>;
}

const JOB_PATH = /^\/dispatch\/([a-z]+)\/([^/]+)$/;
/** Anyone who can reach the port can cause refusals, and must not be able to fill the log with them. */
const WARN_EVERY_MS = 60_000;

/** A route whose secret is not set does not exist. */
export async function dispatchRouter(
  dispatch: DispatchContext,
  { webhook, token }: DispatchCredentials,
): Promise<(request: IncomingMessage) => Promise<Reply>> {
  const readWebhook = await webhook?.reader(webhook.secret);
  const lastWarnedAt = new Map<string, number>();

  const route = async (request: IncomingMessage): Promise<Reply> => {
    const [path = ''] = (request.url ?? '').split('?');
    const [, word, ticket = ''] = JOB_PATH.exec(path) ?? [];
    const kind = JOB_KINDS.find((known) => known === word);
    if (path === webhook?.path && readWebhook) {
      const body = await readHttpBody(requirePost(request));
      const event = readWebhook(body, header(request, webhook.signatureHeader) ?? '');
      // A tracker takes any reply but 200 for a failure, so an event that starts nothing gets one too.
      return { status: 200, body: await handleWebhookEvent(dispatch, event) };
    }
    if (kind && token !== null)
      return handleJobPost(dispatch, requireToken(requirePost(request), token), kind, ticket);
    throw new HttpRefusal(404, 'not_found', 'There is nothing here.');
  };

  return (request) =>
    route(request).catch((error: unknown): Reply => {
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
): Promise<Reply> {
  const { settings, ui, cwd } = dispatch;
  await readHttpBody(request);
  const ticket = parseTicketId(word);
  if (ticket === null)
    throw new HttpRefusal(400, 'invalid_ticket', 'That is not a ticket ID, such as ENG-391.');
  if (!servesTeamOf(settings.dispatch, ticket))
    throw new HttpRefusal(403, 'team_not_served', `The team of ${ticket} is not in dispatch.teams.`);
  const directory = dispatch.isShared ? null : cwd;
  const options = { kind, ticket, source: 'api', by: null, directory } as const;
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

export async function listenHttp(
  host: string,
  port: number,
  answer: (request: IncomingMessage) => Promise<Reply>,
): Promise<HttpListener> {
  const server = createServer(TIMEOUTS, (request, response) => {
    void answer(request).then(({ status, body, headers }) => {
      response.writeHead(status, { 'content-type': 'application/json', ...headers });
      response.end(`${JSON.stringify(body)}\n`);
    });
  });
  server.maxConnections = MOST_CONNECTIONS;
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    const reason = hasCode(error, 'EADDRINUSE') ? 'it is in use' : messageOf(error);
    throw failed('cannot_listen', `Could not listen on port ${port} of ${host}: ${reason}.`, {
      hint: 'Choose another with --port or --host.',
    });
  }
  return { url: urlOf(server), close: () => close(server) };
}

/** What is over the limit is thrown away as it comes. Hanging up instead could cost the client its reply. */
function readHttpBody(request: IncomingMessage): Promise<Buffer> {
  const tooLarge = new HttpRefusal(413, 'body_too_large', 'The body is over 1 MB.');
  if (Number(request.headers['content-length']) > LARGEST_BODY) return Promise.reject(tooLarge);
  return new Promise((resolve, reject) => {
    let chunks: Buffer[] = [];
    let size = 0;
    request.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size <= LARGEST_BODY) return void chunks.push(chunk);
      chunks = [];
      reject(tooLarge);
    });
    request.on('end', () => resolve(Buffer.concat(chunks)));
    request.on('error', () =>
      reject(new HttpRefusal(400, 'body_cut_short', 'The body did not arrive whole.')),
    );
  });
}

function urlOf(server: Server): string {
  const bound = server.address();
  if (bound === null || typeof bound === 'string') throw new TypeError('The server is not on a TCP port.');
  return `http://${bound.family === 'IPv6' ? `[${bound.address}]` : bound.address}:${bound.port}`;
}

async function close(server: Server): Promise<void> {
  const timer = setTimeout(() => server.closeAllConnections(), CLOSE_MS);
  await once(server.close(), 'close');
  clearTimeout(timer);
}
