import { randomUUID } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { openBlockersOf } from '../../../../src/core/contracts/index.ts';
import { renderTicket } from '../../../../src/core/tickets/markdown.ts';
import { readTicket, writeToTicket } from '../../../../src/core/tickets/read-and-write.ts';
import { command, withLinear } from '../../../core/tickets/support.ts';
import { smallSchema } from '../../../support/linear/schema.ts';
import { LINEAR_KEY } from '../../../support/linear/server.ts';
import { boardOf, readDelivery, withLinearApp } from './support.ts';

describe.for([
  ['the usual schema', () => undefined],
  ['the small schema', smallSchema],
] as const)('on %s', ([, schema]) => {
  it('judges blockers by their state, and knows archived and deleted tickets', async () => {
    const { linear, repo } = await withLinear(schema());
    const states = ['Todo', 'Done', 'Canceled', 'Duplicate', 'Todo', 'Todo', 'In Review'];
    const blockedBy = states.map((state, index) => linear.addTicket(`ENG-${index + 4}`, { state }).id);
    linear.edit('ENG-1', { blockedBy, priority: 1 });
    linear.issue('ENG-1').inverseRelations.push({ type: 'related', issue: linear.addTicket('ENG-2') });
    linear.archive('ENG-8');
    linear.trash('ENG-9');
    linear.addTicket('ENG-3', { blockedBy: Array.from({ length: 21 }, () => 'ENG-4') });

    const scope = await command(repo);
    const ticket = await readTicket(scope, 'ENG-1');
    expect(openBlockersOf(ticket).map(({ id }) => id)).toEqual(['ENG-4', 'ENG-10']);
    expect(await renderTicket(scope, ticket)).toContain('Blocked by: ENG-4 (Add a greeting), ENG-10 (');
    expect(await renderTicket(scope, await readTicket(scope, 'ENG-9'))).toContain('State: Todo, deleted');

    linear.takeRoundTrips();
    const standings = await (await boardOf(repo)).standingsOf(['ENG-1', 'ENG-3', 'ENG-8', 'ENG-9', 'ENG-99']);
    expect(linear.requests).toHaveLength(1);
    expect(
      standings.map(({ id, archived, deleted, priority }) => ({ id, archived, deleted, priority })),
    ).toEqual([
      { id: 'ENG-9', deleted: true },
      { id: 'ENG-8', archived: true },
      { id: 'ENG-1', priority: 'urgent' },
    ]);
    expect(standings[2].blockers).toEqual(ticket.blockers);
  });

  it("finds each reply in wtx's threads once", async () => {
    const { linear, repo } = await withLinear(schema());
    const [board, since] = [await boardOf(repo), linear.now()];
    linear.addTicket('ENG-2');
    linear.addComment('ENG-2', 'Agreed.', { parentId: linear.addComment('ENG-2', 'Lunch?').id });
    const thread = linear.addComment('ENG-1', '## wtx dispatch');
    for (const body of ['Use blue.', 'No, green.']) linear.addComment('ENG-1', body, { parentId: thread.id });
    const cards = await board.cardsCommentedSince(since);
    expect(cards).toMatchObject([{ id: 'ENG-1' }]);
    expect(await board.cardsCommentedSince(cards[0].updatedAt)).toEqual([]);
  });

  it('polls the same events that the webhooks tell of, and none of another app', async () => {
    const { linear, repo } = await withLinearApp(schema());
    const { panel } = linear;
    const old = linear.addComment('ENG-1', 'An older thread');
    for (let count = 0; count < 60; count += 1) panel.mention('ENG-1', 'Before the time asked for');
    const since = linear.now();
    const deliveries = [
      panel.delegate('ENG-1'),
      panel.prompt('ENG-1', 'Use blue.', 'Test Colleague'),
      panel.stop('ENG-1'),
      panel.mention('ENG-1', '@wtx and green'),
      panel.mention('ENG-1', '@wtx see above', { parentId: old.id }),
      panel.mentionInDocument(),
      panel.delegate(linear.addTicket('ENG-2').id, { by: null }),
    ];
    panel.delegate(linear.addTicket('ENG-3').id, { app: 'Another agent' });
    panel.prompt('ENG-3', 'Not for wtx');
    panel.delegate(linear.addTicket('ENG-4').id);
    panel.undelegate('ENG-4');

    const polled = await (await boardOf(repo)).panel.eventsSince(since);
    expect(polled).toEqual(deliveries.map(readDelivery));
    expect(
      polled.map((event) => `${event.kind} ${event.ticket} ${event.by?.name} ${event.message?.text}`),
    ).toEqual([
      'prompt ENG-1 Test User undefined',
      'prompt ENG-1 Test Colleague Use blue.',
      'stop ENG-1 Test User undefined',
      'prompt ENG-1 Test User @wtx and green',
      'prompt ENG-1 Test User @wtx see above',
      'prompt null Test User undefined',
      'prompt ENG-2 undefined undefined',
    ]);
  });

  it('writes to a session as the app, once, also beside a personal key', async () => {
    const { box, linear, repo } = await withLinearApp(schema());
    const session = linear.panel.delegate('ENG-1').agentSession.id;
    box.env.LINEAR_API_KEY = LINEAR_KEY;
    const { panel } = await boardOf(repo);
    const question = { id: randomUUID(), type: 'question', text: 'Which colour?' } as const;
    await panel.post(session, { id: randomUUID(), type: 'progress', text: 'Read a file', isPassing: true });
    for (let times = 0; times < 2; times += 1) {
      await panel.post(session, question);
      await panel.addLink(session, { label: 'Pull request', url: 'https://example.com/pull/1' });
      await panel.showPlan(session, [
        { text: 'Write it', status: 'done' },
        { text: 'Test it', status: 'running' },
      ]);
    }
    expect(linear.panel.of('ENG-1')).toEqual({
      status: 'awaitingInput',
      activities: ['elicitation: Which colour?'],
      plan: ['completed: Write it', 'inProgress: Test it'],
      links: ['https://example.com/pull/1'],
    });
    const scope = await command(repo);
    await writeToTicket(scope, 'ENG-1', { comments: [{ id: randomUUID(), body: 'By the key' }] });
    expect((await readTicket(scope, 'ENG-1')).comments.slice(1)).toMatchObject([
      { body: 'Which colour?', author: null },
      { body: 'By the key', author: 'Test User', authorEmail: 'test.user@example.com' },
    ]);
  });
});

it('never claims a ticket as the app, which would delegate it', async () => {
  const { linear, repo } = await withLinearApp();
  await writeToTicket(await command(repo), 'ENG-1', { change: { state: { type: 'started' }, claim: true } });
  const { state, assignee, delegate } = linear.issue('ENG-1');
  expect({ state: state.name, assignee, delegate }).toEqual({ state: 'In Progress', assignee: null });
});

it("gives a sub-ticket's agent the text of its parent, or says that it could not", async () => {
  const { linear, repo } = await withLinear();
  linear.edit('ENG-1', { title: 'Welcome people', description: 'Never use a pop-up.' });
  for (const id of ['ENG-2', 'ENG-3']) linear.addTicket(id, { parent: 'ENG-1' });
  const scope = await command(repo);
  const ticket = await readTicket(scope, 'ENG-2');
  expect(await renderTicket(scope, ticket)).not.toContain('pop-up');
  expect(await renderTicket(scope, ticket, { withParent: true })).toMatch(
    /## Parent ticket ENG-1: Welcome people[^]*Never use a pop-up[^]*- ENG-3 \(Todo\)/,
  );
  linear.fail('rate-limit');
  expect(await renderTicket(scope, ticket, { withParent: true })).toMatch(/ENG-1\n\nIt could not be read/);
  expect(scope.said.join('')).toContain('does not get the text of the parent ticket ENG-1');
});
