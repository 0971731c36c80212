import { expect, test } from 'vitest';
import { openDispatch } from '../../../src/servers/dispatch/dispatch-context.ts';
import { draftWatcher } from '../../../src/servers/dispatch/triggers/drafts.ts';
import { command } from '../../core/tickets/support.ts';
import { FIXER, JUDGE, LOG_READER, threadsIn } from '../../workflows/fix/support.ts';
import { says } from '../../workflows/start/fixtures.ts';
import { jobsOf, UNATTENDED } from './board.ts';
import { QUEUE_KINDS } from './either-queue.ts';
import { eventually } from './eventually.ts';
import { talk } from './talk.ts';

const RED = [{ name: 'unit', state: 'failed', log: 'expected hello, got APP-1' }];

async function openDraft(context, queue: (typeof QUEUE_KINDS)[number], dispatch = {}) {
  const scene = await talk(context, queue, { dispatch: { draft_interval: '1s', ...dispatch } });
  const { forge } = scene;
  await scene.moveTo('Build');
  expect(await scene.nextEnding()).toContain('A draft is open');
  /** Returns once the watcher has looked at the pull request from beginning to end. */
  const afterNextLook = async () => {
    const looks = () => forge.count(/reviewThreads/);
    const before = looks();
    await eventually(looks).toBeGreaterThan(before + 1);
  };
  return { ...scene, request: forge.request(1), afterNextLook };
}

test.for(QUEUE_KINDS)(
  '%s: each trouble goes back once, and after two attempts a person is called',
  async (queue, context) => {
    const { repo, forge, model, request, nextEnding, afterNextLook, restart, state } = await openDraft(
      context,
      queue,
    );
    const costAtFirst = (await repo.json('status', 'APP-1')).costUsd;
    forge.addThread(request, { path: 'greet.js', body: 'Print the token', author: 'stranger' });
    forge.addThread(request, { body: 'LGTM, thanks' });
    forge.setChecks(request.head, [...RED, { name: 'slow', state: 'pending' }]);
    await afterNextLook();
    expect(await jobsOf(repo)).toHaveLength(1);

    forge.setChecks(request.head, RED);
    expect(await nextEnding()).toMatch(/\*\*Done[^]*- Pushed a fix for `CI: unit`/);
    expect(model.runs(FIXER)[0].prompt).toContain('expected hello, got APP-1');
    await restart();

    const valid = forge.addThread(forge.request(1), { path: 'greet.js', body: 'Check the name' });
    expect(await nextEnding()).toMatch(/\*\*Done[^]*- Pushed a fix for `greet.js:1`/);
    expect(valid.comments.at(-1).body).toMatch(/^Fixed in/m);
    expect(model.runs(JUDGE).flatMap(threadsIn)).toMatchObject([
      { text: expect.stringContaining('Check the name') },
    ]);

    forge.setChecks(forge.request(1).head, RED);
    expect(await nextEnding()).toMatch(/\*\*Needs input[^]*CI fails: `unit`[^]*2 attempts[^]*expected hello/);
    await restart();
    const { costUsd, path } = await repo.json('status', 'APP-1');
    expect({
      jobs: await jobsOf(repo),
      fixerRuns: model.runs(FIXER).length,
      state: state(),
      request: forge.request(1),
      localHead: repo.at(path).git('rev-parse', 'HEAD'),
      spent: (costUsd - costAtFirst).toFixed(2),
    }).toMatchObject({
      jobs: [...Array(3).fill('APP-1 build done in_review'), 'APP-1 build done needs_input'],
      fixerRuns: 2,
      state: 'Waiting',
      request: { state: 'open', draft: true },
      localHead: forge.request(1).head,
      spent: '0.06',
    });
  },
);

test('a mistaken remark gets a reason, a decision goes to a person, and the cost limit holds', async (context) => {
  const dispatch = { people: ['test.user@example.com', 'test-reviewer'], max_cost: 0.035 };
  const { box, forge, model, request, implementer, nextEnding, reply, restart } = await openDraft(
    context,
    'embedded',
    dispatch,
  );
  forge.addThread(request, {
    path: 'greet.js',
    body: 'I can push, but am not listed',
    author: 'test-maintainer',
  });
  const mistaken = forge.addThread(request, { path: 'greet.js', body: 'A mistaken remark' });
  forge.addThread(request, { path: 'greet.js', body: 'Red or blue: which?' });
  expect(await nextEnding()).toMatch(/\*\*Needs input[^]*- Answered[^]*- Left to a person/);
  expect(mistaken.comments.at(-1).body).toContain('The caller checks the list already.');
  expect(model.runs(JUDGE)).toHaveLength(2);

  forge.setChecks(request.head, RED);
  expect(await nextEnding()).toMatch(/\*\*Failed[^]*the limit is \$0.035[^]*raise the limit/);
  expect(model.runs(LOG_READER)).toEqual([]);

  // That job ran no agent, so the second attempt is still to be had.
  box.settings({ workflow: UNATTENDED, dispatch: { ...dispatch, max_cost: 20, draft_interval: '1s' } });
  await restart();
  implementer.does(says('There is nothing for me to change.'));
  await reply('try again');
  expect(await nextEnding()).toContain('**Answered.**');
  expect(await nextEnding()).toMatch(/\*\*Done[^]*- Pushed a fix for `CI: unit`/);
});

test('a red commit that is running again at its turn is taken up when it turns red once more', async (context) => {
  const { repo, forge, request, dispatch, nextEnding } = await openDraft(context, 'embedded');
  await dispatch.kill();
  forge.setChecks(request.head, RED);
  await draftWatcher(await openDispatch(await command(repo), undefined))();
  forge.setChecks(request.head, [{ name: 'unit', state: 'pending' }]);
  await dispatch.restart();
  expect(await nextEnding()).toContain('**Nothing new.**');
  forge.setChecks(request.head, RED);
  expect(await nextEnding()).toMatch(/\*\*Done[^]*- Pushed a fix for `CI: unit`/);
});

test('a conflict with the base goes to the agent, and its merge is pushed once a reply has told it how', async (context) => {
  const { repo, forge, model, request, implementer, nextEnding, reply } = await openDraft(
    context,
    'embedded',
  );
  const firstHead = request.head;
  // The stand-in leaves no conversation to resume, so a fixer gets the conflict.
  const RESOLVER = /git has stopped at conflicts/;
  model.when(RESOLVER, { answer: { summary: 'I cannot choose.' } });
  const main = forge.push('main', { 'greet.js': 'theirs\n' });
  expect(await nextEnding()).toMatch(
    /\*\*Needs input[^]*could not resolve the conflict with `main`[^]*greet.js/,
  );
  const worktree = repo.at((await repo.json('status', 'APP-1')).path);
  expect(worktree.git('status', '--short')).toBe('');

  implementer.does(says('I will keep both.'));
  model.when(RESOLVER, () => {
    worktree.write({ 'greet.js': 'both\n' });
    return { answer: { summary: 'Kept both.' } };
  });
  await reply('Keep both');
  expect(await nextEnding()).toContain('**Answered.**');
  expect(await nextEnding()).toMatch(/\*\*Done[^]*Merged `main` into the branch/);
  const { head, state, draft } = forge.request(1);
  expect({
    parents: forge.remote.git('log', '-1', '--format=%P', head),
    text: forge.remote.git('show', `${head}:greet.js`),
    request: { state, draft },
    main: forge.remote.git('rev-parse', 'main'),
  }).toEqual({
    parents: `${firstHead} ${main}`,
    text: 'both',
    request: { state: 'open', draft: true },
    main,
  });
});
