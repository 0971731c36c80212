import { expect, onTestFinished, test, vi } from 'vitest';
import { patiently, see, visible } from '../../workflows/dashboard/support.ts';
import { branch, local } from '../../workflows/finish/support.ts';
import { wasKilled } from '../../support/kill.ts';
import { Sandbox, type Folder } from '../../support/sandbox.ts';
import { Terminal } from '../../support/terminal.ts';
import { resumeTheOne, runShown, unfinishedFrom } from './support.ts';

const resolve = (folder: Folder) => folder.write({ 'a.txt': 'resolved\n' }).git('add', 'a.txt');

test.for([
  ['merge', 'git merge main'],
  ['rebase', 'git rebase main'],
  ['rebase', 'git rebase --apply main'],
  ['cherry-pick', 'git cherry-pick main'],
  ['revert', 'git revert --no-edit main'],
  ['am', 'git format-patch -1 --stdout main | git am'],
])('git %s, stopped by "%s", is resumed from another worktree', async ([name, line]) => {
  const { repo, work } = local();
  repo.commit({ 'a.txt': 'theirs\n' });
  expect((await work.run('sh', ['-c', line])).exitCode).not.toBe(0);
  resolve(work);

  expect(await work.json('status')).toMatchObject({ next: `git ${name} --continue` });
  await resumeTheOne(repo, { command: `git ${name}`, branch: 'feat/a', path: work.path });
  expect({ branch: work.git('branch', '--show-current'), text: work.git('show', 'HEAD:a.txt') }).toEqual({
    branch: 'feat/a',
    text: 'resolved',
  });
});

test('a series of reverts is no cherry-pick, also between two of its commits', async () => {
  const { repo, work } = local();
  const other = work.commit({ 'b.txt': 'b\n' });
  const theirs = repo.commit({ 'a.txt': 'theirs\n' });
  await work.run('git', ['revert', '--no-edit', theirs, other]);
  resolve(work);
  work.git('commit', '--no-edit');

  await resumeTheOne(repo, { command: 'git revert' });
  expect(work.has('b.txt')).toBe(false);
});

test('a bisection in a main checkout with an awkward path is shown in text, and ended', async () => {
  const repo = new Sandbox().repo({}, "it's $here");
  const work = branch(repo, 'a', { 'a.txt': 'a\n' });
  repo.git('bisect', 'start');

  const [{ resume }] = await unfinishedFrom(work);
  for (const command of ['doctor', 'status', 'dashboard'])
    expect((await work.wtx(command)).stdout).toContain(resume);
  await resumeTheOne(work, { command: 'git bisect', path: repo.path });
});

test('a rebase that git is running right now is not unfinished', async () => {
  const { box, repo, work } = local();
  const wait = 'touch "$HOME/waiting"; until [ -e "$HOME/done" ]; do sleep 0.1; done';
  const rebase = work.run('git', ['rebase', '--exec', wait, 'main']);
  onTestFinished(() => void rebase.kill());
  await vi.waitFor(() => expect(box.home.has('waiting')).toBe(true), 60_000);

  const { unfinished } = await repo.json('status');
  box.home.write({ done: '' });
  await rebase;
  expect(unfinished).toEqual([]);
});

test('a write that was killed in the main checkout belongs to the branch that was being finished', async () => {
  const { box, repo, work } = local();
  work.commit({ '.gitattributes': '*.big filter=slow\n', 'b.big': 'b\n' });
  const killOnce = `[ "$PWD" != "${repo.path}" ] || [ -e "$HOME/killed" ] || { touch "$HOME/killed"; kill -9 "$WTX_UNDER_TEST"; exit 1; }`;
  box.script('smudge', `${killOnce}\ncat`);
  for (const [key, value] of Object.entries({ smudge: 'smudge', clean: 'cat', required: 'true' }))
    repo.git('config', `filter.slow.${key}`, value);
  expect(await wasKilled(work, ['finish', '--yes'], 'nowhere')).toBe(true);

  const message = expect.stringContaining(`writing files in ${repo.path}`);
  await resumeTheOne(repo, { command: 'finish', path: work.path, message }, '--yes');
  expect({ text: repo.read('b.big'), changes: repo.git('status', '--porcelain') }).toEqual({
    text: 'b\n',
    changes: '',
  });
});

test('dashboard --all gives commands that work outside the repository', async () => {
  const box = new Sandbox();
  const repo = box.repo();
  box.settings({ hooks: { post_create: ['test -e "$HOME/ready"'] } });
  await repo.wtx('create', 'a');
  box.home.write({ ready: '' });

  const { unfinished } = await box.root.json('dashboard', '--all');
  expect(unfinished).toMatchObject([{ command: 'create', repository: repo.path }]);
  await runShown(box.root, unfinished[0].resume);
  expect((await box.root.json('dashboard', '--all')).unfinished).toEqual([]);
});

test('the live dashboard shows the command for as long as it is needed', async (context) => {
  const { repo, work } = local();
  repo.commit({ 'a.txt': 'theirs\n' });
  await work.run('git', ['rebase', 'main']);
  const terminal = await Terminal.open(context, repo);
  const ended = terminal.start('wtx dashboard');

  await see(terminal, /↻ git -C \S+ rebase --continue/);
  work.git('rebase', '--abort');
  await vi.waitFor(() => expect(visible(terminal)).not.toContain('↻'), patiently);
  terminal.type('q');
  expect(await ended()).toBe(0);
});
