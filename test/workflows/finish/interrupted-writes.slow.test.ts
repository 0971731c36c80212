import { expect, test } from 'vitest';
import { Sandbox, type Folder } from '../../support/sandbox.ts';
import { branch, subjects } from './support.ts';

const NEW = {
  'a.dat': 'new a\n',
  'b.dat': 'new b\n',
  'dir/added.dat': 'added\n',
  'm.dat': 'new m\n',
  'z.dat': 'new z\n',
};
const contents = (folder: Folder) =>
  Object.fromEntries(Object.keys(NEW).map((name) => [name, folder.read(name)]));

/** Git's smudge filter runs `script` when it gets to `m.dat`, for as long as `$HOME/armed` exists. */
function scene(script: string) {
  const box = new Sandbox();
  const old = { 'a.dat': 'a\n', 'b.dat': 'b\n', 'gone.dat': 'gone\n', 'm.dat': 'm\n', 'z.dat': 'z\n' };
  const repo = box.repo({ ...old, '.gitattributes': '*.dat filter=trap\n' });
  box.script('smudge', `if [ "$1" = m.dat ] && [ -e "$HOME/armed" ]; then ${script}; fi; cat`);
  for (const [key, value] of Object.entries({ smudge: 'smudge %f', clean: 'cat', required: 'true' }))
    repo.git('config', `filter.trap.${key}`, value);
  const work = branch(repo, 'feat/a', { 'own.txt': 'own\n' });
  const change = (folder: Folder) => {
    folder.git('rm', '--quiet', 'gone.dat');
    folder.commit(NEW, 'feat: data');
  };
  return { box, repo, work, change, arm: () => box.home.write({ armed: '' }) };
}

/** In its own process group, so that the filter can signal wtx and git at once, as a terminal does. */
const finishInGroup = (work: Folder) =>
  work.run('perl', ['-e', 'setpgrp; exec @ARGV', 'wtx', 'finish', '--yes']);

const FAULTS = {
  'Ctrl-C': 'rm "$HOME/armed"; kill -INT 0; sleep 5',
  'a kill': 'rm "$HOME/armed"; kill -KILL 0',
  'a filter that fails once': 'rm "$HOME/armed"; exit 1',
};

test.for(
  Object.keys(FAULTS).flatMap((fault) => [
    [fault, 'the main checkout'],
    [fault, 'the worktree'],
  ]),
)('after %s while git writes in %s, the same command finishes', async ([fault, where]) => {
  const { repo, work, change, arm } = scene(FAULTS[fault as keyof typeof FAULTS]);
  change(where === 'the worktree' ? repo : work);
  repo.write({ 'README.md': 'my own edit\n' });
  arm();
  expect((await finishInGroup(work)).exitCode).not.toBe(0);
  await work.json('finish', '--yes');
  expect({
    ...contents(repo),
    status: repo.git('status', '-s'),
    own: repo.has('own.txt'),
    commits: subjects(repo).length,
  }).toEqual({
    ...NEW,
    status: ' M README.md',
    own: true,
    commits: where === 'the worktree' ? 3 : 2,
  });
});

test('an edit made to a half-written checkout is kept, and named as the only thing in the way', async () => {
  const { repo, work, change, arm } = scene(FAULTS['a kill']);
  change(work);
  arm();
  await finishInGroup(work);
  expect(repo.read('a.dat')).toBe(NEW['a.dat']);
  repo.write({ 'a.dat': 'mine\n' });
  expect(await work.error(3, 'finish', '--yes')).toMatchObject({ code: 'target_busy', details: ['a.dat'] });
  expect({ edit: repo.read('a.dat'), status: repo.git('status', '-s') }).toEqual({
    edit: 'mine\n',
    status: ' M a.dat',
  });
});

test('wt commit does not take a half-written merge for work', async () => {
  const { repo, work, change, arm } = scene(FAULTS['Ctrl-C']);
  change(repo);
  arm();
  await finishInGroup(work);
  await work.write({ 'more.txt': '' }).json('commit', '-m', 'fix: more');
  expect(work.git('show', '--format=', '--name-only')).toBe('more.txt');
});

test('once a person has reset the checkout, a file that they delete stays deleted', async () => {
  const { repo, work, change, arm } = scene(FAULTS['Ctrl-C']);
  change(repo);
  arm();
  await finishInGroup(work);
  work.git('reset', '--quiet', '--hard');
  work.git('clean', '-qfd');
  work.git('rm', '--quiet', 'gone.dat', 'z.dat');
  await work.json('commit', '-m', 'fix: delete');
  expect({
    commit: work.git('show', '--format=', '--name-status'),
    status: work.git('status', '-s'),
  }).toEqual({
    commit: 'D\tgone.dat\nD\tz.dat',
    status: '',
  });
});

test('a file that a size limit cut short is written again', async () => {
  const repo = new Sandbox().repo({ 'a.txt': 'a\n' });
  const big = 'a line that compresses well\n'.repeat(100_000);
  const work = branch(repo, 'feat/a', { 'a.txt': 'new\n', 'big.txt': big });
  const limited = await work.run('sh', ['-c', 'ulimit -f 1024; exec wtx finish --yes']);
  expect(limited.exitCode).toBe(1);
  expect(limited.stderr).toContain('ulimit -f');
  await work.json('finish', '--yes');
  expect({ isWhole: repo.read('big.txt') === big, status: repo.git('status', '-s') }).toEqual({
    isWhole: true,
    status: '',
  });
});
