import { randomUUID } from 'node:crypto';
import { expect, it } from 'vitest';
import { deliverWaitingWrites, listWaitingWrites } from '../../../src/core/tickets/outbox/sync.ts';
import { writeToTicket } from '../../../src/core/tickets/read-and-write.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { command, withLinear } from './support.ts';

const IN_REVIEW = { change: { state: { name: 'In Review' } } };

it.each([
  ['down', 'before'],
  ['502', 'before'],
  ['502', 'after'],
  ['rate-limit', 'before'],
  ['lost-reply', 'after'],
] as const)('delivers once and in order after "%s" %s the write', async (kind, when) => {
  const { linear, repo } = await withLinear();
  const plan = { id: randomUUID(), body: 'Plan' };
  const comments = [plan, { id: randomUUID(), body: 'Reply', parentId: plan.id }];
  linear.fail(kind, { when, match: /mutation/ });
  const first = await command(repo);
  expect(await writeToTicket(first, 'ENG-1', { ...IN_REVIEW, comments })).toMatchObject({ waiting: 3 });
  expect(first.said.join('')).toMatch(/ENG-1: move to In Review\n {2}ENG-1: comment "Plan"[^]*wt sync/);

  const next = await command(repo);
  await deliverWaitingWrites(next);
  expect(linear.ticket('ENG-1')).toMatchObject({ state: 'In Review', comments });
  expect(await listWaitingWrites(next)).toEqual([]);
  expect(next.said).toEqual([]);
  linear.takeRoundTrips();
  await deliverWaitingWrites(next);
  expect(linear.takeRoundTrips()).toBe(0);
});

it('does not repeat a move that somebody has undone since its reply was lost', async () => {
  const { linear, repo } = await withLinear();
  linear.fail('lost-reply', { match: /mutation/ });
  await writeToTicket(await command(repo), 'ENG-1', IN_REVIEW);
  linear.edit('ENG-1', { state: 'In Progress' });
  const next = await command(repo);
  await deliverWaitingWrites(next);
  expect(linear.ticket('ENG-1').state).toEqual('In Progress');
  expect(await listWaitingWrites(next)).toEqual([]);
});

it('lets a move correct one that is still waiting', async () => {
  const { linear, repo } = await withLinear();
  linear.goDown();
  for (const name of ['Done', 'In Progress'])
    await writeToTicket(await command(repo), 'ENG-1', { change: { state: { name } } });
  linear.heal();
  const next = await command(repo);
  await deliverWaitingWrites(next);
  expect(linear.ticket('ENG-1').state).toEqual('In Progress');
  expect(next.said).toEqual([]);
});

it('says so when the ticket has overtaken a late write', async () => {
  const { linear, repo } = await withLinear();
  const { id } = linear.addComment('ENG-1', 'Plan');
  linear.goDown();
  await writeToTicket(await command(repo), 'ENG-1', { ...IN_REVIEW, comments: [{ id, body: 'Revised' }] });
  linear.heal();
  linear.edit('ENG-1', { state: 'Done' });
  linear.editComment(id, 'Edited in Linear');

  const { stderr, exitCode } = await repo.wtx('sync');
  expect(stderr).toMatch(/did not move to In Review: the ticket is Done[^]*edited since/);
  expect(exitCode).toBe(0);
  expect(linear.ticket('ENG-1')).toMatchObject({ state: 'Done', comments: [{ body: 'Edited in Linear' }] });
});

it('keeps a late title, description or label aside when it would undo a newer edit', async () => {
  const { linear, repo } = await withLinear();
  for (const name of ['bug', 'frontend', 'backend']) linear.addLabel(name);
  linear.goDown();
  const change = { title: 'Greet', description: 'Mine.', addLabels: ['bug'] };
  await writeToTicket(await command(repo), 'ENG-1', {
    change: { ...change, addLabelsIfKnown: ['frontend', 'backend'] },
  });
  linear.heal();
  linear.edit('ENG-1', { description: 'Theirs.', labels: ['bug', 'frontend'] });
  linear.edit('ENG-1', { labels: [] });

  const next = await command(repo);
  await deliverWaitingWrites(next);
  expect(linear.ticket('ENG-1')).toMatchObject({
    title: 'Greet',
    description: 'Theirs.',
    labels: ['backend'],
  });
  expect(next.said.join('')).toMatch(/description has been changed since[^]*"bug" has been changed since/);

  await writeToTicket(next, 'ENG-1', { change: { addLabels: ['bug'] } });
  expect(linear.ticket('ENG-1').labels).toEqual(['backend', 'bug']);
  expect(await repo.wtx('sync', '--discard')).toMatchObject({
    stdout: 'dropped    ENG-1  edit the description',
    stderr: expect.stringContaining('Mine.'),
  });
});

it('does not take its own edits for newer ones, whether their reply was lost or they never arrived', async () => {
  const { linear, repo } = await withLinear();
  linear.addLabel('bug');
  linear.goDown();
  for (const title of ['First', 'Second'])
    await writeToTicket(await command(repo), 'ENG-1', { change: { title, addLabels: ['bug'] } });
  linear.heal();
  linear.fail('lost-reply', { match: /mutation/ });
  await deliverWaitingWrites(await command(repo));

  const next = await command(repo);
  await deliverWaitingWrites(next);
  expect(linear.ticket('ENG-1')).toMatchObject({ title: 'Second', labels: ['bug'] });
  expect(await listWaitingWrites(next)).toEqual([]);
  expect(next.said).toEqual([]);
});

it('does not take its own delayed comment for a newer edit', async () => {
  const { linear, repo } = await withLinear();
  const id = randomUUID();
  linear.goDown();
  for (const body of ['First', 'Second'])
    await writeToTicket(await command(repo), 'ENG-1', { comments: [{ id, body }] });
  linear.heal();
  linear.addComment('ENG-1', 'First', { id, createdAt: new Date(Date.now() + 1000).toISOString() });
  await deliverWaitingWrites(await command(repo));
  expect(linear.ticket('ENG-1').comments).toMatchObject([{ body: 'Second' }]);
});

it('keeps and reports what Linear rejects, and delivers the rest', async () => {
  const { linear, repo } = await withLinear();
  const project = await command(repo);
  const delivery = await writeToTicket(project, 'ENG-1', {
    change: { state: { name: 'Shipped' }, claim: true },
    comments: [{ id: randomUUID(), body: 'Committed' }],
    links: [
      { url: 'not a url', title: 'Broken' },
      { url: 'https://example.com/1', title: 'Request' },
    ],
  });
  expect(delivery).toMatchObject({ waiting: 0, rejected: 2 });
  expect(project.said.join('')).toMatch(/no state "Shipped". Choose one of: Backlog[^]*url must be/);
  expect(linear.ticket('ENG-1')).toMatchObject({
    assignee: 'Test User',
    comments: [{}],
    links: [{ title: 'Request' }],
  });
  linear.takeRoundTrips();
  await deliverWaitingWrites(await command(repo));
  expect(linear.takeRoundTrips()).toBe(0);

  linear.team('ENG').states.push({ id: randomUUID(), name: 'Shipped', type: 'started', position: 9 });
  expect(await repo.wtx('sync')).toMatchObject({
    exitCode: 1,
    stdout: 'delivered  ENG-1  move to Shipped\nrejected   ENG-1  link not a url',
  });
  await repo.json('sync', '--discard', '--dry-run');
  expect((await repo.json('sync', '--discard')).dropped).toMatchObject([{ summary: 'link not a url' }]);
  expect(await listWaitingWrites(project)).toEqual([]);
});

it('waits once for a Linear that hangs, however much a command has to send', async () => {
  const { box, linear, repo } = await withLinear();
  linear.goDown();
  await writeToTicket(await command(repo), 'ENG-1', IN_REVIEW);
  linear.heal();
  linear.takeRoundTrips();
  linear.fail('hang', { times: Infinity });
  box.env.WTX_LINEAR_TIMEOUT = '200ms';
  const project = await command(repo);
  await deliverWaitingWrites(project);
  expect(project.said.join('')).toContain('no reply in 0.2 s');

  expect(await writeToTicket(project, 'ENG-1', { change: { claim: true } })).toMatchObject({ waiting: 2 });
  expect(linear.requests.length).toBeLessThanOrEqual(1);
});

it('skips a ticket that no tracker knows, quietly', async () => {
  const { repo } = await withLinear();
  for (const [folder, id] of [
    [new Sandbox().repo(), 'PROJ-123'],
    [repo, 'PROJ-123'],
    [repo, 'WT-7'],
  ] as const) {
    const project = await command(folder);
    expect(await writeToTicket(project, id, IN_REVIEW)).toMatchObject({ skipped: true });
    expect(project.said).toEqual([]);
    expect(await listWaitingWrites(project)).toEqual([]);
  }
});

it.each(['before', 'after'] as const)('posts one comment when killed %s Linear took it', async (when) => {
  const { linear, repo } = await withLinear();
  const hang = linear.fail('hang', { when, match: /commentCreate/ });
  const running = repo.wtx('ticket', 'comment', 'ENG-1', 'Ready');
  await hang.struck;
  running.kill('SIGKILL');
  await running;

  expect(await repo.wtx('ticket', 'comment', 'ENG-1', 'Ready')).toMatchObject({ exitCode: 0 });
  expect(linear.ticket('ENG-1').comments).toMatchObject([{ body: 'Ready' }]);
  expect(await listWaitingWrites(await command(repo))).toEqual([]);
});

it('holds writes through an outage and a revoked key, and two syncs at once send them once', async () => {
  const { box, linear, repo } = await withLinear();
  linear.goDown();
  expect(await box.home.json('ticket', 'comment', 'ENG-1', 'From outside')).toMatchObject({
    status: 'waiting',
  });
  await repo.json('ticket', 'comment', 'ENG-1', 'From inside');
  linear.heal();
  const revoked = await repo.run('wtx', ['ticket', 'comment', 'ENG-1', 'From inside'], {
    env: { LINEAR_API_KEY: 'revoked-key' },
  });
  expect(revoked).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('wt auth linear') });

  await Promise.all([repo.json('sync'), repo.json('sync')]);
  expect(
    linear
      .ticket('ENG-1')
      .comments.map(({ body }) => body)
      .sort(),
  ).toEqual(['From inside', 'From outside']);
});

it('drops a write that is only waiting when forced to, and shows its text', async () => {
  const { linear, repo } = await withLinear();
  linear.goDown();
  const project = await command(repo);
  await writeToTicket(project, 'ENG-1', { comments: [{ id: randomUUID(), body: 'Line one\nLine two' }] });
  expect(await repo.json('sync', '--discard')).toMatchObject({ dropped: [], waiting: [{}] });
  expect((await repo.wtx('sync', 'eng-1', '--discard', '--force')).stderr).toContain('Line one\nLine two');
  expect(await listWaitingWrites(project)).toEqual([]);
});
