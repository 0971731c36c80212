import * as z from 'zod';
import type { DetectedForge } from '../../../core/contracts/index.ts';
import { allPages, pageFields, pageOf } from '../../graphql-pages.ts';
import type { ForgeClient, QueryValues } from '../shared/client.ts';
import { pullRequestNotFound } from '../shared/errors.ts';

/** A piece of a query: the variables that it declares, and the fields that it asks for. */
export interface QueryPart<T> {
  declares?: string;
  fields: string;
  schema: z.ZodType<T>;
}

export function nodesOf<T>(node: z.ZodType<T>): z.ZodType<T[]> {
  return z
    .object({ nodes: z.array(node.nullable()) })
    .transform(({ nodes }) => nodes.filter((each) => each !== null));
}

export const AUTHOR_FIELDS = 'author { login __typename }';

/** A deleted account has no author. */
export const githubAuthor = z
  .object({ login: z.string(), __typename: z.string() })
  .nullable()
  .transform((actor) => ({ author: actor?.login ?? 'ghost', bot: actor?.__typename === 'Bot' }));

/** Takes a repository's `viewerPermission`. */
export function allowsPushing(permission: string | null): boolean {
  return ['WRITE', 'MAINTAIN', 'ADMIN'].includes(permission ?? '');
}

/** One repository's part of GitHub's API. */
export class GitHubApi {
  /** Its path in the REST API. */
  readonly path: string;

  constructor(
    readonly client: ForgeClient,
    readonly site: DetectedForge,
  ) {
    this.path = `/repos/${encodeURIComponent(site.owner)}/${encodeURIComponent(site.name)}`;
  }

  async repository<T>({ declares = '', fields, schema }: QueryPart<T>, values: QueryValues = {}): Promise<T> {
    const query = `query($owner: String!, $name: String! ${declares}) { repository(owner: $owner, name: $name) { ${fields} } }`;
    const { owner, name } = this.site;
    const reply = z.object({ repository: schema });
    return (await this.client.graphql(query, { owner, name, ...values }, reply)).repository;
  }

  async pullRequest<T>(number: number, part: QueryPart<T>, values: QueryValues = {}): Promise<T> {
    const whole = {
      declares: `$number: Int! ${part.declares ?? ''}`,
      fields: `pullRequest(number: $number) { ${part.fields} }`,
      schema: z.object({ pullRequest: part.schema.nullable() }),
    };
    const { pullRequest } = await this.repository(whole, { number, ...values });
    if (pullRequest === null) throw pullRequestNotFound(this.site, number);
    return pullRequest;
  }

  /** Every node of one of a pull request's connections. */
  connection<T>(number: number, name: string, node: QueryPart<T>): Promise<T[]> {
    const selection = {
      declares: '$after: String',
      fields: `page: ${name}(first: 100, after: $after) ${pageFields(node.fields)}`,
      schema: z.object({ page: pageOf(node.schema) }),
    };
    return allPages(async (after) => (await this.pullRequest(number, selection, { after })).page);
  }

  async pullRequestId(number: number): Promise<string> {
    return (await this.pullRequest(number, NODE_ID)).id;
  }

  async mutate<T>(name: string, input: QueryValues, result: QueryPart<T>): Promise<T> {
    const type = `${name.charAt(0).toUpperCase()}${name.slice(1)}Input`;
    const query = `mutation($input: ${type}!) { result: ${name}(input: $input) { ${result.fields} } }`;
    return (await this.client.graphql(query, { input }, z.object({ result: result.schema }))).result;
  }
}

export const NODE_ID = { fields: 'id', schema: z.object({ id: z.string() }) };
export const NO_FIELDS = { fields: 'clientMutationId', schema: z.object({}) };

export async function githubUser(client: ForgeClient): Promise<string> {
  const reply = z.object({ viewer: z.object({ login: z.string() }) });
  // Unlike REST's /user, this also answers for an app's token.
  return (await client.graphql('query { viewer { login } }', {}, reply)).viewer.login;
}
