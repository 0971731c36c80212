import * as z from 'zod';
import type { HttpReply } from '../../../system/http.ts';
import { badForgeReply, ForgeRefusal } from './errors.ts';
import { replyJson, sendCall, type ForgeCall, type ForgeConnection } from './transport.ts';

export type RestQuery = Readonly<Record<string, string | number | boolean | undefined>>;
export type QueryValues = Readonly<Record<string, unknown>>;

export const shaSchema = z.string().regex(/^[\da-f]{40,64}$/);

const graphqlError = z.object({
  message: z.string(),
  type: z.string().optional(),
  path: z.array(z.unknown()).default([]),
});
const graphqlReply = z.object({ data: z.unknown().optional(), errors: z.array(graphqlError).default([]) });

const STATUS_OF_ERROR = new Map([
  ['NOT_FOUND', 404],
  ['FORBIDDEN', 403],
  ['INSUFFICIENT_SCOPES', 403],
  ['SERVICE_UNAVAILABLE', 503],
]);

/** REST and GraphQL on any forge, with every reply validated. */
export class ForgeClient {
  constructor(private readonly connection: ForgeConnection) {}

  get<T>(path: string, schema: z.ZodType<T>, query: RestQuery = {}): Promise<T> {
    return this.call({ method: 'GET', url: this.url(path, query), kind: 'read' }, schema);
  }

  getWithHeaders<T>(
    path: string,
    schema: z.ZodType<T>,
    query: RestQuery,
  ): Promise<Pick<HttpReply, 'headers'> & { value: T }> {
    const call: ForgeCall = { method: 'GET', url: this.url(path, query), kind: 'read' };
    return sendCall(this.connection, call, (reply) => ({
      headers: reply.headers,
      value: this.validate(schema, replyJson(reply)),
    }));
  }

  write<T>(method: ForgeCall['method'], path: string, body: object, schema: z.ZodType<T>): Promise<T> {
    return this.call({ method, url: this.url(path), body, kind: 'write' }, schema);
  }

  async delete(path: string): Promise<void> {
    await this.call({ method: 'DELETE', url: this.url(path), kind: 'write' }, z.unknown());
  }

  /** Reads every page. It follows the `next` link, since totals may be missing. */
  all<T>(path: string, item: z.ZodType<T>, query: RestQuery = {}, limit = Infinity): Promise<T[]> {
    return this.pages(path, z.array(item), query, limit);
  }

  /** As `all`, where each page is an object that has its items under `field`. */
  allUnder<T>(field: string, path: string, item: z.ZodType<T>, query: RestQuery = {}): Promise<T[]> {
    const page = z.object({ [field]: z.array(item) }).transform((reply) => reply[field] ?? []);
    return this.pages(path, page, query, Infinity);
  }

  private async pages<T>(path: string, page: z.ZodType<T[]>, query: RestQuery, limit: number): Promise<T[]> {
    const items: T[] = [];
    const seen = new Set<string>();
    let url: string | undefined = this.url(path, { per_page: Math.min(limit, 100), ...query });
    while (url !== undefined && items.length < limit) {
      if (seen.has(url)) throw badForgeReply(this.connection.forge, 'its pages go round in a circle');
      seen.add(url);
      const call: ForgeCall = { method: 'GET', url, kind: 'read' };
      url = await sendCall(this.connection, call, (reply): string | undefined => {
        items.push(...this.validate(page, replyJson(reply)));
        return /<([^>]+)>;\s*rel="next"/.exec(reply.headers.get('link') ?? '')?.[1];
      });
    }
    return items.slice(0, limit);
  }

  download(path: string): Promise<string> {
    const call: ForgeCall = { method: 'GET', url: this.url(path), kind: 'download' };
    return sendCall(this.connection, call, (reply) => reply.body.toString());
  }

  /** In a query, a nested object that does not exist is null, for the schema to allow or not. */
  graphql<T>(query: string, variables: QueryValues, schema: z.ZodType<T>): Promise<T> {
    const url = `${this.connection.forge.apiUrl.replace(/\/v[34]$/, '')}/graphql`;
    const kind = query.trimStart().startsWith('mutation') ? 'write' : 'read';
    const call: ForgeCall = { method: 'POST', url, body: { query, variables }, kind };
    return sendCall(this.connection, call, (reply) => this.validate(schema, this.dataIn(reply)));
  }

  private dataIn(reply: HttpReply): unknown {
    const { data, errors } = this.validate(graphqlReply, replyJson(reply));
    const error = errors.find(({ type, path }) => type !== 'NOT_FOUND' || path.length < 2);
    if (error === undefined) return data;
    // A query that timed out comes back as an error of no type.
    const untyped = /went wrong|time(d )?out|internal server/i.test(error.message) ? 500 : 422;
    const status = STATUS_OF_ERROR.get(error.type ?? '') ?? untyped;
    throw new ForgeRefusal(this.connection.forge, status, error.message);
  }

  private call<T>(call: ForgeCall, schema: z.ZodType<T>): Promise<T> {
    return sendCall(this.connection, call, (reply) => this.validate(schema, replyJson(reply)));
  }

  private validate<T>(schema: z.ZodType<T>, value: unknown): T {
    const result = schema.safeParse(value);
    if (result.success) return result.data;
    const field = result.error.issues[0]?.path.join('.');
    const problem = field ? `${field} is missing or wrong` : 'it is not the JSON of its API';
    throw badForgeReply(this.connection.forge, problem);
  }

  private url(path: string, query: RestQuery = {}): string {
    const url = new URL(`${this.connection.forge.apiUrl}${path}`);
    for (const [name, value] of Object.entries(query))
      if (value !== undefined) url.searchParams.set(name, String(value));
    return url.href;
  }
}
