import { rmSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { listCheckpoints, saveCheckpoint, takeSnapshot } from '../../../src/core/checkpoints/index.ts';
import { backgroundWorkEnded } from '../../support/background.ts';
import { ScriptedModel } from '../../support/claude/model.ts';
import { needProgram } from '../../support/needs.ts';
import { Sandbox, type Folder } from '../../support/sandbox.ts';
import { PLAN, PLANNER, TICK, world } from '../../workflows/start/fixtures.ts';
import { hookedAgent, timeline } from './hooked-agent.ts';
import { filesOf, stateOf } from './worktree-state.ts';

const bash = (command: string) => ({ tool: 'Bash', input: { command } });
const latestId = (worktree: Folder) => listCheckpoints(worktree.path)[0].id;
const keptIds = (repo: Folder) => [
  ...new Set(repo.git('for-each-ref', '--format=%(refname)', 'refs/wtx/checkpoints').match(/\d{8}T[^/]+/g)),
];

async function withWorktree() {
  const box = new Sandbox();
  const repo = box.repo({ 'a.txt': 'a\n' });
  const worktree = await repo.create('feat/a');
  return { box, repo, worktree, agent: hookedAgent(worktree) };
}

test('the real Claude Code wipes its work within one turn, has it restored, and is told so', async (context) => {
  const box = new Sandbox();
  const repo = box.repo();
  const model = (await ScriptedModel.withClaudeCode(context, box)).when(PLANNER, { answer: PLAN });
  box.script('tick', TICK);
  box.settings({
    workflow: { user_testing: 'skip' },
    agent: { headless: { allow: ['Bash(git *)', 'Bash(tick)'] } },
  });
  model.when(
    /Implement WT-1/,
    { tool: 'Write', input: { file_path: 'staged.js', content: 'staged' } },
    bash('git add staged.js'),
    { tool: 'Write', input: { file_path: 'new/untracked.js', content: 'untracked' } },
    bash('tick'),
    bash('git reset --hard && git clean -fdx'),
  );
  await repo.wtx('start', 'add a greeting', '--headless', '--yes');
  const worktree = repo.at((await repo.json('status', 'WT-1')).path);
  expect({ status: worktree.git('status', '--porcelain'), plan: worktree.read('.wtx/plan.md') }).toEqual({
    status: '',
    plan: expect.stringContaining('- [x] Test it'),
  });

  repo.git('gc', '--quiet', '--prune=now');
  const { operations } = await worktree.json('history');
  const { id } = operations.find(({ summary }: { summary: string }) =>
    summary.includes('before git reset --hard'),
  );
  expect(await worktree.json('undo', '--op', id)).toMatchObject({ undone: id, notUndone: [] });
  expect({
    status: worktree.git('status', '--porcelain'),
    files: [worktree.read('staged.js'), worktree.read('new/untracked.js')],
  }).toEqual({ status: 'A  staged.js\n?? new/', files: ['staged', 'untracked'] });

  await repo.wtx('start', 'WT-1', '--headless');
  expect(model.calls.at(-1)?.prompt).toMatch(
    /was restored to its checkpoint[^]*"new\/untracked.js" \(added\)/,
  );
});

test('an agent without hooks gets checkpoints around its run, and a restore asks while it works', async () => {
  const { box, repo, implementer } = await world();
  implementer.does(
    'echo work > greet.js; touch "$HOME/working"; until [ -e "$HOME/go" ]; do sleep 0.1; done; exit 1',
  );
  const run = repo.wtx('start', 'ENG-1', '--headless', '--yes');
  await vi.waitFor(() => expect(box.home.has('working')).toBe(true), { timeout: 60_000 });
  const worktree = repo.at((await repo.json('status', 'ENG-1')).path);
  const first = latestId(worktree);
  const { code } = await worktree.error(3, 'undo', '--op', first);
  expect({ code, isKept: worktree.has('greet.js') }).toEqual({ code: 'answer_needed', isKept: true });
  await worktree.json('undo', '--op', first, '--yes');
  expect(worktree.has('greet.js')).toBe(false);

  worktree.write({ 'later.js': 'work\n' });
  box.home.write({ go: '' });
  await run;
  expect(listCheckpoints(worktree.path)[0]).toMatchObject({
    kind: 'turn',
    outcome: 'failed',
    changes: [{ path: 'later.js', status: 'added' }],
  });

  const agentFiles = filesOf(worktree.at('.wtx'));
  worktree.git('stash', '--all', '--quiet');
  worktree.git('clean', '-fdxq');
  expect(Object.keys(agentFiles)).toEqual(expect.arrayContaining(['plan.md', 'ticket.md']));
  expect(filesOf(worktree.at('.wtx'))).toEqual(agentFiles);

  // From inside the folder, git refuses and wtx finds the worktree.
  const inside = worktree.at('.wtx');
  expect({
    git: (await inside.run('git', ['clean', '-fdx'])).exitCode,
    wtx: (await inside.json('status')).path,
  }).toEqual({ git: 128, wtx: worktree.path });
});

test('a cleared stash comes back in its order, and so does a worktree that was deleted whole', async () => {
  const { repo, worktree, agent } = await withWorktree();
  for (const text of ['older', 'newer'])
    worktree.write({ 'a.txt': text }).git('stash', '--quiet', '--message', text);
  const stash = () => repo.git('stash', 'list', '--format=%H %gs');
  const [entries, before] = [stash(), stateOf(worktree.write({ 'new.txt': 'new\n' }))];
  await agent.run(`git stash clear; rm -rf '${worktree.path}'`);
  const [id] = keptIds(repo);
  repo.git('gc', '--quiet', '--prune=now');

  await repo.json('undo', '--op', id);
  expect({ stash: stash(), state: stateOf(worktree) }).toEqual({ stash: entries, state: before });
});

test('a restore rewinds commits under a new branch name too, but never those that were pushed', async () => {
  const { box, repo, worktree, agent } = await withWorktree();
  box.remote(repo);
  await agent.prompt('begin');
  const [id, start, files] = [latestId(worktree), worktree.git('rev-parse', 'HEAD'), filesOf(worktree)];
  worktree.commit({ 'a.txt': 'local\n' });
  worktree.git('branch', '--move', 'feat/b');
  const outcome = async () => ({
    notUndone: (await worktree.json('undo', '--op', id)).notUndone,
    head: worktree.git('rev-parse', 'HEAD'),
    status: worktree.git('status', '--porcelain', '--branch'),
    files: filesOf(worktree),
  });
  expect(await outcome()).toEqual({ notUndone: [], head: start, status: '## feat/b', files });

  const pushed = worktree.commit({ 'a.txt': 'pushed\n' });
  worktree.git('push', '--quiet', 'origin', 'feat/b');
  expect(await outcome()).toEqual({
    notUndone: [
      expect.objectContaining({ description: expect.stringContaining('its later commits were pushed') }),
    ],
    head: pushed,
    status: '## feat/b\nM  a.txt',
    files,
  });
});

test('a dry run stores nothing, and a restore that is killed halfway ends the same and loses nothing', async (context) => {
  const { box, repo, worktree, agent } = await withWorktree();
  worktree.commit({ 'b.txt': 'b\n' });
  const before = stateOf(worktree.write({ 'a.txt': 'edited\n', 'new.txt': 'new\n' }));
  await agent.run('git reset --hard HEAD~1 && git clean -fd');
  const [id, present] = [latestId(worktree), stateOf(worktree.write({ 'since.txt': 'since\n' }))];
  const objects = repo.git('count-objects');
  await worktree.json('undo', '--op', id, '--dry-run');
  expect({ state: stateOf(worktree), objects: repo.git('count-objects') }).toEqual({
    state: present,
    objects,
  });

  // Between the deletions and the writes, before the index, and before the branch.
  for (const point of ['checkout-index', 'read-tree', 'update-ref -m']) {
    box.script(
      'git',
      `case "$*" in *'${point}'*) kill -9 $PPID; exit 1;; esac; exec '${needProgram(context, 'git')}' "$@"`,
    );
    expect((await worktree.wtx('undo', '--op', id)).signal, point).toBe('SIGKILL');
  }
  rmSync(`${box.root.path}/bin/git`);
  await worktree.json('undo', '--op', id);
  expect(stateOf(worktree)).toEqual(before);
  await worktree.json('undo', '--op', listCheckpoints(worktree.path).at(-2)?.id ?? '');
  expect(stateOf(worktree)).toEqual(present);
});

test('checkpoints leave and return with their worktree, and expire with the trash', async () => {
  const { repo, worktree, agent } = await withWorktree();
  worktree.write({ 'new.txt': 'new\n' });
  await agent.run('git clean -f');
  const [id, history] = [latestId(worktree), timeline(worktree)];
  await repo.json('remove', 'feat/a');
  await backgroundWorkEnded(repo);
  repo.git('gc', '--quiet', '--prune=now');
  await repo.json('undo');
  expect(timeline(worktree)).toEqual(history);
  await worktree.json('undo', '--op', id);
  expect(worktree.read('new.txt')).toBe('new\n');

  rmSync(`${worktree.path}/new.txt`);
  await repo.json('remove', 'feat/a');
  await repo.json('cleanup', '--trash', '--yes');
  expect(keptIds(repo)).toEqual([]);
});

test('the oldest checkpoints go once there are too many or too large, and so do those of a worktree that git removed', async () => {
  const { repo, worktree } = await withWorktree();
  const snapshot = await takeSnapshot(worktree.path);
  const save = () => saveCheckpoint(worktree.path, snapshot, { kind: 'before_command', subject: 'rm' });
  const { id } = await save();
  const folder = worktree.at(worktree.git('rev-parse', '--git-path', 'wtx-checkpoints'));
  const addOlder = (count: number, year: number, bytes: number) => {
    const ids = Array.from({ length: count }, (_, index) => `${year}0101T000000${100 + index}Z-abcdef`);
    for (const each of ids)
      folder.write({ [`${each}.json`]: JSON.stringify({ ...JSON.parse(folder.read(`${id}.json`)), bytes }) });
    for (const each of [ids[0], ids[count - 1]])
      repo.git('update-ref', `refs/wtx/checkpoints/${each}/content`, snapshot.files);
    return { oldest: ids[0], newest: ids[count - 1] };
  };
  const many = addOlder(200, 2001, 0);
  await save();
  expect({ count: timeline(worktree).length, oldestKept: keptIds(repo)[0] }).toEqual({
    count: 180,
    oldestKept: many.newest,
  });
  const large = addOlder(20, 2002, 100 * 1024 * 1024);
  await save();
  expect({ count: timeline(worktree).length, oldestKept: keptIds(repo)[0] }).toEqual({
    count: 10,
    oldestKept: large.newest,
  });

  await repo.wtx('__tidy');
  const kept = keptIds(repo);
  repo.git('worktree', 'remove', worktree.path);
  await repo.wtx('__tidy');
  expect({ whileThere: kept[0], afterwards: keptIds(repo) }).toEqual({
    whileThere: large.newest,
    afterwards: kept.slice(1),
  });
});
