import { chmodSync, readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { endStateOf } from '../../support/end-state.ts';
import { ForgeServer } from '../../support/forge/server.ts';
import { EFFECTS, underFire, wasKilled } from '../../support/kill.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { stateOf } from '../undo/support.ts';

test('a refusal changes nothing', async () => {
  const repo = new Sandbox().repo();
  const forge = await ForgeServer.start('github', repo);
  const work = await repo.create('a');
  work.commit({ 'README.md': 'ours\n' });
  repo.commit({ 'README.md': 'theirs\n' });
  repo.git('branch', 'other');
  repo.git('push', '--quiet', 'origin', 'main:theirs');
  work.at('../full').write({ 'file.txt': '' });
  const codeOf = async (...args: string[]) =>
    JSON.parse((await repo.wtx('--json', 'rename', ...args)).stdout).error?.code;
  const before = stateOf(repo);
  const codes: Record<string, string> = {};
  for (const name of ['other', 'other/x', 'theirs', 'full', 'a b']) codes[name] = await codeOf('a', name);
  codes.base = await codeOf('main', 'trunk');
  repo.git('worktree', 'lock', work.path);
  codes.locked = await codeOf('a', 'b');
  repo.git('worktree', 'unlock', work.path);
  await work.run('git', ['rebase', 'main']);
  codes.rebasing = await codeOf('a', 'b');
  work.git('rebase', '--abort');
  work.git('push', '--quiet', 'origin', 'a');
  codes.pushed = await codeOf('a', 'b');
  forge.addRequest({ branch: 'a' });
  codes.request = await codeOf('a', 'b', '--yes');

  expect(codes).toEqual({
    other: 'branch_taken',
    'other/x': 'branch_name_clash',
    theirs: 'branch_taken',
    full: 'path_taken',
    'a b': 'invalid_branch',
    base: 'on_base_branch',
    locked: 'locked',
    rebasing: 'operation_in_progress',
    pushed: 'answer_needed',
    request: 'request_open',
  });
  expect(stateOf(repo)).toEqual(before);
});

test('a change of case, a pushed branch, a folder placed by hand, the main checkout, and after plain git', async () => {
  const box = new Sandbox();
  const repo = box.repo();
  const remote = box.remote(repo);
  const root = `${repo.path}.worktrees`;
  (await repo.create('a')).git('push', '--quiet', '--set-upstream', 'origin', 'a');
  const { stdout, stderr } = await repo.wtx('rename', 'a', 'A', '--yes');
  expect({ stdout, remote: remote.branches() }).toEqual({ stdout: `${root}/A`, remote: ['a', 'main'] });
  expect(stderr).toMatch(/origin\/a stays as it is[^]*Renamed a to A\./);
  await repo.json('undo', '--last');

  repo.git('branch', '-m', 'a', 'plain');
  expect((await repo.json('rename', 'a', 'plain')).path).toBe(`${root}/plain`);

  repo.git('worktree', 'add', '--quiet', '-b', 'feat/WT-7', '../elsewhere');
  expect(await repo.json('rename', 'feat/WT-7', 'mine')).toMatchObject({
    path: `${box.root.path}/elsewhere`,
    ticket: 'WT-7',
  });
  repo.git('switch', '--quiet', '--create', 'here');
  expect((await repo.json('rename', 'there')).path).toBe(repo.path);
  expect(repo.branches()).toEqual(['main', 'mine', 'plain', 'there']);
});

test.for([
  ['a', 'a/b'],
  ['x/y/z', 'x'],
  ['feat/a', 'feat/A'],
])(
  '%s to %s and its undo, killed at every step and write, end as undisturbed runs do',
  async ([from, to]) => {
    const setUp = async () => {
      const repo = new Sandbox().repo({ '.gitignore': '.venv\n', 'b/tracked.txt': 'b\n' });
      const work = await repo.create(from);
      work.write({
        'new.txt': 'mine\n',
        '.venv/pyvenv.cfg': '',
        '.venv/bin/tool': `#!${work.path}/.venv/bin/python\n`,
      });
      chmodSync(`${work.path}/.venv/bin/tool`, 0o755);
      await repo.create('child', '--base', from);
      return repo;
    };
    const repo = await setUp();
    const root = repo.at(`${repo.path}.worktrees`);
    const before = stateOf(repo);

    expect(await underFire(repo, ['rename', from, to], EFFECTS)).toBeGreaterThan(8);
    const { worktrees, litter } = await endStateOf(repo);
    expect({
      folders: readdirSync(root.path).sort(),
      status: worktrees[`/app.worktrees/${to}`].status,
      tool: root.read(`${to}/.venv/bin/tool`),
      records: stateOf(repo)
        .records.map(({ record }) => [record.branch, record.base, record.path])
        .sort(),
      litter,
    }).toEqual({
      folders: ['child', to.split('/')[0]].sort(),
      status: `## ${to}\n?? new.txt\n!! .venv/bin/tool\n!! .venv/pyvenv.cfg`,
      tool: `#!${root.path}/${to}/.venv/bin/python\n`,
      records: [
        ['child', to, `${root.path}/child`],
        [to, 'main', `${root.path}/${to}`],
      ].sort(),
      litter: [],
    });

    const [{ id }] = (await repo.json('history')).operations;
    repo.box.root.write({ points: '' });
    if (from === 'a') expect(await underFire(repo, ['undo', '--op', id], EFFECTS)).toBeGreaterThan(8);
    else await repo.json('undo', '--last');
    expect(stateOf(repo)).toEqual(before);
    expect(root.read(`${from}/.venv/bin/tool`)).toBe(`#!${root.path}/${from}/.venv/bin/python\n`);
  },
  300_000,
);

test('a folder that cannot be moved stays whole, and --path is the way out', async () => {
  const repo = new Sandbox().repo();
  const work = await repo.create('a');
  expect(await wasKilled(repo, ['rename', 'a', 'b'], 'after rename/records')).toBe(true);
  work.at('../b').write({ 'theirs.txt': 'in the way\n' });
  expect((await repo.wtx('rename', 'a', 'b')).exitCode).not.toBe(0);
  expect((await repo.json('rename', 'a', 'b', '--path', work.path)).path).toBe(work.path);
  expect({ theirs: work.read('../b/theirs.txt'), litter: (await endStateOf(repo)).litter }).toEqual({
    theirs: 'in the way\n',
    litter: [],
  });
});

test('a rename that was cut short is reported, and git does not prune its worktree meanwhile', async () => {
  const repo = new Sandbox().repo();
  await repo.create('a');
  expect(await wasKilled(repo, ['rename', 'a', 'b'], 'after rename/records')).toBe(true);
  expect((await repo.json('status')).unfinished).toMatchObject([
    { command: 'rename', resume: 'wt rename a b' },
  ]);
  expect((await repo.error(3, 'undo', '--last')).code).toBe('undo_unfinished');
  while (!repo.has('../app.worktrees/b'))
    await wasKilled(repo, ['rename', 'a', 'b'], 'anywhere new', { afterWrites: /worktrees\/b$/ });
  expect(repo.read('.git/worktrees/a/gitdir')).toContain('/a/.git');
  repo.git('worktree', 'prune');
  expect(await repo.json('rename', 'a', 'b')).toMatchObject({
    branch: 'b',
    path: `${repo.path}.worktrees/b`,
  });
  expect((await endStateOf(repo)).litter).toEqual([]);
});
