import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import type { Call } from './http.ts';

/** Serves on loopback until the test ends, and returns the origin. */
export async function listen(serve: (call: Call, response: ServerResponse) => Promise<void>) {
  const server = createServer((request, response) => {
    // Reading fails only when the client was killed in mid-call.
    readCall(request).then(
      (call) => serve(call, response),
      () => response.destroy(),
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

async function readCall(request: IncomingMessage): Promise<Call> {
  const { method = 'GET', headers } = request;
  const url = new URL(request.url ?? '', `http://${headers.host}`);
  const raw = await text(request);
  const body = raw === '' ? undefined : JSON.parse(raw);
  const isWrite = url.pathname.endsWith('/graphql') ? /^\s*mutation/.test(body.query) : method !== 'GET';
  return {
    method,
    url,
    body,
    isWrite,
    authorization: headers.authorization,
    text: `${method} ${url.pathname}${url.search} ${raw}`,
  };
}
