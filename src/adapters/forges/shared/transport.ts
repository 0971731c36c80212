import * as z from 'zod';
import type { ForgeHost } from '../../../core/contracts/index.ts';
import type { Ui } from '../../../core/ui/index.ts';
import { httpRequest, type HttpReply } from '../../../system/http.ts';
import { sleep } from '../../../system/interruption.ts';
import { tryJson } from '../../../system/plain-json.ts';
import { retry } from '../../../system/retry.ts';
import { formatDuration } from '../../../system/text.ts';
import { badForgeReply, forgeRateLimited, ForgeRefusal, isOutcomeUnknown } from './errors.ts';
import type { ForgeToken } from './token.ts';

export interface ForgeConnection {
  forge: ForgeHost;
  token: ForgeToken;
  /** Tells the user of a wait. */
  ui: Ui;
}

export interface ForgeCall {
  method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  url: string;
  body?: object;
  /** A read is repeated after a fault. A write is repeated only after a rate limit, which means it was not run. */
  kind: 'read' | 'write' | 'download';
}

const BACK_OFF_MS = [200, 600, 1800];
const RATE_LIMIT = { longestWaitMs: 61_000, mostWaits: 3 };
const MOST_REDIRECTS = 3;

/** Sends a call until `read` accepts a reply, or trying again would be unsafe or of no use. */
export function sendCall<T>(to: ForgeConnection, call: ForgeCall, read: (reply: HttpReply) => T): Promise<T> {
  const { forge, ui } = to;
  const pauses = call.kind === 'write' ? [] : BACK_OFF_MS.map((ms) => ms * (0.5 + Math.random() / 2));
  const limited = { waits: 0, ms: 0 };
  const send = async (): Promise<T> => {
    const reply = await sendWithFreshToken(to, call);
    const wait = rateLimitWait(reply);
    if (wait === null && reply.status >= 300) throw new ForgeRefusal(forge, reply.status, reasonIn(reply));
    if (wait === null) return read(reply);
    limited.waits += 1;
    limited.ms += wait;
    if (limited.waits > RATE_LIMIT.mostWaits || limited.ms > RATE_LIMIT.longestWaitMs)
      throw forgeRateLimited(forge, wait);
    if (wait > 2000) ui.note(`Waiting ${formatDuration(wait)} for the rate limit of ${forge.host}.`);
    await sleep(wait);
    return send();
  };
  return retry(send, isOutcomeUnknown, pauses);
}

/** A call that is answered with 401 was not run, so even a write may be sent again. */
async function sendWithFreshToken(to: ForgeConnection, call: ForgeCall): Promise<HttpReply> {
  const sent = to.token.value;
  const reply = await followRedirects(to, call);
  return reply.status === 401 && (await to.token.renew?.(sent)) ? followRedirects(to, call) : reply;
}

/** The token goes to the API's origin alone. A download may continue without it, as logs are kept in other storage. */
async function followRedirects({ forge, token }: ForgeConnection, call: ForgeCall): Promise<HttpReply> {
  const api = new URL(forge.apiUrl);
  let url = new URL(call.url);
  for (let hop = 0; hop <= MOST_REDIRECTS; hop += 1) {
    const isOurs = url.origin === api.origin;
    if (!isOurs && !(call.kind === 'download' && ['https:', api.protocol].includes(url.protocol)))
      throw new ForgeRefusal(forge, 400, `it points to ${url.origin}, where wtx will not send the token`);
    const reply = await httpRequest(url.href, {
      method: call.method,
      body: call.body && JSON.stringify(call.body),
      headers: {
        'user-agent': 'wtx',
        ...(isOurs && { authorization: `Bearer ${token.value}`, accept: 'application/json' }),
        ...(call.body && { 'content-type': 'application/json' }),
      },
    });
    const location = reply.headers.get('location');
    const redirects = call.method === 'GET' ? [301, 302, 303, 307, 308] : [307, 308];
    if (location === null || !redirects.includes(reply.status)) return reply;
    url = new URL(location, url);
  }
  throw badForgeReply(forge, 'it redirects without end');
}

const graphqlLimit = z.object({
  errors: z.tuple([z.object({ type: z.string().startsWith('RATE_LIMIT') })], z.unknown()),
});

/** Null unless the reply is a rate limit. GitHub also sends them as 403, and in GraphQL as 200. */
function rateLimitWait(reply: HttpReply): number | null {
  const { status, headers } = reply;
  const isSpent = (headers.get('x-ratelimit-remaining') ?? headers.get('ratelimit-remaining')) === '0';
  const isLimited =
    status === 429 ||
    (status === 403 && (isSpent || headers.has('retry-after') || /rate limit/i.test(reasonIn(reply)))) ||
    (status === 200 &&
      reply.body.includes('"RATE_LIMIT') &&
      graphqlLimit.safeParse(replyJson(reply)).success);
  if (!isLimited) return null;

  const seconds = Number(headers.get('retry-after') ?? NaN);
  if (seconds >= 0) return seconds * 1000;
  const reset = Number(headers.get('x-ratelimit-reset') ?? headers.get('ratelimit-reset') ?? NaN);
  return isSpent && reset > 0 ? Math.max(1000, reset * 1000 - Date.now()) : 60_000;
}

export function replyJson(reply: HttpReply): unknown {
  return tryJson(reply.body.toString()) ?? undefined;
}

const complaint = z.object({ message: z.unknown(), error: z.unknown(), errors: z.unknown() }).partial();

/** Each forge has several shapes for an error: a string, a list, or lists by field. */
function reasonIn(reply: HttpReply): string {
  const words = (value: unknown): string[] => {
    if (typeof value === 'string') return [value];
    if (typeof value !== 'object' || value === null) return [];
    return 'message' in value ? words(value.message) : Object.values(value).flatMap(words);
  };
  return Object.values(complaint.safeParse(replyJson(reply)).data ?? {})
    .flatMap(words)
    .join(': ');
}
