// Each selection of Linear's fields, beside the schema that validates it.
import * as z from 'zod';
import {
  TICKET_PRIORITIES,
  TICKET_STATE_TYPES,
  type Ticket,
  type TicketSummary,
} from '../../../core/contracts/index.ts';
import { pageFields, pageOf } from '../../graphql-pages.ts';

export const PAGE_SIZE = 250;

const id = z.string();
const person = z.object({ name: z.string() }).nullable();

/** From 1 for urgent to 4 for low, and 0 for none. */
const priority = z.number().catch(0);

const stateType = z.preprocess(
  (type) => (type === 'duplicate' ? 'canceled' : type),
  z.enum(TICKET_STATE_TYPES).catch('backlog'),
);
const state = z.object({ name: z.string(), type: stateType });

/** A list in Linear's API: the field that holds it, and what is read of each node. */
export interface LinearList<Node> {
  field: string;
  /** Fixed arguments of the field. */
  filter?: string;
  fields: string;
  node: z.ZodType<Node>;
}

/** The selection for a list's first page. */
export function firstPageOf({ field, filter = '', fields }: LinearList<unknown>): string {
  return `${field}(first: ${PAGE_SIZE} ${filter}) ${pageFields(fields)}`;
}

/** Whoever moved a ticket or wrote in the agent panel. */
export const USER_FIELDS = '{ id name email }';
export const linearUser = z.object({ id, name: z.string(), email: z.string() });

const group = z.object({ id, groupType: z.string().nullable() });
const label = z.object({ id, name: z.string(), isGroup: z.boolean(), parent: group.nullable() });
export type LinearLabel = z.infer<typeof label>;
export const LABEL_LIST = { field: 'labels', fields: 'id name isGroup parent { id groupType }', node: label };
export const SHARED_LABELS = {
  ...LABEL_LIST,
  field: 'issueLabels',
  filter: 'filter: { team: { null: true } }',
};

const comment = z.object({
  id,
  parentId: id.nullable(),
  body: z.string(),
  createdAt: z.string(),
  editedAt: z.string().nullable(),
  user: z.object({ id, name: z.string(), email: z.string(), app: z.boolean() }).nullable(),
  externalUser: person,
});
export type LinearComment = z.infer<typeof comment>;
const COMMENT_FIELDS = 'id parentId body createdAt editedAt user { id name email app } externalUser { name }';
export const COMMENT_LIST = { field: 'comments', fields: COMMENT_FIELDS, node: comment };

const child = z.object({ identifier: z.string(), title: z.string(), state });
export const CHILD_LIST = { field: 'children', fields: 'identifier title state { name type }', node: child };

/** An archived or deleted ticket keeps its state, so only these tell. A deleted one is archived too. */
const REMOVAL_FIELDS = 'archivedAt trashed';
const removal = z.object({ archivedAt: z.string().nullable(), trashed: z.boolean().nullable() });

/** Another ticket's relation to this one. With the type `blocks`, `issue` is the blocker. */
const relation = z.object({ type: z.string(), issue: child.extend(removal.shape) });
export const RELATION_LIST = {
  field: 'inverseRelations',
  fields: `type issue { ${CHILD_LIST.fields} ${REMOVAL_FIELDS} }`,
  node: relation,
};

/** Linear keeps listing a blocker that is over. Nobody will close an archived or deleted one, so it counts as canceled. */
export function toBlockers(relations: readonly z.infer<typeof relation>[]): Pick<Ticket, 'blockers'> {
  const blockers = relations
    .filter(({ type }) => type === 'blocks')
    .map(({ issue }) => {
      const { archived, deleted } = toRemoval(issue);
      const removed = { name: deleted ? 'Deleted' : 'Archived', type: 'canceled' } as const;
      return { id: issue.identifier, title: issue.title, state: archived || deleted ? removed : issue.state };
    });
  return { blockers: blockers.sort((a, b) => a.id.localeCompare(b.id, 'en', { numeric: true })) };
}

export function toRemoval({
  archivedAt,
  trashed,
}: z.infer<typeof removal>): Pick<Ticket, 'archived' | 'deleted'> {
  if (trashed) return { deleted: true };
  return archivedAt === null ? {} : { archived: true };
}

export function toPriority(number: number): Pick<Ticket, 'priority'> {
  const named = TICKET_PRIORITIES[number - 1];
  return named === undefined ? {} : { priority: named };
}

/** Few enough relations that a page of tickets stays under the limit of 10,000 points a query. */
export const STANDING_FIELDS = `id identifier priority state { name type } ${REMOVAL_FIELDS}
  ${RELATION_LIST.field}(first: 20) ${pageFields(RELATION_LIST.fields)}`;
export const linearStanding = removal.extend({
  id,
  identifier: z.string(),
  priority,
  state,
  inverseRelations: pageOf(relation),
});

/** A ticket's stay in one state. */
const span = z.object({ stateId: z.string(), startedAt: z.string() });
export const SPAN_LIST = { field: 'stateHistory', fields: 'stateId startedAt', node: span };

const link = z.object({ url: z.string(), title: z.string() });
export const LINK_LIST = { field: 'attachments', fields: 'url title', node: link };

/** Few enough labels that a page of tickets stays under the limit of 10,000 points a query. */
export const SUMMARY_FIELDS = `${CHILD_LIST.fields} url priority assignee { name } labels(first: 50) { nodes { name } }`;
export const linearSummary = child.extend({
  url: z.string(),
  priority,
  assignee: person,
  labels: z.object({ nodes: z.array(z.object({ name: z.string() })) }),
});

export function toTicketSummary(issue: z.infer<typeof linearSummary>): TicketSummary {
  const { identifier, title, assignee, url } = issue;
  const labels = issue.labels.nodes.map(({ name }) => name);
  return {
    id: identifier,
    title,
    state: issue.state,
    assignee: assignee?.name ?? null,
    labels,
    url,
    ...toPriority(issue.priority),
  };
}

/** What a write needs to know about a ticket, apart from its comments. */
export const WRITABLE_FIELDS = `id ${CHILD_LIST.fields} assignee { name } labels(first: ${PAGE_SIZE}) { nodes { ${LABEL_LIST.fields} } }
  team {
    id
    states(first: ${PAGE_SIZE}) { nodes { id name type position } }
    ${firstPageOf(LABEL_LIST)}
  }`;
export const linearWritableIssue = child.extend({
  id,
  assignee: person,
  labels: z.object({ nodes: z.array(label) }),
  team: z.object({
    id,
    states: z.object({ nodes: z.array(state.extend({ id, position: z.number() })) }),
    labels: pageOf(label),
  }),
});

export const ISSUE_FIELDS = `${WRITABLE_FIELDS} url priority description branchName previousIdentifiers parent { identifier }
  ${firstPageOf(CHILD_LIST)} ${firstPageOf(LINK_LIST)} ${firstPageOf(COMMENT_LIST)}
  ${REMOVAL_FIELDS} ${firstPageOf(RELATION_LIST)}`;
export const linearIssue = linearWritableIssue.extend({
  url: z.string(),
  priority,
  description: z.string().nullable(),
  branchName: z.string(),
  previousIdentifiers: z.array(z.string()),
  parent: z.object({ identifier: z.string() }).nullable(),
  children: pageOf(child),
  attachments: pageOf(link),
  comments: pageOf(comment),
  ...removal.shape,
  inverseRelations: pageOf(relation),
});

/** What a write needs to know about the workspace. */
export const WORKSPACE_FIELDS = `viewer { id } ${firstPageOf(SHARED_LABELS)}`;
export const linearWorkspace = z.object({ viewer: z.object({ id }), issueLabels: pageOf(label) });
export type LinearWorkspace = z.infer<typeof linearWorkspace>;
