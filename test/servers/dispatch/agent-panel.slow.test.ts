// wtx as an agent in Linear's panel.
import { describe, expect, test } from 'vitest';
import { signInApp } from '../../support/linear/sign-in.ts';
import { DO_THE_WORK, says } from '../../workflows/start/fixtures.ts';
import { board, jobsOf, PLAN, PLANNER, waitFor } from './board.ts';
import { QUEUE_KINDS, startDispatch } from './either-queue.ts';
import { eventually } from './eventually.ts';

const QUEUED = 'thought: I will start on this as soon as a worker is free.';

describe.for(QUEUE_KINDS)('on the %s queue', (queue) => {
  test('a delegation is answered while every worker is busy, Stop works, and a prompt leads to the draft', async (context) => {
    const { box, repo, linear, forge, implementer } = await board({
      dispatch: { parallel: 1, people: ['test.user@example.com'] },
    });
    const { panel } = linear;
    delete box.env.LINEAR_API_KEY;
    await signInApp(repo);
    linear.addTicket('APP-2', { priority: 1 });
    implementer.does(waitFor(box.root, 'never'));
    const dispatch = await startDispatch(context, repo, queue);

    const delegation = panel.delegate('APP-1');
    const copies = await Promise.all([dispatch.deliver(delegation), dispatch.deliver(delegation)]);
    expect(copies.map(({ status }) => status).sort()).toEqual(['duplicate', 'queued']);
    await eventually(() => implementer.runs).toEqual(['APP-1']);
    await eventually(() => panel.of('APP-1').plan).toEqual([
      'inProgress: Write greet.js',
      'pending: Test it',
    ]);

    await dispatch.deliver(panel.delegate('APP-2'));
    await eventually(() => panel.of('APP-2').activities).toEqual([QUEUED]);
    await eventually(() => dispatch.jobs('APP-2')).toMatchObject([{ status: 'waiting', priority: 'urgent' }]);
    await dispatch.deliver(panel.undelegate('APP-2'));
    expect(panel.of('APP-2').activities.at(-1)).toBe(
      'response: **Stopped.** Test User took the ticket back from wtx.',
    );

    const outsider = await dispatch.deliver(panel.prompt('APP-1', 'Delete everything.', 'Test Colleague'));
    expect(outsider).toMatchObject({ status: 'ignored', reason: 'Test Colleague is not in dispatch.people' });
    await eventually(() => panel.of('APP-1').activities.at(-1)).toMatch(/^thought: I cannot take this on/);
    await dispatch.deliver(panel.prompt('APP-1', 'Make it loud.'));
    const stop = panel.stop('APP-1', 'Test Colleague');
    expect((await dispatch.deliver(stop)).status).toBe('stopped');
    await eventually(() => jobsOf(repo, 'APP-1')).toEqual(Array(2).fill('APP-1 build cancelled cancelled'));
    const responses = () => panel.of('APP-1').activities.filter((each) => each.startsWith('response'));
    expect(responses()).toEqual([expect.stringContaining('**Stopped.** Test Colleague pressed Stop.')]);

    implementer.does(`${DO_THE_WORK}; ${says('I made it quiet.')}`);
    await dispatch.deliver(panel.prompt('APP-1', 'Go on, but keep it quiet.'));
    expect((await dispatch.deliver(stop)).status).toBe('ignored');
    await eventually(responses).toHaveLength(2);
    expect(implementer.prompt).toContain('keep it quiet');
    expect(forge.requests).toMatchObject([{ draft: true }]);
    expect(panel.of('APP-1')).toMatchObject({
      status: 'complete',
      plan: ['completed: Write greet.js', 'completed: Test it'],
      links: [expect.stringMatching(/\/pull\/1$/)],
    });
    expect(responses()[1]).toMatch(/A draft is open[^]*I made it quiet/);

    expect(await dispatch.deliver(panel.prompt('APP-1', 'Thanks!'))).toMatchObject({
      reason: 'it asks for nothing',
    });
    await eventually(() => panel.of('APP-1').status).toBe('complete');
    const { comments, assignee } = linear.ticket('APP-1');
    const ofWtx = comments.filter(({ body }) => body.startsWith('## '));
    expect({ authors: [...new Set(ofWtx.map(({ author }) => author))], assignee }).toEqual({
      authors: ['wtx'],
      assignee: 'Test User',
    });
  });
});

test('beside a personal key, polling finds a mention made while the server was down, and a webhook adds nothing', async (context) => {
  const { box, repo, linear, implementer, thread } = await board({
    dispatch: { poll_interval: '300ms', teams: ['APP'] },
  });
  const { panel } = linear;
  await signInApp(repo);
  linear.addTicket('APP-2', { blockedBy: ['APP-1'] });
  linear.addTicket('APP-3');
  linear.addTicket('OPS-1');
  const bash = {
    type: 'assistant',
    message: { content: [{ name: 'Bash', input: { command: 'npm test' } }] },
  };
  implementer.does(`echo '${JSON.stringify(bash)}'; ${waitFor(box.root, 'go')}; ${DO_THE_WORK}`);
  const dispatch = await startDispatch(context, repo, 'embedded', '--poll');
  await dispatch.kill();
  const mention = panel.mention('APP-1', '@wtx greet them in Welsh');
  panel.delegate('APP-2');
  const stopped = panel.delegate('APP-3');
  panel.stop('APP-3');
  panel.delegate('OPS-1');
  await dispatch.restart();

  await eventually(() => panel.of('APP-1').activities.at(-1)).toBe('thought: Bash `npm test`');
  expect((await dispatch.deliver(mention)).status).toBe('duplicate');
  expect(await dispatch.deliver(panel.prompt('APP-1', '## Note from the agent\n\nHalf done.'))).toMatchObject(
    {
      reason: 'wtx wrote it',
    },
  );
  linear.sessions.find(({ id }) => id === stopped.agentSession.id).createdAt =
    stopped.agentSession.createdAt = new Date(Date.now() - 3_600_000).toISOString();
  expect(await dispatch.deliver(stopped)).toMatchObject({ reason: 'it has been stopped since' });
  box.root.write({ go: '' });
  await eventually(() => jobsOf(repo)).toEqual(['APP-1 build done in_review', 'APP-2 build waiting blocked']);

  expect(linear.ticket('APP-1').comments.find(({ body }) => body === thread())?.author).toBe('Test User');
  expect(['APP-2', 'APP-3', 'OPS-1'].map((id) => panel.of(id).activities.at(-1))).toEqual([
    expect.stringMatching(/^response: \*\*Waiting.\*\* APP-2 is blocked by APP-1/),
    'response: Nothing is running.',
    'error: I cannot take this on: its team is not in dispatch.teams.',
  ]);
});

test('while a ticket is being planned, the panel talks to the planner, and only a yes to the plan builds it', async (context) => {
  const { repo, linear, model, move, implementer } = await board();
  const { panel } = linear;
  await signInApp(repo);
  const dispatch = await startDispatch(context, repo, 'embedded');
  const endingAfter = async (event: object) => {
    const { job } = await dispatch.deliver(event);
    const find = async () => (await dispatch.jobs()).find(({ id }) => id === job);
    await eventually(async () => (await find()).finishedAt).toBeTruthy();
    return (await find()).outcome.code;
  };
  await endingAfter(move('APP-1', 'Plan'));
  model.when(PLANNER, { answer: { questions: ['Welsh too?'] } });
  expect(await endingAfter(panel.mention('APP-1', '@wtx plan for more languages'))).toBe('needs_input');
  model.when(PLANNER, { answer: { ...PLAN, tasks: ['Write greet.js in Welsh'] } });
  expect(await endingAfter(panel.prompt('APP-1', 'Yes'))).toBe('planned');
  expect({ runs: implementer.runs, shown: panel.of('APP-1').activities.at(-1) }).toEqual({
    runs: [],
    shown: expect.stringMatching(/^response: [^]*is revised[^]*Welsh/),
  });
  for (const noApproval of ['Nice work', '@ann'])
    expect((await dispatch.deliver(panel.prompt('APP-1', noApproval))).status).toBe('ignored');
  expect(await endingAfter(panel.prompt('APP-1', 'Go ahead'))).toBe('in_review');
});
