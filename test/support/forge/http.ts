/* eslint-disable @typescript-eslint/no-explicit-any -- a call's body is whatever the client sent */
export interface Call {
  method: string;
  url: URL;
  body: any;
  authorization: string | undefined;
  isWrite: boolean;
  /** The method, the path and the body: what faults and `count` match against. */
  text: string;
}

export interface Reply {
  status: number;
  body: unknown;
  headers?: Record<string, string>;
}

/** Thrown by a handler, to answer with an error as the real forge would. */
export class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export function refuse(status: number, message: string): never {
  throw new HttpError(status, message);
}

export const ok = (body: unknown, status = 200): Reply => ({ status, body });

/** By "METHOD /path/:name". A name matches one segment, and arrives decoded. */
export type Routes = Record<string, (names: Record<string, string>, call: Call) => Reply | Promise<Reply>>;

export function route(routes: Routes, call: Call, path: string) {
  for (const [pattern, handle] of Object.entries(routes)) {
    const match = new RegExp(`^${pattern.replace(/:(\w+)/g, '(?<$1>[^/]+)')}$`).exec(
      `${call.method} ${path}`,
    );
    const names = Object.entries(match?.groups ?? {}).map(([name, value]) => [
      name,
      decodeURIComponent(value),
    ]);
    if (match) return handle(Object.fromEntries(names), call);
  }
  throw new Error(`The test forge does not model ${call.method} ${path}`);
}

/** One page, with a link to the next and no totals. */
export function paged(items: unknown[], { url }: Call, defaultSize: number): Reply {
  const size = Math.min(Number(url.searchParams.get('per_page') ?? defaultSize), 100);
  const page = Number(url.searchParams.get('page') ?? 1);
  const next = new URL(url);
  next.searchParams.set('page', String(page + 1));
  const headers: Reply['headers'] = items.length > page * size ? { link: `<${next}>; rel="next"` } : {};
  return { status: 200, body: items.slice((page - 1) * size, page * size), headers };
}
