// Each selection of Linear's fields, beside the schema that validates it.
import * as z from 'zod';
import type { TicketSummary } from '../../../core/contracts/tracker.ts';
import { STATE_TYPES } from '../../../core/contracts/ticket-writes.ts';

export const PAGE_SIZE = 250;

export interface Page<Node> {
  nodes: Node[];
  pageInfo: { hasNextPage: boolean; endCursor: string | null };
}

export const paged = (fields: string): string => `{ nodes { ${fields} } pageInfo { hasNextPage endCursor } }`;
export const page = <Node>(node: z.ZodType<Node>): z.ZodType<Page<Node>> =>
  z.object({
    nodes: z.array(node),
    pageInfo: z.object({ hasNextPage: z.boolean(), endCursor: z.string().nullable() }),
  });

const id = z.string();
const person = z.object({ name: z.string() }).nullable();

const stateType = z.preprocess(
  (type) => (type === 'duplicate' ? 'canceled' : type),
  z.enum(STATE_TYPES).catch('backlog'),
);
const state = z.object({ name: z.string(), type: stateType });

export const LABEL = 'id name isGroup parent { id groupType }';
export const label = z.object({
  id,
  name: z.string(),
  isGroup: z.boolean(),
  parent: z.object({ id, groupType: z.string().nullable() }).nullable(),
});
export type Label = z.infer<typeof label>;

export const COMMENT = 'id parentId body createdAt editedAt user { name } externalUser { name }';
export const comment = z.object({
  id,
  parentId: id.nullable(),
  body: z.string(),
  createdAt: z.string(),
  editedAt: z.string().nullable(),
  user: person,
  externalUser: person,
});

export const CHILD = 'identifier title state { name type }';
export const child = z.object({ identifier: z.string(), title: z.string(), state });

/** A ticket's stay in one state. */
export const SPAN = 'stateId startedAt';
export const span = z.object({ stateId: z.string(), startedAt: z.string() });

export const LINK = 'url title';
export const link = z.object({ url: z.string(), title: z.string() });

/** Few enough labels that a page of tickets stays under the limit of 10,000 points a query. */
export const SUMMARY = `${CHILD} url assignee { name } labels(first: 50) { nodes { name } }`;
export const summary = child.extend({
  url: z.string(),
  assignee: person,
  labels: z.object({ nodes: z.array(z.object({ name: z.string() })) }),
});

export function summarise(issue: z.infer<typeof summary>): TicketSummary {
  const { identifier, title, assignee, labels, url } = issue;
  return {
    id: identifier,
    title,
    state: issue.state,
    assignee: assignee?.name ?? null,
    labels: labels.nodes.map(({ name }) => name),
    url,
  };
}

/** What a write needs to know about a ticket, apart from its comments. */
export const WRITABLE = `id ${CHILD} assignee { name } labels(first: ${PAGE_SIZE}) { nodes { ${LABEL} } }
  team {
    id
    states(first: ${PAGE_SIZE}) { nodes { id name type position } }
    labels(first: ${PAGE_SIZE}) ${paged(LABEL)}
  }`;
export const writable = child.extend({
  id,
  assignee: person,
  labels: z.object({ nodes: z.array(label) }),
  team: z.object({
    id,
    states: z.object({ nodes: z.array(state.extend({ id, position: z.number() })) }),
    labels: page(label),
  }),
});

export const ISSUE = `${WRITABLE} url description branchName previousIdentifiers parent { identifier }
  children(first: ${PAGE_SIZE}) ${paged(CHILD)}
  attachments(first: ${PAGE_SIZE}) ${paged(LINK)}
  comments(first: ${PAGE_SIZE}) ${paged(COMMENT)}`;
export const issue = writable.extend({
  url: z.string(),
  description: z.string().nullable(),
  branchName: z.string(),
  previousIdentifiers: z.array(z.string()),
  parent: z.object({ identifier: z.string() }).nullable(),
  children: page(child),
  attachments: page(link),
  comments: page(comment),
});

export const SHARED_LABEL_FILTER = 'filter: { team: { null: true } }';
/** What a write needs to know about the workspace. */
export const WORKSPACE = `viewer { id } issueLabels(first: ${PAGE_SIZE}, ${SHARED_LABEL_FILTER}) ${paged(LABEL)}`;
export const workspace = z.object({ viewer: z.object({ id }), issueLabels: page(label) });
export type Workspace = z.infer<typeof workspace>;
