import { expect, test } from 'vitest';
import { killedAt } from '../../support/kill.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { repoWithWork, workIn } from './work-in-progress.ts';

test('every kind of change arrives as it was, and the stash is left alone', async () => {
  const { repo } = repoWithWork();
  const [work, stash] = [workIn(repo), repo.git('stash', 'list', '--format=%H')];
  const made = await repo.create('a', '--with-changes');
  expect(workIn(made)).toEqual(work);
  expect({
    sourceStatus: repo.git('status', '--porcelain'),
    hasEmptiedFolder: repo.has('deep'),
    hasIgnoredFile: repo.has('stays.log'),
  }).toEqual({ sourceStatus: '', hasEmptiedFolder: false, hasIgnoredFile: true });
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
  expect({ work: workIn(feature), branches: repo.branches() }).toEqual({
    work,
    branches: ['feature', 'main'],
  });

  feature.write({ 'a.txt': 'one\n2\n3\n4\nfive\n' }).git('add', 'a.txt');
  const made = await feature.create('b', '--with-changes');
  expect({ content: made.read('a.txt'), status: made.git('status', '--porcelain') }).toEqual({
    content: '1\n2\n3\n4\nfive\n',
    status: 'M  a.txt\n?? new.txt',
  });
  expect(feature.git('status', '--porcelain')).toBe('');
});

test('changes outside a sparse checkout arrive too', async () => {
  const repo = new Sandbox().repo({ 'in/a.txt': 'a', 'out/b.txt': 'b' });
  repo.git('sparse-checkout', 'set', 'in');
  repo.write({ 'out/b.txt': 'edited', 'out/new.txt': 'new' });
  const made = await repo.create('a', '--with-changes');
  expect({ edited: made.read('out/b.txt'), added: made.read('out/new.txt') }).toEqual({
    edited: 'edited',
    added: 'new',
  });
  expect({
    newStatus: made.git('status', '--porcelain'),
    sourceStatus: repo.git('status', '--porcelain'),
  }).toEqual({ newStatus: ' M out/b.txt\n?? out/new.txt', sourceStatus: '' });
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
  expect({
    carried: made.read('key'),
    leftInSource: repo.read('key'),
    sourceStatus: repo.git('status', '--porcelain'),
  }).toEqual({ carried: 'x', leftInSource: 'newer', sourceStatus: '?? key' });
});

test('a checkout that was cut short is finished by switch, and a file edited meanwhile is kept', async () => {
  const box = new Sandbox();
  const repo = box.repo({ 'a.txt': 'a', 'b.txt': 'b' });
  await repo.run('wtx', ['create', 'a'], killedAt(box, 'before create/checkout'));
  const half = repo.at('../app.worktrees/a').write({ 'a.txt': '', 'b.txt': 'edited' });
  await repo.json('switch', 'a');
  const status = half.git('status', '--porcelain');
  expect(status).toMatch(/^\?\? b.txt.kept-\d+$/);
  expect({ checkedOut: half.read('a.txt'), setAside: half.read(status.slice(3)) }).toEqual({
    checkedOut: 'a',
    setAside: 'edited',
  });
});

test('a staged file with a further edit that git overlooks is refused, and stays', async () => {
  const repo = new Sandbox().repo({ 'a.txt': 'one' });
  repo.write({ 'a.txt': 'staged' }).git('add', 'a.txt');
  repo.git('update-index', '--assume-unchanged', 'a.txt');
  repo.write({ 'a.txt': 'hidden edit' });
  expect(await repo.error(3, 'create', 'b', '--with-changes')).toMatchObject({ details: ['a.txt'] });
  expect({ content: repo.read('a.txt'), branches: repo.branches() }).toEqual({
    content: 'hidden edit',
    branches: ['main'],
  });
});
