import * as z from 'zod';
import { findState, needsRewrite, nextState, threadFor } from '../../../core/tickets/write-rules.ts';
import { fieldsOf, type TicketWrite, type WriteOf } from '../../../core/contracts/ticket-writes.ts';
import type { LinearClient } from './client.ts';
import { refusal } from './errors.ts';
import { relabel } from './labels.ts';
import { changedSince, labelsChangedSince, needsText, wasMovedSince } from './late-writes.ts';
import type { Label } from './fields.ts';
import type { TicketView } from './ticket-snapshot.ts';

const INPUT_TYPES = {
  issueUpdate: 'IssueUpdateInput',
  commentCreate: 'CommentCreateInput',
  commentUpdate: 'CommentUpdateInput',
  attachmentCreate: 'AttachmentCreateInput',
} as const;

export interface Mutation {
  field: keyof typeof INPUT_TYPES;
  id?: string;
  input: Record<string, unknown>;
}

/** What to send for a write, or null if nothing. The view is changed to match, for the writes after this one. */
export function mutationFor(
  view: TicketView,
  write: TicketWrite,
  usableLabels: readonly Label[],
): Mutation | null {
  const update = (input: Mutation['input']): Mutation => ({ field: 'issueUpdate', id: view.uuid, input });
  switch (write.kind) {
    case 'text': {
      const fields = fieldsOf(write).filter((field) => needsText(view.past, write, field));
      return fields.length > 0
        ? update(Object.fromEntries(fields.map((field) => [field, write[field]])))
        : null;
    }
    case 'state': {
      if (wasMovedSince(view.past, write, findState(view.states, write.state).id)) return null;
      const target = nextState(view.states, view.state, write);
      view.state = target ?? view.state;
      return target && update({ stateId: target.id });
    }
    case 'claim':
      if (view.isAssigned) return null;
      view.isAssigned = true;
      return update({ assigneeId: view.viewerId });
    case 'labels': {
      const input = labelChanges(view, write, usableLabels);
      return input && update(input);
    }
    case 'comment':
      return commentMutation(view, write);
    case 'link':
      return { field: 'attachmentCreate', input: { issueId: view.uuid, url: write.url, title: write.title } };
  }
}

/** One request. GraphQL runs its mutations in order; when one fails, those before it stand. */
export async function mutate(client: LinearClient, wanted: readonly Mutation[]): Promise<void> {
  if (wanted.length === 0) return;
  const parameters: string[] = [];
  const variables: Record<string, unknown> = {};
  const fields = mergeUpdates(wanted).map(({ field, id, input }, index) => {
    parameters.push(`$input${index}: ${INPUT_TYPES[field]}!`, ...(id ? [`$id${index}: String!`] : []));
    Object.assign(variables, { [`input${index}`]: input, [`id${index}`]: id });
    return `write${index}: ${field}(input: $input${index}${id ? `, id: $id${index}` : ''}) { success }`;
  });
  const query = `mutation Write(${parameters.join(', ')}) { ${fields.join(' ')} }`;
  const data = z.record(z.string(), z.object({ success: z.boolean() }));
  const results = await client.request({ query, variables, data, retry: false });
  if (Object.values(results).some(({ success }) => !success)) throw refusal('it gave no reason');
}

function labelChanges(
  view: TicketView,
  write: WriteOf<'labels'>,
  usable: readonly Label[],
): Mutation['input'] | null {
  const changedIds = labelsChangedSince(view.past, write);
  const isChanged = ({ id }: Label): boolean => changedIds.includes(id);
  const after = relabel(
    view.labels,
    write.lenient ? usable.filter((label) => !isChanged(label)) : usable,
    write,
  );
  const [added, removed] = [missingFrom(view.labels, after), missingFrom(after, view.labels)];
  const overruled = [...added, ...removed].find(isChanged);
  if (overruled) throw changedSince(`The label "${overruled.name}"`);
  view.labels = after;
  if (added.length + removed.length === 0) return null;
  // `labelIds` would replace the labels that somebody added since the read.
  return { addedLabelIds: added.map(({ id }) => id), removedLabelIds: removed.map(({ id }) => id) };
}

function commentMutation({ comments, uuid }: TicketView, write: WriteOf<'comment'>): Mutation | null {
  const { id, body } = write;
  const saved = comments.find((comment) => comment.id === id);
  if (saved === undefined) {
    const parentId = threadFor(comments, write);
    comments.push({ id, parentId, body, createdAt: new Date().toISOString(), editedAt: null });
    return { field: 'commentCreate', input: { id, body, issueId: uuid, parentId: parentId ?? undefined } };
  }
  if (!needsRewrite(saved, write)) return null;
  saved.body = body;
  return { field: 'commentUpdate', id, input: { body } };
}

/** Neighbouring changes of different fields become one, so that watchers get one notification. */
function mergeUpdates(mutations: readonly Mutation[]): Mutation[] {
  const merged: Mutation[] = [];
  for (const next of mutations) {
    const last = merged.at(-1);
    const areUpdates = last?.field === 'issueUpdate' && next.field === 'issueUpdate';
    if (areUpdates && !Object.keys(next.input).some((key) => key in last.input))
      last.input = { ...last.input, ...next.input };
    else merged.push({ ...next });
  }
  return merged;
}

function missingFrom(others: readonly Label[], labels: readonly Label[]): Label[] {
  return labels.filter(({ id }) => !others.some((other) => other.id === id));
}
