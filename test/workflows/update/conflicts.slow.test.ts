import { expect, test } from 'vitest';
import { ScriptedModel } from '../../support/claude/model.ts';
import { useNewestGit } from '../../support/needs.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { Terminal } from '../../support/terminal.ts';
import { claudeWorld, windowWorld } from '../send/fixtures.ts';
import { playedAgents } from '../send/played-agents.ts';
import { addHook, leaveWork, lines, newRepo, stateOf, subjectsBeyond, update, workOf } from './support.ts';

/** Both of its commits conflict with main, in a file that also has uncommitted work. */
async function conflictingCommits(box = new Sandbox()) {
  const repo = newRepo({ 'gone.txt': 'gone\n' }, box);
  const work = await repo.create('a');
  work.commit({ 'shared.txt': lines({ 1: 'mine' }) }, 'first');
  work.commit({ 'README.md': 'mine\n' }, 'second');
  leaveWork(work)
    .write({ 'shared.txt': lines({ 1: 'mine', 5: 'staged' }) })
    .git('add', 'shared.txt');
  work.write({ 'shared.txt': lines({ 1: 'mine', 5: 'staged', 9: 'unstaged' }) });
  repo.commit({ 'shared.txt': lines({ 1: 'main' }), 'README.md': 'main\n' }, 'main');
  return { repo, work };
}

const RESOLVED = { 'shared.txt': lines({ 1: 'both' }), 'README.md': 'both\n' };

test.for([
  ['--rebase', 'the git on PATH'],
  ['--merge', 'the git on PATH'],
  ['--rebase', 'the newest git'],
])('a person gives up a %s, and then resolves it, with %s', async ([method, git], context) => {
  const box = new Sandbox();
  if (git === 'the newest git') useNewestGit(context, box);
  const { repo, work } = await conflictingCommits(box);
  const before = stateOf(work);

  expect((await update(work, 4, method, '--leave-conflicts')).a).toMatchObject({
    status: 'conflict',
    paused: true,
  });
  expect((await work.json('status')).unfinished).toMatchObject([
    { command: 'update', abort: 'wt update a --abort' },
  ]);
  await update(work, 0, '--abort');
  expect(stateOf(work)).toEqual(before);

  let { conflicts } = (await update(work, 4, method, '--leave-conflicts')).a;
  work.git('add', ...conflicts);
  expect((await update(work, 4)).a.conflicts, 'staged markers are no resolution').toEqual(conflicts);
  for (let stops = method === '--rebase' ? 2 : 1; stops > 0; stops -= 1) {
    for (const file of conflicts as (keyof typeof RESOLVED)[])
      work.write({ [file]: RESOLVED[file] }).git('add', file);
    ({ conflicts } = (await update(work, stops > 1 ? 4 : 0)).a);
  }
  const { head, branch, ...uncommitted } = before;
  expect({
    subjects: subjectsBeyond(work, 'main'),
    shared: work.read('shared.txt'),
    work: workOf(work),
    refs: repo.git('for-each-ref', 'refs/wtx/updates'),
  }).toEqual({
    subjects: ['first', 'second', ...(method === '--merge' ? ["Merge branch 'main' into a"] : [])],
    shared: lines({ 1: 'both', 5: 'staged', 9: 'unstaged' }),
    work: uncommitted,
    refs: '',
  });
  await work.json('undo', '--last');
  expect(stateOf(work)).toEqual({ head, branch, ...uncommitted });
});

test('work that is set aside comes back after git alone has concluded or aborted, and nothing lands without it', async () => {
  const { repo, work } = await conflictingCommits();
  const before = stateOf(work);
  addHook(repo, 'pre-rebase', 'exit 1');
  expect((await update(work, 1, '--leave-conflicts')).a).toMatchObject({ status: 'skipped', paused: false });
  expect(stateOf(work)).toEqual(before);
  addHook(repo, 'pre-rebase', 'exit 0');

  await update(work, 4, '--leave-conflicts');
  work.git('rebase', '--abort');
  expect((await update(work, 4)).a.paused).toBe(false);
  expect(stateOf(work)).toEqual(before);

  await update(work, 4, '--merge', '--leave-conflicts');
  work.write(RESOLVED).git('commit', '--quiet', '--all', '--no-edit');
  for (const command of [['commit'], ['finish', '--yes'], ['remove', 'a']])
    expect((await work.error(3, ...command)).hint).toContain('wt update a');
  const rehearsal = JSON.parse((await work.wtx('finish', '--rehearse', '--json')).stdout);
  expect(rehearsal).toMatchObject({ landed: [], held: [{ branch: 'a', reason: 'operation_in_progress' }] });
  await update(work, 0);
  expect(workOf(work).status).toBe(before.status);
});

test('a terminal offers to leave a conflict of the uncommitted work', async (context) => {
  const repo = newRepo();
  const work = await repo.create('a');
  repo.commit({ 'shared.txt': lines({ 1: 'main' }) });
  const before = stateOf(work.write({ 'shared.txt': lines({ 1: 'mine' }), 'README.md': 'edited\n' }));
  const terminal = await Terminal.open(context, work);

  terminal.start('wtx update');
  await terminal.waitFor('Leave the conflict in the worktree');
  terminal.press('y', 'Enter');
  await terminal.waitFor('To give it up');
  expect({ status: work.git('status', '--porcelain'), head: work.git('rev-parse', 'HEAD') }).toEqual({
    status: ' M README.md\nUU shared.txt',
    head: repo.git('rev-parse', 'main'),
  });
  expect(work.read('shared.txt')).toMatch(/^<{7} .*\nmain\n={7}\nmine\n>{7} /);
  work.write({ 'later.txt': 'later\n' });
  await update(work, 0, '--abort');
  expect(stateOf(work)).toEqual({ ...before, status: `${before.status}\n?? later.txt` });
});

test('--fix has each conflict resolved, and does not end until the gates pass', async () => {
  const { repo, work } = await conflictingCommits();
  const { box } = repo;
  box.settings({ workflow: { quality_gates: ['test -e "$HOME/mended"'] } });
  const model = await ScriptedModel.withStandIn(box);
  model.when(/wt update/, ({ prompt }) => {
    work.write(
      Object.fromEntries(Object.entries(RESOLVED).filter(([file]) => prompt.includes(`>\n${file}`))),
    );
    return { answer: { summary: 'Done.' } };
  });
  const before = workOf(work);

  expect((await update(repo, 4, '--all', '--fix')).a).toMatchObject({
    status: 'conflict',
    reason: { code: 'gate_failed' },
  });
  expect(model.runs().map(({ prompt }) => /git has stopped|Checks fail/.exec(prompt)?.[0])).toEqual([
    'git has stopped',
    'git has stopped',
    'Checks fail',
  ]);
  await update(work, 4);
  box.home.write({ mended: '' });
  expect((await update(work, 0)).a.status).toBe('updated');
  expect({ subjects: subjectsBeyond(work, 'main'), work: workOf(work) }).toEqual({
    subjects: ['first', 'second'],
    work: before,
  });
});

test('a working agent is skipped unless it asks itself, and an idle one is told what arrived', async () => {
  const { repo, a, b } = await playedAgents();
  await b.hook('Stop');
  repo.commit({ 'arrived.txt': '' }, 'feat: the news');

  expect(await update(repo, 0, '--all')).toMatchObject({
    a: { status: 'skipped', reason: { code: 'agent_running' } },
    b: { status: 'updated' },
  });
  expect(repo.at(a.env.WT_PATH).has('arrived.txt')).toBe(false);
  expect((await b.hook('UserPromptSubmit', { prompt: 'go on' })).stdout).toMatch(
    /feat: the news[^]*arrived\.txt/,
  );
  await repo.run('wtx', ['update', 'a'], { env: a.env });
  expect(repo.at(a.env.WT_PATH).has('arrived.txt')).toBe(true);
});

test.for(['is open', 'has exited'])(
  "--fix reaches the conversation of the worktree's own agent that %s",
  async (state, context) => {
    const { box, repo, model } = await (state === 'is open'
      ? windowWorld(context, { permissions: { defaultMode: 'acceptEdits' } })
      : claudeWorld(context));
    const started = state === 'is open' ? null : await repo.json('start', 'greet', '--no-launch');
    const branch = started?.branch ?? 'a';
    const work = repo.at((await repo.json('switch', branch)).path);
    if (started) await repo.wtx('start', started.ticket, '--headless', '--no-plan', '--yes');
    else await repo.json('send', branch, 'remember greet');
    await repo.json('wait', branch, '--timeout', '90s');
    work.write({ 'README.md': 'mine\n' });
    repo.commit({ 'README.md': 'main\n' });
    box.settings({ workflow: { quality_gates: ['grep -q both README.md'] } });
    const file_path = `${work.path}/README.md`;
    model.when(
      /uncommitted work conflicts/,
      { tool: 'Read', input: { file_path } },
      { tool: 'Write', input: { file_path, content: 'both\n' } },
    );

    expect((await update(repo, 0, branch, '--fix'))[branch].status).toBe('updated');
    expect({ status: work.git('status', '--porcelain'), head: work.git('rev-parse', 'HEAD') }).toEqual({
      status: ' M README.md',
      head: repo.git('rev-parse', 'main'),
    });
    expect(model.calls.at(-1)?.prompt).toMatch(/greet[^]*uncommitted work conflicts/);
  },
);
