import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server } from 'node:http';
import { failed, hasCode, messageOf } from '../../system/errors.ts';
import { HttpRefusal } from '../../system/http.ts';

const LARGEST_BODY = 1024 * 1024;
/** Slow clients are cut off and connections are limited, so that nobody can tie the server up. */
const TIMEOUTS = { headersTimeout: 5000, requestTimeout: 10_000, connectionsCheckingInterval: 1000 };
const MOST_CONNECTIONS = 512;
/** How long requests under way get to finish when the server stops. */
const CLOSE_MS = 2000;

export interface ServerReply {
  status: number;
  body: object;
  headers?: Record<string, string>;
}

export interface HttpListener {
  url: string;
  close(): Promise<void>;
}

export async function listenHttp(
  host: string,
  port: number,
  answer: (request: IncomingMessage) => Promise<ServerReply>,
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
export function readHttpBody(request: IncomingMessage): Promise<Buffer> {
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
