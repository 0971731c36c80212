import * as z from 'zod';
import type { LinearClient } from './client.ts';
import { linearPage, pageFields, PAGE_SIZE, type LinearPage } from './fields.ts';

const TICKETS_PER_PAGE = 100;

export interface LinearList<Node> {
  /** The field that holds the list, and the ticket or team that it belongs to, if any. */
  field: string;
  owner?: { field: 'issue' | 'team'; id: string };
  /** Fixed arguments of the field. */
  filter?: string;
  fields: string;
  node: z.ZodType<Node>;
}

/** The whole list, given its first page or none. */
export async function readLinearList<Node>(
  client: LinearClient,
  list: LinearList<Node>,
  first?: LinearPage<Node>,
): Promise<Node[]> {
  const { field, owner, filter = '', fields, node } = list;
  const selection = `list: ${field}(first: ${PAGE_SIZE}, after: $after ${filter}) ${pageFields(fields)}`;
  const holder = z.object({ list: linearPage(node) });
  const query = owner
    ? `query More($after: String, $id: String!) { owner: ${owner.field}(id: $id) { ${selection} } }`
    : `query More($after: String) { ${selection} }`;
  const data = owner ? z.object({ owner: holder }).transform((reply) => reply.owner) : holder;

  const nodes = [...(first?.nodes ?? [])];
  for (let last = first; last?.pageInfo.hasNextPage ?? true;) {
    const variables = { after: last?.pageInfo.endCursor, id: owner?.id };
    last = (await client.request({ query, variables, data, retry: true })).list;
    nodes.push(...last.nodes);
  }
  return nodes;
}

/** The tickets that match a filter, newest first. */
export async function readIssues<Node>(
  client: LinearClient,
  { fields, node }: Pick<LinearList<Node>, 'fields' | 'node'>,
  filter: object,
  limit = Infinity,
): Promise<Node[]> {
  const query = `query Issues($filter: IssueFilter, $first: Int, $after: String) {
    issues(filter: $filter, first: $first, after: $after, orderBy: createdAt) ${pageFields(fields)}
  }`;
  const data = z.object({ issues: linearPage(node) });
  const nodes: Node[] = [];
  for (
    let last: LinearPage<Node> | undefined;
    nodes.length < limit && (last?.pageInfo.hasNextPage ?? true);
  ) {
    const first = Math.min(limit - nodes.length, TICKETS_PER_PAGE);
    const variables = { filter, first, after: last?.pageInfo.endCursor };
    last = (await client.request({ query, variables, data, retry: true })).issues;
    nodes.push(...last.nodes);
  }
  return nodes;
}
