import type { ServerResponse } from 'node:http';

/** `down` drops the connection. `lost-reply` does so once the request has taken effect. `hang` never answers. */
export type FaultKind = 'down' | '502' | 'rate-limit' | '429' | 'lost-reply' | 'hang';

export interface FaultOptions {
  /** Only requests whose body matches count, such as /mutation/ or /commentCreate/. */
  match?: RegExp;
  /** The first request to fail, counted from now. 1 by default. */
  nth?: number;
  /** How many fail from there on. 1 by default; Infinity lasts until `heal()`. */
  times?: number;
  /** Whether the request takes effect first. */
  when?: 'before' | 'after';
  /** How soon a rate limit says that it ends. An hour by default. */
  resetInMs?: number;
}

export class Fault {
  private seen = 0;
  private announce = () => {};
  /** Settles once a request has met the fault: the moment to kill a process that hangs. */
  readonly struck = new Promise<void>((resolve) => (this.announce = resolve));

  constructor(
    private readonly kind: FaultKind,
    private readonly options: FaultOptions,
  ) {}

  get takesEffect() {
    return this.kind === 'lost-reply' || this.options.when === 'after';
  }

  /** Counts the request. */
  catches(body: string) {
    const { match, nth = 1, times = 1 } = this.options;
    if (match && !match.test(body)) return false;
    this.seen += 1;
    return this.seen >= nth && this.seen < nth + times;
  }

  strike(response: ServerResponse) {
    const reset = {
      'x-ratelimit-requests-reset': String(Date.now() + (this.options.resetInMs ?? 3_600_000)),
    };
    if (this.kind === 'down' || this.kind === 'lost-reply') response.destroy();
    if (this.kind === '502')
      response.writeHead(502, { 'content-type': 'text/html' }).end('<h1>Bad Gateway</h1>');
    if (this.kind === '429') response.writeHead(429, reset).end('Too Many Requests');
    if (this.kind === 'rate-limit') {
      const extensions = { code: 'RATELIMITED', type: 'ratelimited' };
      sendJson(response, 400, { errors: [{ message: 'Rate limit exceeded', extensions }] }, reset);
    }
    this.announce();
  }
}

export function sendJson(response: ServerResponse, status: number, body: object, headers = {}) {
  response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(body));
}
