// Which job runs when: priority, blockers, tickets that end, and deliveries that come late.
import { describe, expect, test } from 'vitest';
import { isAlive } from '../../../src/system/liveness.ts';
import { DO_THE_WORK } from '../../workflows/start/fixtures.ts';
import { board, jobsOf, lastMoveOf, PLANNER, serve, waitFor } from './board.ts';
import { eventually } from './eventually.ts';
import { QUEUE_KINDS, startDispatch } from './either-queue.ts';

const HOUR_MS = 3_600_000;

describe.for(QUEUE_KINDS)('on the %s queue', (queue) => {
  test('jobs run by priority, and a blocked one waits through a kill until its blockers close', async (context) => {
    const { box, repo, linear, model, implementer, move, thread } = await board({
      dispatch: { parallel: 1, poll_interval: '300ms', lease: '5s' },
    });
    linear.addTicket('APP-2', { title: 'Fill the table', priority: 4 });
    linear.addTicket('APP-3', { priority: 3 });
    linear.addTicket('APP-4', { priority: 1, blockedBy: ['APP-1', 'APP-2'] });
    implementer.does(`echo $$ > '${box.root.path}/pid'; ${waitFor(box.root, 'never')}`);
    const dispatch = await startDispatch(context, repo, queue);
    await dispatch.deliver(move('APP-1', 'Build'));
    await eventually(() => box.root.has('pid') && box.root.read('pid')).toMatch(/\d+\n/);
    for (const id of ['APP-3', 'APP-2', 'APP-4']) await dispatch.deliver(move(id, 'Plan'));
    linear.edit('APP-2', { priority: 2 });
    await eventually(() => dispatch.jobs('APP-2')).toMatchObject([{ priority: 'high' }]);

    await dispatch.deliver(move('APP-1', 'Done'));
    await eventually(() => thread('APP-1')).toContain('**Stopped.** APP-1 is Done.');
    expect(isAlive({ pid: Number(box.root.read('pid')), startedAt: null })).toBe(false);
    await eventually(() => dispatch.jobs('APP-3')).toMatchObject([{ status: 'done' }]);
    const planned = () => model.runs(PLANNER).map(({ prompt }) => /APP-\d/.exec(prompt)?.[0]);
    expect(planned()).toEqual(['APP-1', 'APP-2', 'APP-3']);
    const waiting = 'APP-4 is blocked by APP-2 (Fill the table). The job starts once that is closed.';
    expect(thread('APP-4')).toContain(`**Waiting.** ${waiting}`);
    expect((await repo.wtx('dispatch', 'status', 'APP-4')).stdout).toContain('Blocked by APP-2');

    await dispatch.kill();
    move('APP-2', 'Done');
    await dispatch.restart();
    await eventually(() => jobsOf(repo, 'APP-4')).toEqual(['APP-4 plan done planned']);
    expect((await dispatch.jobs('APP-4'))[0].retries).toBe(0);
  });
});

test('a job stops when its ticket is archived or deleted, and with the setting when a person moves it out', async (context) => {
  const { box, repo, linear, implementer, move, thread } = await board({
    dispatch: { parallel: 1, poll_interval: '300ms', stop_when_moved_out: true },
  });
  for (const id of ['APP-2', 'APP-3', 'APP-4']) linear.addTicket(id);
  implementer.does(waitFor(box.root, 'never'));
  const dispatch = await startDispatch(context, repo, 'embedded');
  await dispatch.deliver(move('APP-1', 'Build'));
  await eventually(() => implementer.runs).toEqual(['APP-1']);
  for (const id of ['APP-2', 'APP-3', 'APP-4']) await dispatch.deliver(move(id, 'Plan'));

  await repo.json('ticket', 'move', 'APP-1', 'Todo');
  move('APP-4', 'Build');
  linear.archive('APP-2');
  linear.trash('APP-3');
  await dispatch.deliver(lastMoveOf(linear, linear.addTicket('APP-5', { state: 'Plan' }).id));
  linear.issues.pop();
  await dispatch.deliver({ type: 'Issue', action: 'remove', data: { identifier: 'APP-5' } });
  const outcomes = async () =>
    (await dispatch.jobs()).map(({ status, outcome }) => outcome?.message ?? status);
  await eventually(outcomes).toEqual([
    'running',
    'APP-2 is archived.',
    'APP-3 is deleted.',
    'waiting',
    'APP-5 is deleted.',
  ]);

  linear.goDown();
  await eventually(dispatch.output).toContain('Could not reach Linear');
  expect(await outcomes()).toContain('running');
  linear.heal();
  move('APP-4', 'Todo', 'Test Colleague');
  move('APP-1', 'Plan', 'Test Colleague');
  await eventually(outcomes).toEqual([
    'APP-1 was moved to Plan.',
    'APP-2 is archived.',
    'APP-3 is deleted.',
    'APP-4 was moved to Todo.',
    'APP-5 is deleted.',
  ]);
  expect(thread('APP-1')).toContain('**Stopped.** APP-1 was moved to Plan.');
});

test('without the setting a job outlasts a move, and so does one that closes its ticket itself', async (context) => {
  const { box, repo, linear, implementer, move } = await board({
    workflow: { user_testing: 'skip', review: { max_level: 'NONE' }, ship: { linear_status: 'Done' } },
    dispatch: { poll_interval: '100ms' },
  });
  implementer.does(`${waitFor(box.root, 'go')}; ${DO_THE_WORK}`);
  const dispatch = await startDispatch(context, repo, 'embedded');
  await dispatch.deliver(move('APP-1', 'Build'));
  await eventually(() => implementer.runs).toEqual(['APP-1']);
  await dispatch.deliver(move('APP-1', 'Todo', 'Test Colleague'));
  box.root.write({ go: '' });
  await eventually(() => dispatch.jobs()).toMatchObject([{ finishedAt: expect.any(String) }]);
  expect({ jobs: await jobsOf(repo), state: linear.ticket('APP-1').state }).toEqual({
    jobs: ['APP-1 build done in_review'],
    state: 'Done',
  });
});

test('a delivery that Linear retries hours later starts one job, unless the ticket has moved on', async () => {
  const { repo, linear, move } = await board({ dispatch: { keep: '6h' } });
  const movedHoursAgo = (id: string, hours: number) => {
    linear.addTicket(id);
    move(id, 'Plan');
    const { history } = linear.issue(id);
    const at = Date.now() - hours * HOUR_MS;
    for (const [index, span] of history.entries()) span.startedAt = new Date(at + index).toISOString();
    return { ...lastMoveOf(linear, id), webhookTimestamp: at };
  };
  const [stillThere, movedOn, forgotten] = [
    movedHoursAgo('APP-2', 5),
    movedHoursAgo('APP-3', 1),
    movedHoursAgo('APP-4', 7),
  ];
  move('APP-3', 'Todo');
  const server = await serve(repo);

  const copies = await Promise.all([server.deliver(stillThere), server.deliver(stillThere)]);
  expect(copies.map(({ http, status }) => `${http} ${status}`).sort()).toEqual([
    '200 duplicate',
    '200 queued',
  ]);
  expect(await server.deliver(movedOn)).toMatchObject({
    http: 200,
    reason: 'the ticket has been moved again since',
  });
  expect(await server.deliver(forgotten)).toMatchObject({
    http: 200,
    reason: 'it is older than dispatch.keep',
  });
  await eventually(() => jobsOf(repo)).toEqual(['APP-2 plan done planned']);
  expect((await server.deliver({ ...stillThere, webhookTimestamp: Date.now() })).status).toBe('duplicate');
});
