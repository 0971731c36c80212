// Each selection of Linear's fields, beside the schema that validates it.
import * as z from 'zod';
import { TICKET_STATE_TYPES, type TicketSummary } from '../../../core/contracts/index.ts';
import { pageFields, pageOf } from '../../graphql-pages.ts';

export const PAGE_SIZE = 250;

const id = z.string();
const person = z.object({ name: z.string() }).nullable();

const stateType = z.preprocess(
  (type) => (type === 'duplicate' ? 'canceled' : type),
  z.enum(TICKET_STATE_TYPES).catch('backlog'),
);
const state = z.object({ name: z.string(), type: stateType });

export const LABEL_FIELDS = 'id name isGroup parent { id groupType }';
export const linearLabel = z.object({
  id,
  name: z.string(),
  isGroup: z.boolean(),
  parent: z.object({ id, groupType: z.string().nullable() }).nullable(),
});
export type LinearLabel = z.infer<typeof linearLabel>;

export const COMMENT_FIELDS = 'id parentId body createdAt editedAt user { name } externalUser { name }';
export const linearComment = z.object({
  id,
  parentId: id.nullable(),
  body: z.string(),
  createdAt: z.string(),
  editedAt: z.string().nullable(),
  user: person,
  externalUser: person,
});

export const CHILD_FIELDS = 'identifier title state { name type }';
export const linearChild = z.object({ identifier: z.string(), title: z.string(), state });

/** A ticket's stay in one state. */
export const STATE_SPAN_FIELDS = 'stateId startedAt';
export const linearStateSpan = z.object({ stateId: z.string(), startedAt: z.string() });

export const LINK_FIELDS = 'url title';
export const linearLink = z.object({ url: z.string(), title: z.string() });

/** Few enough labels that a page of tickets stays under the limit of 10,000 points a query. */
export const SUMMARY_FIELDS = `${CHILD_FIELDS} url assignee { name } labels(first: 50) { nodes { name } }`;
export const linearSummary = linearChild.extend({
  url: z.string(),
  assignee: person,
  labels: z.object({ nodes: z.array(z.object({ name: z.string() })) }),
});

export function toTicketSummary(issue: z.infer<typeof linearSummary>): TicketSummary {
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
export const WRITABLE_FIELDS = `id ${CHILD_FIELDS} assignee { name } labels(first: ${PAGE_SIZE}) { nodes { ${LABEL_FIELDS} } }
  team {
    id
    states(first: ${PAGE_SIZE}) { nodes { id name type position } }
    labels(first: ${PAGE_SIZE}) ${pageFields(LABEL_FIELDS)}
  }`;
export const linearWritableIssue = linearChild.extend({
  id,
  assignee: person,
  labels: z.object({ nodes: z.array(linearLabel) }),
  team: z.object({
    id,
    states: z.object({ nodes: z.array(state.extend({ id, position: z.number() })) }),
    labels: pageOf(linearLabel),
  }),
});

export const ISSUE_FIELDS = `${WRITABLE_FIELDS} url description branchName previousIdentifiers parent { identifier }
  children(first: ${PAGE_SIZE}) ${pageFields(CHILD_FIELDS)}
  attachments(first: ${PAGE_SIZE}) ${pageFields(LINK_FIELDS)}
  comments(first: ${PAGE_SIZE}) ${pageFields(COMMENT_FIELDS)}`;
export const linearIssue = linearWritableIssue.extend({
  url: z.string(),
  description: z.string().nullable(),
  branchName: z.string(),
  previousIdentifiers: z.array(z.string()),
  parent: z.object({ identifier: z.string() }).nullable(),
  children: pageOf(linearChild),
  attachments: pageOf(linearLink),
  comments: pageOf(linearComment),
});

export const SHARED_LABEL_FILTER = 'filter: { team: { null: true } }';
/** What a write needs to know about the workspace. */
export const WORKSPACE_FIELDS = `viewer { id } issueLabels(first: ${PAGE_SIZE}, ${SHARED_LABEL_FILTER}) ${pageFields(LABEL_FIELDS)}`;
export const linearWorkspace = z.object({ viewer: z.object({ id }), issueLabels: pageOf(linearLabel) });
export type LinearWorkspace = z.infer<typeof linearWorkspace>;
