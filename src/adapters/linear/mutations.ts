import * as z from 'zod';
import { findState, needsRewrite, nextState, threadFor } from '../../core/tickets/rules.ts';
import type { TicketWrite, WriteOf } from '../../core/tickets/writes.ts';
import type { LinearClient } from './client.ts';
import { refusal } from './failures.ts';
import { relabel } from './labels.ts';
import type { Label } from './shapes.ts';
import type { TicketView } from './view.ts';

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
    case 'text':
      return update({ title: write.title, description: write.description });
    case 'state': {
      if (wasMovedSince(view, write)) return null;
      const target = nextState(view.states, view.state, write);
      view.state = target ?? view.state;
      return target && update({ stateId: target.id });
    }
    case 'claim':
      if (view.isAssigned) return null;
      view.isAssigned = true;
      return update({ assigneeId: view.viewerId });
    case 'labels': {
      const before = view.labels;
      view.labels = relabel(before, usableLabels, write);
      // `labelIds` would replace the labels that somebody added since the read.
      const addedLabelIds = idsMissingFrom(before, view.labels);
      const removedLabelIds = idsMissingFrom(view.labels, before);
      return addedLabelIds.length + removedLabelIds.length > 0
        ? update({ addedLabelIds, removedLabelIds })
        : null;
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

/** The move happened and only its reply was lost. Repeating it would overrule whoever has moved the ticket back. */
function wasMovedSince({ states, history }: TicketView, { state, lateSince }: WriteOf<'state'>): boolean {
  if (lateSince === undefined) return false;
  const { id } = findState(states, state);
  return history.some(
    ({ stateId, startedAt }) => stateId === id && Date.parse(startedAt) >= Date.parse(lateSince),
  );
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

function idsMissingFrom(others: readonly Label[], labels: readonly Label[]): string[] {
  return labels.map(({ id }) => id).filter((id) => !others.some((other) => other.id === id));
}
