import { badUsage, failed, hasCode, messageOf } from './errors.ts';
import { cancellation } from './interruption.ts';
import { trace } from './trace.ts';

export interface HttpRequest {
  method?: string;
  headers?: Readonly<Record<string, string>>;
  body?: string;
  timeoutMs?: number;
}

export interface HttpReply {
  status: number;
  headers: Headers;
  body: Buffer;
}

export const LOOPBACK_HOSTS: readonly string[] = ['localhost', '127.0.0.1', '[::1]'];
let fetchReady: Promise<void> | undefined;
let tuneProcess: (() => Promise<void>) | undefined;

/**
 * One request, with a time limit that covers the body. It neither retries nor follows a redirect: only the caller
 * knows whether a request is safe to repeat, and which origins may see its credentials.
 * Throws `network_failed` when no whole reply came, in which case the request may still have taken effect.
 */
export async function httpRequest(url: string, options: HttpRequest = {}): Promise<HttpReply> {
  const { method = 'GET', timeoutMs = 30_000, headers, body } = options;
  await prepareFetch();
  const deadline = AbortSignal.timeout(timeoutMs);
  try {
    const signal = AbortSignal.any([cancellation(), deadline]);
    const response = await fetch(url, { method, headers, body, signal, redirect: 'manual' });
    const content = Buffer.from(await response.arrayBuffer());
    trace(`${method} ${url} → ${response.status}`);
    return { status: response.status, headers: response.headers, body: content };
  } catch (error) {
    cancellation().throwIfAborted();
    const reason = deadline.aborted ? `no reply in ${timeoutMs / 1000} s` : describeNetworkError(error);
    trace(`${method} ${url} → ${reason}`);
    throw failed('network_failed', `Could not reach ${new URL(url).host}: ${reason}.`, {
      hint: 'Check the connection, then run the same command again.',
    });
  }
}

/** For the CLI, which owns its process. A program that uses wtx as a library keeps its own settings. */
export function beforeFirstRequest(tune: () => Promise<void>): void {
  tuneProcess = tune;
}

/** Call this before handing requests to a client library. */
export function prepareFetch(): Promise<void> {
  fetchReady ??= (async () => {
    await tuneProcess?.();
    await honourProxy();
  })();
  return fetchReady;
}

/** Node's `fetch` ignores the proxy variables. */
async function honourProxy(): Promise<void> {
  const [httpProxy, httpsProxy] = [proxyFrom('http_proxy'), proxyFrom('https_proxy')];
  if (httpProxy === '' && httpsProxy === '') return;
  const exceptions = process.env.no_proxy ?? process.env.NO_PROXY ?? '';
  if (exceptions.trim() === '*') return;
  const { EnvHttpProxyAgent, setGlobalDispatcher } = await import('undici');
  // A proxy cannot reach this machine's own servers, and would see a token that goes to one over plain HTTP.
  const noProxy = [exceptions, ...LOOPBACK_HOSTS].join(',');
  setGlobalDispatcher(new EnvHttpProxyAgent({ httpProxy, httpsProxy, noProxy }));
}

/** Empty if the variable is not set. As for curl and git, a proxy with no scheme speaks HTTP. */
function proxyFrom(variable: string): string {
  const name = process.env[variable] ? variable : variable.toUpperCase();
  const value = process.env[name]?.trim() ?? '';
  const url = value === '' || value.includes('://') ? value : `http://${value}`;
  if (url === '' || URL.canParse(url)) return url;
  // The value is not shown, since it may hold a password.
  throw badUsage('bad_settings', `${name} is not the address of a proxy.`, {
    hint: `Set it to a URL such as http://proxy.example.com:8080, or unset it: unset ${name}`,
  });
}

export function describeNetworkError(error: unknown): string {
  const cause = error instanceof Error && error.cause !== undefined ? error.cause : error;
  if (hasCode(cause, 'ECONNREFUSED')) return 'the connection was refused';
  if (hasCode(cause, 'ECONNRESET', 'UND_ERR_SOCKET')) return 'the connection was lost';
  if (hasCode(cause, 'ENOTFOUND', 'EAI_AGAIN')) return 'its name could not be resolved';
  return messageOf(cause);
}

/** A request that a server of wtx will not serve. Its message goes to the client. */
export class HttpRefusal extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
    readonly headers: Record<string, string> = {},
  ) {
    super(message);
  }
}
