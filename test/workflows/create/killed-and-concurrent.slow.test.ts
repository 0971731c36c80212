import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { killedAt, sweep } from '../../support/kill.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { withColleague } from './support.ts';
import { repoWithWork, workIn } from './work-in-progress.ts';

function scene() {
  const { box, repo } = repoWithWork();
  box.settings({
    worktree: { copy: ['stays.log'], install: 'echo install >> ~/log' },
    hooks: { post_create: ['echo hook >> ~/log'] },
  });
  const made = repo.at('../app.worktrees/a');
  const outside = () => ({
    work: workIn(made),
    left: repo.git('status', '--porcelain'),
    isProvided: made.has('stays.log'),
    log: box.home.read('log'),
  });
  return { repo, outside };
}

test('killed at any step and run again, create ends as if undisturbed', async () => {
  const { points, end } = await sweep(scene, ['create', 'a', '--with-changes']);
  expect(points).toContain('after create/hooks');
  expect(end.litter).toEqual([]);
  expect(end.outside).toEqual({
    work: workIn(scene().repo),
    left: '',
    isProvided: true,
    log: 'install\nhook\n',
  });
});

test('so does a create without flags, which takes the quick path', async () => {
  const { points, end } = await sweep(scene, ['create', 'a']);
  expect(points).toContain('after create/hooks');
  expect(end.litter).toEqual([]);
  expect(end.outside).toMatchObject({ isProvided: true, log: 'install\nhook\n' });
});

test('killed while git was adding the worktree, create starts over', async () => {
  const box = new Sandbox();
  const repo = box.repo();
  box.settings({ hooks: { post_create: ['touch hooked'] } });
  await repo.run('wtx', ['create', 'a'], killedAt(box, 'after create/add'));
  repo.write({ '.git/worktrees/a/locked': 'initializing', '.git/worktrees/a/HEAD': `${'0'.repeat(40)}\n` });
  rmSync(`${repo.path}/.git/worktrees/a/commondir`);

  const made = await repo.create('a');
  expect({ path: made.path, status: made.git('status', '--porcelain') }).toEqual({
    path: `${repo.path}.worktrees/a`,
    status: '?? hooked',
  });
});

test('many creates at once all succeed, each with its own ports', async () => {
  const { repo, remote, colleague } = withColleague();
  const newest = colleague.commit({ 'new.txt': 'x' });
  colleague.git('push', '--quiet');
  const branches = Array.from({ length: 12 }, (_, index) => `work/b${index}`);
  for (const branch of branches.slice(6)) remote.git('branch', branch, 'main');

  const results = await Promise.all(
    [...branches, 'work/b0', 'work/b11'].map((branch) => repo.json('create', branch)),
  );
  expect(results.filter(({ status }) => status === 'created')).toHaveLength(12);
  expect(new Set(results.map(({ port }) => port)).size).toBe(12);
  for (const { path } of results) {
    expect({
      head: repo.at(path).git('rev-parse', 'HEAD'),
      status: repo.at(path).git('status', '--porcelain'),
    }).toEqual({ head: newest, status: '' });
  }
});
