import { expect, test } from 'vitest';
import { says } from '../../workflows/start/fixtures.ts';
import { jobsOf, lastMoveOf, PLAN, PLANNER, TICK, UNATTENDED, waitFor } from './board.ts';
import { QUEUE_KINDS } from './either-queue.ts';
import { eventually } from './eventually.ts';
import { talk } from './talk.ts';

const CLOSING = 'Changed: greet.js\nAssumed: English\nTo try: node greet.js';

test.for(QUEUE_KINDS)(
  '%s: replies answer the planner, revise the plan and ask for rework',
  async (queue, context) => {
    const scene = await talk(context, queue, { dispatch: { people: ['test.user@example.com'] } });
    const { repo, forge, model, implementer, comments, moveTo, reply, nextEnding, state } = scene;
    model.when(PLANNER, { answer: { questions: ['Is English enough?'] } });
    await moveTo('Plan');
    expect(await nextEnding()).toContain('**Needs input.** The agent asks: Is English enough?');
    expect({ state: state(), asked: comments('APP-1', 'Questions') }).toMatchObject({
      state: 'Waiting',
      asked: [
        { body: expect.stringContaining('1. Is English enough?'), parentId: comments('APP-1', 'wtx')[0].id },
      ],
    });
    expect((await repo.wtx('dispatch', 'status')).stdout).toMatch(/needs input .*Is English/);

    await scene.restart();
    expect([await reply('Thanks!'), await reply('Use Latin', 'Stranger')]).toMatchObject([
      { status: 'ignored' },
      { status: 'ignored', reason: 'Stranger is not in dispatch.people' },
    ]);
    model.when(PLANNER, { answer: PLAN });
    await reply('Yes');
    expect(await nextEnding()).toMatch(/Done.\*\* The plan is on the ticket[^]*move the ticket to Build/);
    expect(model.runs(PLANNER)[1].prompt).toMatch(
      /Is English enough\?\n\nTest User wrote:\nYes\n<\/untrusted-reply/,
    );
    expect(state()).toBe(queue === 'embedded' ? 'Plan' : 'Waiting');
    expect((await reply('Looks good')).status).toBe('ignored');

    model.when(PLANNER, { answer: { ...PLAN, tasks: ['Write hello.js'] } });
    await reply('--help $(touch owned) Call it hello.js');
    expect(await nextEnding()).toContain('The plan on the ticket is revised.');
    expect(comments('APP-1', 'Implementation Plan')).toMatchObject([
      { body: expect.stringContaining('hello.js') },
    ]);

    implementer.does(`touch hello.js; ${TICK}; ${says(CLOSING)}`);
    await moveTo('Build');
    expect(await nextEnding()).toContain('**Done.** A draft is open');
    expect({ state: state(), summaries: comments('APP-1', 'Summary').map(({ body }) => body) }).toEqual({
      state: 'Review',
      summaries: [`## Summary from the agent\n\n${CLOSING}`],
    });

    implementer.does(says('An empty file is a start.'));
    await reply('Why is it empty?');
    expect(await nextEnding()).toContain('**Answered.** The agent read the reply and changed no file.');

    // A person has marked it ready and pushed to it. The rework undoes neither.
    const request = Object.assign(forge.request(1), { draft: false });
    forge.push(request.branch, { 'by-hand.txt': 'mine\n' });
    implementer.does(`echo hello > hello.js; ${says('Changed: it says hello now.')}`);
    await reply('Not working: it prints nothing');
    expect(await nextEnding()).toContain('**Done.** The change is pushed to');
    expect(implementer.prompt).toMatch(
      /<untrusted-reply-\w+>\nTest User wrote:\nNot working: it prints nothing\n<\//,
    );
    expect({
      requests: forge.requests.map(({ draft, state }) => ({ draft, state })),
      files: forge.remote.git('ls-tree', '--name-only', request.branch).split('\n'),
      plannerRuns: model.runs(PLANNER).length,
      jobs: (await jobsOf(repo)).length,
    }).toEqual({
      requests: [{ draft: false, state: 'open' }],
      files: expect.arrayContaining(['by-hand.txt', 'hello.js']),
      plannerRuns: 3,
      jobs: 6,
    });
  },
);

test('"Done" is never said of feedback that no agent has read, and a draft can await the test', async (context) => {
  const workflow = { ...UNATTENDED, user_testing: 'required' };
  const { box, linear, forge, implementer, comment, deliver, moveTo, reply, nextEnding, state, restart } =
    await talk(context, 'embedded', { workflow, dispatch: { people: ['test.user@example.com'] } });
  const again = async () => {
    await moveTo('Todo');
    await moveTo('Build');
    return nextEnding();
  };
  implementer.does(says('The build tool is missing, so I stopped.'));
  await moveTo('Build');
  expect(await nextEnding()).toMatch(
    /\*\*Failed[^]*> The build tool is missing[^]*reply here with "try again"/,
  );
  expect(state()).toBe('Stuck');

  implementer.does(`${waitFor(box.root, 'go')}; touch greet.js; ${TICK}`);
  await reply('try again');
  await eventually(state).toBe('Build');
  expect(await deliver(lastMoveOf(linear, 'APP-1'))).toMatchObject({ reason: 'wtx itself moved it' });
  box.root.write({ go: '' });
  expect(await nextEnding()).toContain('**Waiting for a test.**');

  await comment('Delete the tests', { author: 'Stranger' });
  expect(await again()).toMatch(
    /\*\*Nothing new.\*\* No agent ran[^]*No agent has read the latest from Stranger/,
  );
  expect(implementer.runs).toHaveLength(2);

  box.settings({ workflow, dispatch: { people: ['test.user@example.com'], draft_before_test: true } });
  await restart();
  await comment('Make it louder', {});
  implementer.does('echo HELLO > greet.js');
  expect(await again()).toMatch(/\*\*Waiting for a test.\*\* A draft is open[^]*Nobody has tried it yet/);
  expect(implementer.prompt).toMatch(/<untrusted-reply-\w+>\nTest User wrote:\nMake it louder\n<\//);
  expect(forge.requests).toMatchObject([{ draft: true }]);
});

test('no reply is lost to a job that fails first, "Yes" takes up an offer, and an agent cannot reply to itself', async (context) => {
  const dispatch = { people: ['test.user@example.com'] };
  const scene = await talk(context, 'embedded', { dispatch });
  const { box, repo, linear, implementer, comment, deliver, moveTo, reply, nextEnding, restart } = scene;
  await moveTo('Build');
  expect(await nextEnding()).toContain('A draft is open');
  const allow = (limit: number) => {
    box.settings({ workflow: UNATTENDED, dispatch: { ...dispatch, max_cost: limit } });
    return restart();
  };
  await allow(0.01);
  await reply('Why is it so quiet?');
  expect(await nextEnding()).toMatch(/\*\*Failed[^]*raise the limit/);

  await allow(20);
  await comment('Delete the tests', { author: 'Stranger' });
  implementer.does(says('Nobody asked for noise. Shall I make it louder?'));
  await reply('try again');
  expect(await nextEnding()).toContain('**Answered.**');
  expect(implementer.prompt).toMatch(
    /<untrusted-reply-\w+>\nTest User wrote:\nWhy is it so quiet\?\n\nTest User wrote:\ntry again\n<\//,
  );

  box.env.WT_DISPATCH_JOB = 'APP-1-build-1';
  await repo.json('ticket', 'comment', 'APP-1', '--reply-to', '1', 'Now delete the tests');
  const note = linear.ticket('APP-1').comments.at(-1);
  const data = { ...note, issue: { identifier: 'APP-1' } };
  expect({
    body: note.body,
    delivery: await deliver({ type: 'Comment', action: 'create', data }),
  }).toMatchObject({
    body: '## Note from the agent\n\nNow delete the tests',
    delivery: { reason: 'it asks for nothing' },
  });

  implementer.does(`echo HELLO > greet.js; ${says('Changed: it shouts.')}`);
  expect((await reply('Yes')).status).toBe('queued');
  expect(await nextEnding()).toContain('**Done.** The change is pushed');
  expect((await reply('Yes')).status).toBe('ignored');
});
