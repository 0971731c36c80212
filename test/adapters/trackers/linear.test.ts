import { randomUUID } from 'node:crypto';
import { expect, it, onTestFinished, vi } from 'vitest';
import {
  readTicket,
  tryReadTicket,
  writeToTicket,
  searchTickets,
} from '../../../src/core/tickets/read-and-write.ts';
import { createTicket } from '../../../src/core/tickets/create.ts';
import { editTicket } from '../../../src/core/tickets/edit.ts';
import { LINEAR_OAUTH_TOKEN } from '../../support/linear/server.ts';
import { command, withLinear } from '../../core/tickets/support.ts';

const START = { state: { type: 'started' }, forwardOnly: true, claim: true } as const;

it('starts a ticket, new or not, in three round trips, and records a commit in two', async () => {
  const { linear, repo } = await withLinear();
  linear.edit('ENG-1', { labels: ['bug'] });
  linear.addLabel('frontend');
  for (let count = 0; count < 49; count += 1) linear.addComment('ENG-1', `Note ${count}`);
  const plan = { id: randomUUID(), body: 'Plan' };

  const starting = await command(repo);
  await readTicket(starting, 'ENG-1');
  await writeToTicket(starting, 'ENG-1', { change: START });
  await writeToTicket(starting, 'ENG-1', { comments: [plan] });
  expect(linear.takeRoundTrips()).toBe(3);

  await writeToTicket(await command(repo), 'ENG-1', {
    change: { state: { name: 'In Review' }, addLabelsIfKnown: ['frontend', 'database'] },
    comments: [{ id: randomUUID(), body: 'Committed', parentId: plan.id }],
    links: [{ url: 'https://example.com/pull/1', title: 'Request' }],
  });
  expect(linear.takeRoundTrips()).toBe(2);
  expect(linear.ticket('ENG-1')).toMatchObject({
    state: 'In Review',
    assignee: 'Test User',
    labels: ['bug', 'frontend'],
    links: [{}],
  });
  expect(linear.ticket('ENG-1').comments.at(-1)).toMatchObject({ body: 'Committed', parentId: plan.id });

  const creating = await command(repo);
  await createTicket(creating, { title: 'Wave' });
  await writeToTicket(creating, 'ENG-2', { change: START, comments: [{ id: randomUUID(), body: 'Plan' }] });
  expect(linear.takeRoundTrips()).toEqual(3);
  expect(linear.ticket('ENG-2').state).toEqual('In Progress');
});

it('reads again before moving or claiming a ticket that it read minutes ago', async () => {
  const { linear, repo } = await withLinear();
  const project = await command(repo);
  await readTicket(project, 'ENG-1');
  linear.edit('ENG-1', { state: 'Done', assignee: 'Test Colleague' });
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 300_000 });
  onTestFinished(() => void vi.useRealTimers());
  await writeToTicket(project, 'ENG-1', { change: START });
  expect(linear.ticket('ENG-1')).toMatchObject({ state: 'Done', assignee: 'Test Colleague' });
});

it('updates a comment that another machine posted after the read, and still sends what follows it', async () => {
  const { linear, repo } = await withLinear();
  const project = await command(repo);
  await readTicket(project, 'ENG-1');
  const { id } = linear.addComment('ENG-1', 'Plan');
  await writeToTicket(project, 'ENG-1', {
    comments: [
      { id, body: 'Better plan' },
      { id: randomUUID(), body: 'Next' },
    ],
  });
  expect(linear.ticket('ENG-1').comments).toMatchObject([{ body: 'Better plan' }, { body: 'Next' }]);
  expect(project.said).toEqual([]);
});

it('chooses states by name, then "In Progress", then position', async () => {
  const { linear, repo } = await withLinear();
  linear.team('OPS', { Todo: 'unstarted', 'In Review': 'started', 'In Progress': 'started' });
  linear.team('3D', { Todo: 'unstarted', Doing: 'started', Testing: 'started' });
  const project = await command(repo);
  for (const id of ['OPS-1', '3D-1'])
    await writeToTicket(project, linear.addTicket(id).id, { change: START });
  expect(linear.ticket('OPS-1').state).toEqual('In Progress');
  expect(linear.ticket('3D-1').state).toEqual('Doing');
  await writeToTicket(project, 'OPS-1', { change: { state: { name: 'In Review' }, forwardOnly: true } });
  await writeToTicket(project, 'OPS-1', { change: START });
  expect(linear.ticket('OPS-1').state).toBe('In Review');
});

it("keeps to Linear's label rules", async () => {
  const { linear, repo } = await withLinear();
  for (let count = 0; count < 260; count += 1) linear.addLabel(`filler ${count}`, { team: 'ENG' });
  linear.addLabel('size', { groupType: 'singleSelect' });
  for (const name of ['small', 'large']) linear.addLabel(name, { group: 'size' });
  linear.addLabel('pager', { team: 'OPS' });
  linear.edit('ENG-1', { labels: ['small'] });
  const project = await command(repo);
  const label = (change: object) => editTicket(project, 'ENG-1', { change });

  await label({ addLabelsIfKnown: ['size', 'large', 'pager', 'filler 259'] });
  expect(linear.ticket('ENG-1').labels).toEqual(['small', 'filler 259']);
  await expect(label({ addLabels: ['pager'] })).rejects.toMatchObject({
    code: 'unknown_label',
    hint: expect.stringMatching(/large, small$/),
  });
  await expect(label({ addLabels: ['large'] })).rejects.toMatchObject({ code: 'label_conflict' });
  await label({ addLabels: ['LARGE'], removeLabels: ['small'] });
  expect(linear.ticket('ENG-1').labels).toEqual(['filler 259', 'large']);
});

it.each([200, 400] as const)(
  'follows a ticket to another team, where "not found" is HTTP %i',
  async (status) => {
    const { linear, repo } = await withLinear();
    linear.notFoundStatus = status;
    await readTicket(await command(repo), 'https://linear.app/test/issue/eng-1/add-a-greeting#comment-1');
    linear.moveToTeam('ENG-1', 'OPS');
    await writeToTicket(await command(repo), 'ENG-1', { change: START });
    const project = await command(repo);
    expect(await readTicket(project, 'ENG-1')).toMatchObject({
      id: 'OPS-1',
      previousIds: ['ENG-1'],
      state: { name: 'In Progress' },
    });
    await expect(readTicket(project, 'ENG-2')).rejects.toMatchObject({ code: 'ticket_not_found' });
  },
);

it('retries a read, but not through a long rate limit', async () => {
  const { box, linear, repo } = await withLinear();
  box.env.LINEAR_API_KEY = LINEAR_OAUTH_TOKEN;
  linear.fail('502');
  linear.fail('429', { nth: 2, resetInMs: 50 });
  expect((await readTicket(await command(repo), 'ENG-1')).title).toBe('Add a greeting');
  expect(linear.takeRoundTrips()).toBe(3);

  linear.fail('rate-limit');
  const project = await command(repo);
  await expect(readTicket(project, 'ENG-1')).rejects.toThrow(/rate limit is used up until \d\d:\d\d/);
  expect(await tryReadTicket(project, 'ENG-1')).toBeNull();
  expect(linear.takeRoundTrips()).toBe(1);
});

it('makes one ticket although replies are lost, in the team that the settings or the parent name', async () => {
  const { box, linear, repo } = await withLinear();
  linear.team('OPS');
  const create = async (draft: object) =>
    (await createTicket(await command(repo), { title: 'Wave', ...draft }))?.id;
  await expect(create({})).rejects.toMatchObject({
    code: 'team_needed',
    hint: expect.stringContaining('ENG, OPS'),
  });
  await expect(create({ team: 'NOPE' })).rejects.toMatchObject({ code: 'unknown_team' });

  box.settings({ teams: [{ prefix: ['OPS'], directory: repo.path }] });
  linear.fail('lost-reply', { match: /issueCreate/, times: 3 });
  await expect(create({})).rejects.toMatchObject({ code: 'tracker_unavailable' });
  expect(await create({})).toEqual('OPS-1');
  expect(await create({})).toEqual('OPS-2');
  expect(await create({ parent: 'eng-1' })).toEqual('ENG-2');
  const { tickets } = await searchTickets(await command(repo), { team: 'team ops', limit: 5 });
  expect(tickets.map(({ id }) => id).sort()).toEqual(['OPS-1', 'OPS-2']);
});

it('pages through a search', async () => {
  const { linear, repo } = await withLinear();
  for (let number = 2; number <= 130; number += 1) linear.addTicket(`ENG-${number}`);
  linear.edit('ENG-130', { state: 'Duplicate' });
  const { tickets, more } = await searchTickets(await command(repo), { open: true, limit: 120 });
  expect(tickets).toHaveLength(120);
  expect(tickets[0].id).toEqual('ENG-129');
  expect(tickets.at(-1)?.id).toEqual('ENG-10');
  expect(more).toEqual(true);
});
