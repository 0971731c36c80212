import * as z from 'zod';
import type { TicketWrite, TicketWriteOf } from '../../../core/contracts/index.ts';
import {
  changedSinceError,
  commentNeedsRewrite,
  findTicketState,
  parentCommentFor,
  stateAfterWrite,
  textFieldsOf,
} from '../../../core/tickets/index.ts';
import type { LinearClient } from './client.ts';
import { linearRefused } from './errors.ts';
import type { LinearLabel } from './fields.ts';
import { labelsAfterWrite } from './labels.ts';
import { labelsChangedSince, textNeedsWriting, wasMovedSince } from './late-writes.ts';
import type { TicketSnapshot } from './ticket-snapshot.ts';

const INPUT_TYPES = {
  issueUpdate: 'IssueUpdateInput',
  commentCreate: 'CommentCreateInput',
  commentUpdate: 'CommentUpdateInput',
  attachmentCreate: 'AttachmentCreateInput',
} as const;

export interface LinearMutation {
  field: keyof typeof INPUT_TYPES;
  id?: string;
  input: Record<string, unknown>;
}

/** What to send for a write, or null if nothing. The snapshot is changed to match, for the writes after this one. */
export function mutationFor(
  snapshot: TicketSnapshot,
  write: TicketWrite,
  usableLabels: readonly LinearLabel[],
): LinearMutation | null {
  const { uuid: id, history, states } = snapshot;
  const update = (input: LinearMutation['input']): LinearMutation => ({ field: 'issueUpdate', id, input });
  switch (write.kind) {
    case 'text': {
      const fields = textFieldsOf(write).filter((field) => textNeedsWriting(history, write, field));
      if (fields.length === 0) return null;
      return update(Object.fromEntries(fields.map((field) => [field, write[field]])));
    }
    case 'state': {
      if (wasMovedSince(history, write, findTicketState(states, write.state).id)) return null;
      const target = stateAfterWrite(states, snapshot.state, write);
      snapshot.state = target ?? snapshot.state;
      return target && update({ stateId: target.id });
    }
    case 'claim':
      if (snapshot.isAssigned) return null;
      snapshot.isAssigned = true;
      return update({ assigneeId: snapshot.viewerId });
    case 'labels': {
      const input = labelChanges(snapshot, write, usableLabels);
      return input && update(input);
    }
    case 'comment':
      return commentMutation(snapshot, write);
    case 'link':
      return { field: 'attachmentCreate', input: { issueId: id, url: write.url, title: write.title } };
  }
}

/** One request. GraphQL runs its mutations in order; when one fails, those before it stand. */
export async function sendMutations(client: LinearClient, wanted: readonly LinearMutation[]): Promise<void> {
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
  if (Object.values(results).some(({ success }) => !success)) throw linearRefused('it gave no reason');
}

function labelChanges(
  snapshot: TicketSnapshot,
  write: TicketWriteOf<'labels'>,
  usable: readonly LinearLabel[],
): LinearMutation['input'] | null {
  const changedIds = labelsChangedSince(snapshot.history, write);
  const isChanged = ({ id }: LinearLabel): boolean => changedIds.includes(id);
  const candidates = write.lenient ? usable.filter((label) => !isChanged(label)) : usable;
  const after = labelsAfterWrite(snapshot.labels, candidates, write);
  const [added, removed] = [missingFrom(snapshot.labels, after), missingFrom(after, snapshot.labels)];
  const overruled = [...added, ...removed].find(isChanged);
  if (overruled) throw changedSinceError(`The label "${overruled.name}"`);
  snapshot.labels = after;
  if (added.length + removed.length === 0) return null;
  // `labelIds` would replace the labels that somebody added since the read.
  return { addedLabelIds: added.map(({ id }) => id), removedLabelIds: removed.map(({ id }) => id) };
}

function commentMutation(snapshot: TicketSnapshot, write: TicketWriteOf<'comment'>): LinearMutation | null {
  const { comments, uuid } = snapshot;
  const { id, body } = write;
  const saved = comments.find((comment) => comment.id === id);
  if (saved === undefined) {
    const parentId = parentCommentFor(comments, write);
    comments.push({ id, parentId, body, createdAt: new Date().toISOString(), editedAt: null });
    return { field: 'commentCreate', input: { id, body, issueId: uuid, parentId: parentId ?? undefined } };
  }
  if (!commentNeedsRewrite(saved, write)) return null;
  saved.body = body;
  return { field: 'commentUpdate', id, input: { body } };
}

/** Neighbouring changes of different fields become one, so that watchers get one notification. */
function mergeUpdates(mutations: readonly LinearMutation[]): LinearMutation[] {
  const merged: LinearMutation[] = [];
  for (const next of mutations) {
    const last = merged.at(-1);
    const areUpdates = last?.field === 'issueUpdate' && next.field === 'issueUpdate';
    if (areUpdates && !Object.keys(next.input).some((key) => key in last.input))
      last.input = { ...last.input, ...next.input };
    else merged.push({ ...next });
  }
  return merged;
}

function missingFrom(others: readonly LinearLabel[], labels: readonly LinearLabel[]): LinearLabel[] {
  return labels.filter(({ id }) => !others.some((other) => other.id === id));
}
