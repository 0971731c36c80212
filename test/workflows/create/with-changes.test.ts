import { expect, test } from 'vitest';
import { killedAt } from '../../support/kill.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { repoWithWork, workIn } from './work-in-progress.ts';

test('every kind of change arrives as it was, and the stash is left alone', async () => {
  const { repo } = repoWithWork();
  const [work, stash] = [workIn(repo), repo.git('stash', 'list', '--format=%H')];
  const made = await repo.create('a', '--with-changes');
  expect(workIn(made)).toEqual(work);
  expect([repo.git('status', '--porcelain'), repo.has('deep'), repo.has('stays.log')]).toEqual([
    '',
    false,
    true,
  ]);
  expect(repo.git('stash', 'list', '--format=%H')).toBe(stash);
});

test('changes are merged onto another base, and a conflict changes nothing', async () => {
  const repo = new Sandbox().repo({ 'a.txt': '1\n2\n3\n4\n5\n' });
  const feature = await repo.create('feature');
  feature.commit({ 'a.txt': 'one\n2\n3\n4\n5\n' });
  const work = workIn(feature.write({ 'a.txt': 'uno\n2\n3\n4\n5\n', 'new.txt': 'x' }));

  expect(await feature.error(3, 'create', 'b', '--with-changes')).toMatchObject({
    code: 'changes_conflict',
    details: ['a.txt'],
  });
  expect((await feature.error(3, 'create', 'main', '--with-changes')).code).toBe('worktree_exists');
  expect([workIn(feature), repo.branches()]).toEqual([work, ['feature', 'main']]);

  feature.write({ 'a.txt': 'one\n2\n3\n4\nfive\n' }).git('add', 'a.txt');
  const made = await feature.create('b', '--with-changes');
  expect([made.read('a.txt'), made.git('status', '--porcelain')]).toEqual([
    '1\n2\n3\n4\nfive\n',
    'M  a.txt\n?? new.txt',
  ]);
  expect(feature.git('status', '--porcelain')).toBe('');
});

test('changes outside a sparse checkout arrive too', async () => {
  const repo = new Sandbox().repo({ 'in/a.txt': 'a', 'out/b.txt': 'b' });
  repo.git('sparse-checkout', 'set', 'in');
  repo.write({ 'out/b.txt': 'edited', 'out/new.txt': 'new' });
  const made = await repo.create('a', '--with-changes');
  expect([made.read('out/b.txt'), made.read('out/new.txt')]).toEqual(['edited', 'new']);
  expect([made.git('status', '--porcelain'), repo.git('status', '--porcelain')]).toEqual([
    ' M out/b.txt\n?? out/new.txt',
    '',
  ]);
});

test('settings that leave the main checkout with the changes get a warning', async () => {
  const repo = new Sandbox().repo().write({ '.wtxrc.yaml': 'worktree: {install: false}' });
  expect((await repo.wtx('create', 'a', '--with-changes')).stderr).toMatch(/warning: .*\.wtxrc\.yaml/);
});

test('what is edited between a kill and the next run stays', async () => {
  const { box, repo } = repoWithWork();
  await repo.run('wtx', ['create', 'a', '--with-changes'], killedAt(box, 'before create/clear-source'));
  repo.write({ key: 'newer' });
  const made = await repo.create('a', '--with-changes');
  expect([made.read('key'), repo.read('key'), repo.git('status', '--porcelain')]).toEqual([
    'x',
    'newer',
    '?? key',
  ]);
});

test('a checkout that was cut short is finished by switch, and a file edited meanwhile is kept', async () => {
  const box = new Sandbox();
  const repo = box.repo({ 'a.txt': 'a', 'b.txt': 'b' });
  await repo.run('wtx', ['create', 'a'], killedAt(box, 'before create/checkout'));
  const half = repo.at('../app.worktrees/a').write({ 'a.txt': '', 'b.txt': 'edited' });
  await repo.json('switch', 'a');
  const status = half.git('status', '--porcelain');
  expect(status).toMatch(/^\?\? b.txt.kept-\d+$/);
  expect([half.read('a.txt'), half.read(status.slice(3))]).toEqual(['a', 'edited']);
});

test('a staged file with a further edit that git overlooks is refused, and stays', async () => {
  const repo = new Sandbox().repo({ 'a.txt': 'one' });
  repo.write({ 'a.txt': 'staged' }).git('add', 'a.txt');
  repo.git('update-index', '--assume-unchanged', 'a.txt');
  repo.write({ 'a.txt': 'hidden edit' });
  expect(await repo.error(3, 'create', 'b', '--with-changes')).toMatchObject({ details: ['a.txt'] });
  expect([repo.read('a.txt'), repo.branches()]).toEqual(['hidden edit', ['main']]);
});
