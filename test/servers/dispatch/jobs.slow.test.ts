import { expect, test } from 'vitest';
import { board, jobsOf, PLAN, PLANNER, SECRET, serve, TICK, TOKEN, UNATTENDED, waitFor } from './board.ts';
import { eventually } from './eventually.ts';

const TICK_FIRST = `sed 's/- \\[ \\] Write/- [x] Write/' .wtx/plan.md > .wtx/next && mv .wtx/next .wtx/plan.md`;

test('one webhook leads to a plan and another to a draft, with the tasks shown as they are ticked', async () => {
  const workflow = { ...UNATTENDED, direct_to_main: true, ship: { open_pr: 'finish' } };
  const { box, repo, linear, forge, model, implementer, move, thread, comments } = await board({ workflow });
  const main = repo.git('rev-parse', 'main');
  implementer.does(
    `env > '${box.root.path}/env'; ${TICK_FIRST}; ${waitFor(box.root, 'go')}; touch greet.js; ${TICK}`,
  );
  const server = await serve(repo);

  const toPlan = move('APP-1', 'Plan');
  const { job, ...reply } = await server.deliver(toPlan);
  expect(reply).toEqual({ http: 200, status: 'queued' });
  await eventually(thread).toContain('**Done.** The plan is on the ticket.');
  const [plan] = comments('APP-1', 'Implementation Plan');
  expect(plan.body).toContain('- [ ] Write greet.js');
  expect({ state: linear.ticket('APP-1').state, implementerRuns: implementer.runs }).toEqual({
    state: 'Plan',
    implementerRuns: [],
  });
  expect(await server.deliver(toPlan)).toEqual({ http: 200, status: 'duplicate', job });

  linear.editComment(plan.id, `${plan.body}\n- [ ] Added on the board`);
  await server.deliver(move('APP-1', 'Build'));
  await eventually(thread).toMatch(
    /1 of 3 tasks[^]*\[x\] Write greet.js\n- \[ \] Test it\n- \[ \] Added on the board/,
  );
  expect((await repo.wtx('dispatch', 'status')).stdout).toMatch(
    /APP-1-build-\w+ +running +1\/3 .* Test User +implement on/,
  );
  const following = repo.wtx('dispatch', 'logs', 'app-1', '--follow');
  box.root.write({ go: '' });

  await eventually(thread).toContain('**Done.**');
  expect(forge.requests).toMatchObject([{ draft: true, state: 'open', base: 'main' }]);
  expect(thread()).toContain(forge.urlOf(forge.requests[0]));
  expect(comments('APP-1', 'wtx dispatch').map(({ parentId }) => parentId)).toEqual([null, plan.id]);
  expect((await following).stdout).toMatch(
    /\$ wt start APP-1 --headless[^]*\$ wt commit --draft[^]*A draft is open/,
  );
  expect(await jobsOf(repo)).toEqual(['APP-1 plan done planned', 'APP-1 build done in_review']);
  expect({
    localMain: repo.git('rev-parse', 'main'),
    remoteMain: forge.remote.git('rev-parse', 'main'),
  }).toEqual({ localMain: main, remoteMain: main });
  expect(box.root.read('env')).toMatch(/WT_TICKET=APP-1/);
  expect(box.root.read('env')).not.toMatch(new RegExp(`${SECRET}|${TOKEN}`));

  // Out and in again is a new job. Dispatch's own comments are no feedback, so it finds nothing to do.
  move('APP-1', 'Todo');
  expect((await server.deliver(move('APP-1', 'Build'))).status).toBe('queued');
  await eventually(thread).toContain('is in review already');
  expect({
    plannerRuns: model.runs(PLANNER).length,
    implementerRuns: implementer.runs.length,
    pullRequests: forge.requests.length,
  }).toEqual({ plannerRuns: 1, implementerRuns: 1, pullRequests: 1 });
});

test('a ticket that enters Build while it is planned is built next, and stops where a person must test', async () => {
  const { repo, forge, model, move, thread } = await board({ workflow: {} });
  // The worktree that a server was started in may well be finished before the server is.
  repo.git('worktree', 'add', '--quiet', '../side');
  const server = await serve(repo.at('../side'));
  repo.git('worktree', 'remove', '../side');
  model.when(PLANNER, async () => {
    await server.deliver(move('APP-1', 'Build'));
    return { answer: PLAN };
  });
  await server.deliver(move('APP-1', 'Plan'));
  await eventually(thread).toContain('ready to try');
  await eventually(() => jobsOf(repo)).toEqual([
    'APP-1 plan done planned',
    'APP-1 build done awaiting_user_test',
  ]);
  const { stage, path } = await repo.json('status', 'APP-1');
  expect({ stage, changes: repo.at(path).git('status', '--short') }).toEqual({
    stage: 'awaiting_user_test',
    changes: '?? greet.js',
  });
  expect({ pullRequests: forge.requests, plannerRuns: model.runs(PLANNER).length }).toEqual({
    pullRequests: [],
    plannerRuns: 1,
  });
});
