import { createHmac } from 'node:crypto';
import { expect, it } from 'vitest';
import { linearWebhookReader } from '../../../../src/adapters/trackers/linear/webhook.ts';
import { Panel } from '../../../support/linear/panel.ts';
import { Workspace } from '../../../support/linear/workspace.ts';
import { readDelivery } from './support.ts';

const HOUR_MS = 3_600_000;
const data = { id: 'uuid', identifier: 'ENG-1', priority: 2, state: { name: 'Build' } };
const issueEvent = (action: string, updatedFrom?: object) => ({ type: 'Issue', action, data, updatedFrom });
const commentEvent = (fields: object) => ({
  type: 'Comment',
  action: 'create',
  data: { id: 'c1', body: 'Use blue.', parentId: 'c0', issue: { identifier: 'ENG-1' }, ...fields },
});

it.for([
  [0, true],
  [7.1, true],
  [8.1, false],
  [-0.5, false],
] as const)('a delivery that is %s hours old is accepted: %s', ([hours, isAccepted]) => {
  const read = () =>
    readDelivery({ ...issueEvent('create'), webhookTimestamp: Date.now() - hours * HOUR_MS });
  if (isAccepted) expect(read()).toMatchObject({ id: 'ENG-1', state: 'Build', priority: 'high' });
  else expect(read).toThrow(expect.objectContaining({ code: 'bad_timestamp' }));
});

it('takes a signature by either of two secrets, and by no other', () => {
  const body = Buffer.from(JSON.stringify({ type: 'Cycle', action: 'create', webhookTimestamp: Date.now() }));
  const read = (signature: string) => () =>
    linearWebhookReader('of-the-app, of-the-workspace,')(body, signature);
  const signedBy = (secret: string) => createHmac('sha256', secret).update(body).digest('hex');
  for (const secret of ['of-the-app', 'of-the-workspace']) expect(read(signedBy(secret))()).toBeNull();
  for (const signature of [signedBy(''), signedBy('another'), '', 'é'.repeat(64)])
    expect(read(signature)).toThrow(expect.objectContaining({ code: 'bad_signature' }));
});

const CHANGE = { kind: 'change', ticket: 'ENG-1' };
it.for([
  ['a deletion', issueEvent('remove'), { ...CHANGE, isDeleted: true }],
  ['archiving', issueEvent('update', { archivedAt: null }), CHANGE],
  ['trashing', issueEvent('update', { trashed: null }), CHANGE],
  ['another priority', issueEvent('update', { priority: 0 }), CHANGE],
  ['another title', issueEvent('update', { title: 'Old' }), null],
  ['a reply', commentEvent({}), { kind: 'comment', ticket: 'ENG-1', commentId: 'c1' }],
  ['a new thread', commentEvent({ parentId: null }), null],
  ["a job's own comment", commentEvent({ body: '## wtx dispatch\n\nPlanning' }), null],
  ['a reply on a document', commentEvent({ issue: undefined }), null],
] as const)('reads %s', ([, event, expected]) => {
  expect(readDelivery(event)).toEqual(expected);
});

it('reads the withdrawal of a delegation as a stop of every session', () => {
  const workspace = new Workspace();
  workspace.addTicket('ENG-1');
  expect(readDelivery(new Panel(workspace).undelegate('ENG-1'))).toMatchObject({
    kind: 'stop',
    ticket: 'ENG-1',
    session: null,
    by: { name: 'Test User' },
  });
});
