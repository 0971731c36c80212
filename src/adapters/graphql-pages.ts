// Cursor paging, which every GraphQL API here does in the same way.
import * as z from 'zod';

export interface GraphqlPage<Node> {
  nodes: Node[];
  pageInfo: { hasNextPage: boolean; endCursor: string | null };
}

/** The selection that `pageOf` validates. */
export function pageFields(nodeFields: string): string {
  return `{ nodes { ${nodeFields} } pageInfo { hasNextPage endCursor } }`;
}

/** A node that the token may not see comes as null, and is left out. */
export function pageOf<Node>(node: z.ZodType<Node>): z.ZodType<GraphqlPage<Node>> {
  return z.object({
    nodes: z.array(node.nullable()).transform((nodes) => nodes.filter((each) => each !== null)),
    pageInfo: z.object({ hasNextPage: z.boolean(), endCursor: z.string().nullable() }),
  });
}

/** `readPage` gets the cursor, which is null at first, and how many nodes are still wanted. */
export async function allPages<Node>(
  readPage: (after: string | null, wanted: number) => Promise<GraphqlPage<Node>>,
  limit = Infinity,
): Promise<Node[]> {
  const nodes: Node[] = [];
  let after: string | null = null;
  do {
    const page: GraphqlPage<Node> = await readPage(after, limit - nodes.length);
    nodes.push(...page.nodes);
    after = page.pageInfo.hasNextPage && page.pageInfo.endCursor !== after ? page.pageInfo.endCursor : null;
  } while (after !== null && nodes.length < limit);
  return nodes.slice(0, limit);
}
