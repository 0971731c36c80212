import { randomUUID } from 'node:crypto';
import { expect, it, type TestContext } from 'vitest';
import type { TicketWrites } from '../../../src/core/contracts/ticket-writes.ts';
import { toTicketActions } from '../../../src/core/tickets/actions.ts';
import { command } from '../../core/tickets/support.ts';
import type { Folder } from '../../support/sandbox.ts';

interface TrackerUnderTest {
  prefix: string;
  /** Gives a repository whose new tickets go to the tracker, which has the labels frontend and backend. */
  setUp: (test: TestContext) => Promise<Folder>;
  /** The name of the user who is signed in. */
  me?: string;
  /** False where a ticket's UUID follows from its address, and not from its draft. */
  takesUuid?: boolean;
}

const LONG_AGO = '2020-01-01T00:00:00.000Z';

/** What every tracker must do. */
export function trackerContract({ prefix, setUp, me = 'Test User', takesUuid = true }: TrackerUnderTest) {
  async function open(test: TestContext) {
    const project = await command(await setUp(test));
    const tracker = await project.services.tracker(project);
    const create = (title: string, rest = {}) => tracker.create({ uuid: randomUUID(), title, ...rest });
    const { id } = await create('Add a greeting', { description: 'Say hello.' });
    const write = async (writes: TicketWrites, lateSince?: string) => {
      const outcomes = await tracker.write(
        id,
        toTicketActions(writes).map((action) => ({ ...action, lateSince })),
      );
      return outcomes.map((outcome) => ('error' in outcome ? outcome.error : outcome.status));
    };
    return { tracker, create, write, id, read: () => tracker.get(id) };
  }

  it('creates a ticket once for a UUID, and reads it in any letter case', async (test) => {
    const { tracker, id } = await open(test);
    const draft = { uuid: randomUUID(), title: 'Wave', parent: id, labels: ['frontend'] };
    const child = await tracker.create(draft);
    expect(child).toMatchObject({
      id: `${prefix}-2`,
      uuid: takesUuid ? draft.uuid : expect.stringMatching(/^[\da-f-]{36}$/),
      parent: id,
      description: '',
      labels: ['frontend'],
    });
    expect(await tracker.create(draft)).toEqual(child);
    expect(await tracker.get(id.toLowerCase())).toMatchObject({
      id: `${prefix}-1`,
      title: 'Add a greeting',
      description: 'Say hello.',
      state: { name: 'Todo', type: 'unstarted' },
      assignee: null,
      children: [{ id: child.id, title: 'Wave' }],
    });
  });

  it('says that a ticket is missing', async (test) => {
    const { tracker, create } = await open(test);
    const missing = { code: 'ticket_not_found' };
    await expect(tracker.get(`${prefix}-9`)).rejects.toMatchObject(missing);
    await expect(tracker.write(`${prefix}-9`, [{ kind: 'claim' }])).rejects.toMatchObject(missing);
    await expect(create('Orphan', { parent: `${prefix}-9` })).rejects.toMatchObject(missing);
  });

  it('applies every kind of write, with the same result when it is repeated', async (test) => {
    const { write, read } = await open(test);
    const [plan, reply, nested, orphan] = [randomUUID(), randomUUID(), randomUUID(), randomUUID()];
    const writes = {
      change: {
        title: 'Greet',
        state: { name: 'in review' },
        claim: true,
        addLabels: ['frontend', 'backend'],
      },
      comments: [
        { id: plan, body: 'Plan' },
        { id: reply, body: 'Reply', parentId: plan },
        { id: nested, body: 'Nested', parentId: reply },
        { id: orphan, body: 'Orphan', parentId: randomUUID() },
      ],
      links: [{ url: 'https://example.com/pull/1', title: 'Request' }],
    };
    await write(writes);
    const once = await read();
    expect(once).toMatchObject({
      title: 'Greet',
      description: 'Say hello.',
      state: { name: 'In Review' },
      assignee: me,
    });
    expect(once.links).toEqual(writes.links);
    expect(once.comments.map(({ body, parentId, author }) => [body, parentId, author])).toEqual([
      ['Plan', null, me],
      ['Reply', plan, me],
      ['Nested', plan, me],
      ['Orphan', null, me],
    ]);
    expect(new Set([...(await write(writes)), ...(await write(writes, LONG_AGO))])).toEqual(
      new Set(['done']),
    );
    expect(await read()).toEqual(once);

    await write({ change: { removeLabels: ['FRONTEND'] }, comments: [{ id: plan, body: 'Better plan' }] });
    expect(await read()).toMatchObject({
      labels: ['backend'],
      comments: [{ body: 'Better plan' }, {}, {}, {}],
    });
  });

  it('rejects a wrong state with the right ones, and applies the other writes', async (test) => {
    const { write, read } = await open(test);
    expect(await write({ change: { state: { name: 'Shipped' }, claim: true } })).toMatchObject([
      { code: 'unknown_state', hint: expect.stringContaining('Todo, In Progress, In Review, Done') },
      'done',
    ]);
    expect(await read()).toMatchObject({ state: { name: 'Todo' }, assignee: me });
  });

  it('moves backwards only when asked to, and never late', async (test) => {
    const { write, read } = await open(test);
    // Later than the moves that set each case up, which would otherwise pass for its own earlier delivery.
    const late = new Date(Date.now() + 3_600_000).toISOString();
    const cases = [
      ['Todo', { state: { type: 'started' }, forwardOnly: true }, undefined, 'done', 'In Progress'],
      ['In Review', { state: { type: 'started' }, forwardOnly: true }, undefined, 'done', 'In Review'],
      ['Done', { state: { type: 'started' } }, undefined, 'done', 'In Progress'],
      ['In Progress', { state: { name: 'In Review' } }, late, 'done', 'In Review'],
      ['In Review', { state: { type: 'started' } }, late, 'outdated', 'In Review'],
      ['Canceled', { state: { type: 'completed' } }, late, 'outdated', 'Canceled'],
    ] as const;
    for (const [from, change, lateSince, outcome, to] of cases) {
      await write({ change: { state: { name: from } } });
      expect(await write({ change }, lateSince)).toEqual([outcome]);
      expect((await read()).state.name).toEqual(to);
    }
  });

  it('keeps a late write from replacing a newer comment', async (test) => {
    const { write, read } = await open(test);
    const id = randomUUID();
    await write({ comments: [{ id, body: 'Newer' }] });
    expect(await write({ comments: [{ id, body: 'Older' }] }, LONG_AGO)).toEqual(['outdated']);
    expect(await write({ comments: [{ id, body: '_Newer_\n' }] }, LONG_AGO)).toEqual(['done']);
    expect((await read()).comments).toMatchObject([{ body: 'Newer' }]);
    expect(await write({ comments: [{ id, body: 'Newest' }] }, new Date().toISOString())).toEqual(['done']);
    expect((await read()).comments).toMatchObject([{ body: 'Newest' }]);
  });

  it('searches, newest first', async (test) => {
    const { tracker, create, write, id } = await open(test);
    const other = (await create('Fix the login')).id;
    await write({ change: { state: { type: 'completed' }, claim: true } });
    const found = async (query: object) => (await tracker.search(query)).map((ticket) => ticket.id);
    expect(await found({})).toEqual([other, id]);
    expect(await found({ limit: 1 })).toEqual([other]);
    expect(await found({ open: true })).toEqual([other]);
    expect(await found({ text: 'HELLO', mine: true })).toEqual([id]);
    expect(await found({ text: other.toLowerCase() })).toEqual([other]);
    expect(await found({ state: 'done', team: prefix })).toEqual([id]);
    await expect(found({ state: 'Shipped' })).rejects.toMatchObject({ code: 'unknown_state' });
  });
}
