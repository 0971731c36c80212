import * as z from 'zod';
import { allPages, pageFields, pageOf, type GraphqlPage } from '../../graphql-pages.ts';
import type { LinearClient } from './client.ts';
import { PAGE_SIZE, type LinearList } from './fields.ts';

const TICKETS_PER_PAGE = 100;

/** The whole list, given its first page or none. `owner` is the ticket or team that it belongs to, if any. */
export function readList<Node>(
  client: LinearClient,
  { field, filter = '', fields, node }: LinearList<Node>,
  first?: GraphqlPage<Node>,
  owner?: { field: 'issue' | 'team'; id: string },
): Promise<Node[]> {
  const selection = `list: ${field}(first: ${PAGE_SIZE}, after: $after ${filter}) ${pageFields(fields)}`;
  const holder = z.object({ list: pageOf(node) });
  const query = owner
    ? `query More($after: String, $id: String!) { owner: ${owner.field}(id: $id) { ${selection} } }`
    : `query More($after: String) { ${selection} }`;
  const data = owner ? z.object({ owner: holder }).transform((reply) => reply.owner) : holder;

  return allPages(async (after) => {
    if (first && after === null) return first;
    const variables = { after: after ?? undefined, id: owner?.id };
    return (await client.request({ query, variables, data, retry: true })).list;
  });
}

/** The tickets that match a filter, newest first. */
export function readIssues<Node>(
  client: LinearClient,
  { fields, node, includeArchived }: Pick<LinearList<Node>, 'fields' | 'node'> & { includeArchived?: true },
  filter: object,
  limit = Infinity,
): Promise<Node[]> {
  const query = `query Issues($filter: IssueFilter, $first: Int, $after: String, $includeArchived: Boolean) {
    issues(filter: $filter, first: $first, after: $after, orderBy: createdAt, includeArchived: $includeArchived) ${pageFields(fields)}
  }`;
  const data = z.object({ issues: pageOf(node) });
  return allPages(async (after, wanted) => {
    const first = Math.min(wanted, TICKETS_PER_PAGE);
    const variables = { filter, first, after: after ?? undefined, includeArchived };
    return (await client.request({ query, variables, data, retry: true })).issues;
  }, limit);
}

/** A list at the root of the API, filtered by a value. `filterType` is the name of that value's GraphQL type. */
export function readFiltered<Node>(
  client: LinearClient,
  { field, fields, node, filterType }: LinearList<Node> & { filterType: string },
  filter: object,
): Promise<Node[]> {
  const query = `query Filtered($filter: ${filterType}, $after: String) {
    list: ${field}(filter: $filter, first: ${PAGE_SIZE}, after: $after) ${pageFields(fields)}
  }`;
  const data = z.object({ list: pageOf(node) });
  return allPages(async (after) => {
    const variables = { filter, after: after ?? undefined };
    return (await client.request({ query, variables, data, retry: true })).list;
  });
}
