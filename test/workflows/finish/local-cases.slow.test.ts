import { expect, test } from 'vitest';
import { Terminal } from '../../support/terminal.ts';
import { branch, local, manifest, statuses, subjects, versioning } from './support.ts';

test('an ignored file in the checkout of the target is not overwritten', async () => {
  const { repo, work } = local();
  work.commit({ 'notes.db': 'ours' });
  repo.write({ '.git/info/exclude': 'notes.db\n', 'notes.db': 'precious' });
  expect(await work.error(3, 'finish', '--yes')).toMatchObject({ code: 'target_busy' });
  expect(repo.read('notes.db')).toBe('precious');
  expect(subjects(repo)).toEqual(['chore: begin']);
});

test('a commit made while the gates run is neither merged nor deleted, and a later finish lands it', async () => {
  const late =
    'test -e "$HOME/once" || { touch "$HOME/once" late.txt; git add late.txt; git commit -qm "fix: late"; }';
  const { repo, work } = local({ quality_gates: [late] });
  expect(statuses(await work.json('finish', '--yes'))).toMatchObject({
    worktree: 'skipped',
    branch: 'skipped',
  });
  expect(repo.has('late.txt')).toBe(false);
  expect(work.has('late.txt')).toBe(true);
  await work.json('finish', '--yes');
  expect(subjects(repo)).toEqual(['fix: late', 'feat: change', 'chore: begin']);
});

test('a temporary branch merges into the branch that it came from, whatever the method', async () => {
  const { box, repo, work } = local({ ship: { method: 'push' } });
  const remote = box.remote(repo);
  const refs = remote.git('for-each-ref');
  const temp = await work.create('--temp', '--base', 'HEAD');
  temp.commit({ 'try.txt': 'x' }, 'try it');
  expect(await temp.json('finish', '--yes')).toMatchObject({ target: 'feat/a', method: 'local' });
  expect(work.read('try.txt')).toBe('x');
  expect(repo.has('try.txt')).toBe(false);
  expect(remote.git('for-each-ref')).toEqual(refs);
});

test('push lands on what the remote has, and goes round again when that moves', async () => {
  const pushOnce = `test -e "$HOME/once" || { touch "$HOME/once"; git -C ../other push -q origin other:main; }`;
  const { box, repo, work } = local({ ship: { method: 'push' }, quality_gates: [pushOnce], versioning });
  const remote = box.remote(repo);
  work.git('push', '--quiet', 'origin', 'feat/a');
  branch(repo, 'other', { 'package.json': manifest('2.0.0') }, 'chore: theirs');

  const result = await work.json('finish', '--yes');
  expect(result.version).toBe('2.1.0');
  expect(statuses(result)).toMatchObject({ target: 'done', remote_branch: 'done' });
  expect(subjects(remote)).toEqual(['feat: change', 'chore: theirs', 'chore: begin']);
  expect(remote.branches()).toEqual(['main']);
  expect(repo.read('package.json')).toEqual(manifest('2.1.0'));
});

test('a target that never rests pauses after three more rounds', async () => {
  const move = 'cd "$WT_MAIN" && echo x >> b.txt && git add b.txt && git commit -qm "chore: theirs"';
  const { repo, work } = local({ quality_gates: [move] });
  expect(await work.error(4, 'finish', '--yes')).toMatchObject({ code: 'target_moving' });
  expect(subjects(repo)).toEqual([...Array(4).fill('chore: theirs'), 'chore: begin']);
});

test('rules bump only for their paths, keep a version set by hand, and name a bad file', async () => {
  const rules = [
    { files: ['package.json'], when: 'src/**' },
    { files: ['missing/version.txt'], when: 'lib/**' },
  ];
  const { repo, work } = local({ versioning: rules });
  expect(await work.json('finish', '--yes')).toMatchObject({ version: null });
  const byHand = branch(repo, 'fix/b', { 'src/b': '', 'package.json': manifest('4.0.0') });
  expect(await byHand.json('finish', '--yes')).toMatchObject({ version: '4.0.0' });
  const bad = branch(repo, 'fix/c', { 'lib/c': '' });
  expect(await bad.error(2, 'finish', '--yes')).toMatchObject({ code: 'bad_version_file' });
});

test('push sends a merge that was made by hand, and an undone worktree is removed again', async () => {
  const { box, repo, work } = local({ ship: { method: 'push' } });
  const remote = box.remote(repo);
  repo.git('merge', '--quiet', '--no-ff', '--no-edit', 'feat/a');
  expect(await work.json('finish', '--yes')).toMatchObject({ alreadyMerged: true });
  expect(remote.git('rev-parse', 'main')).toBe(repo.git('rev-parse', 'main'));

  await repo.json('undo');
  expect(await work.error(3, 'finish')).toMatchObject({ code: 'answer_needed' });
  await work.json('finish', '--yes');
  expect(work.has()).toBe(false);
  expect(repo.branches()).toEqual(['main']);
});

test('a branch that the remote never had is finished whatever language git speaks', async () => {
  const { box, repo, work } = local({ ship: { method: 'push' } });
  const remote = box.remote(repo);
  remote.git('branch', '-D', 'feat/a');
  box.env.LANGUAGE = 'de';
  expect(statuses(await work.json('finish', '--yes'))).toMatchObject({ remote_branch: 'skipped' });
  expect(subjects(remote)).toEqual(['feat: change', 'chore: begin']);
});

test('in a terminal no warning is lost, whether the run stops early or only cleans up', async (context) => {
  const { box, repo, work } = local({ ship: { method: 'push' }, quality_gates: ['false'] });
  const remote = box.remote(repo);
  work.commit({ 'a.js': 'debugger;\n' });
  const terminal = await Terminal.open(context, work);
  expect(await terminal.run('wtx finish')).toBe(1);
  expect(terminal.screen()).toContain('a debugging leftover');

  repo.git('merge', '--quiet', '--no-ff', '--no-edit', 'feat/a');
  const exitCode = terminal.start('wtx finish');
  expect(await terminal.waitFor(/lean up after it\?/)).toContain('3 unpushed commits of main will be pushed');
  terminal.press('n', 'Enter');
  expect(await exitCode()).toBe(3);
  expect(subjects(remote)).toEqual(['chore: begin']);
});

test('work that is merged into other work leaves the version to that', async () => {
  const { repo } = local({ versioning });
  const parent = await repo.create('feat/WT-1');
  parent.commit({ 'b.txt': 'b' }, 'feat: parent');
  for (const [index, name] of ['--temp', 'fix/child'].entries()) {
    const child = await parent.create(name, '--base', 'HEAD');
    child.commit({ [`${index}.txt`]: '' });
    expect(await child.json('finish', '--yes')).toMatchObject({ target: 'feat/WT-1', version: null });
  }
  expect(await parent.json('finish', '--yes')).toMatchObject({ target: 'main', version: '1.1.0' });
});

test.for([
  ['feat/parent', null],
  ['release/1.x', '1.0.1'],
] as const)(
  'a fix that is stacked on %s, which has no ticket, gets the version %s',
  async ([target, version]) => {
    const { repo } = local({ versioning });
    const parent = await repo.create(target);
    parent.commit({ 'b.txt': 'b' }, 'feat: parent');
    const child = await parent.create('fix/child', '--base', 'HEAD');
    child.commit({ 'c.txt': '' });
    expect(await child.json('finish', '--yes')).toMatchObject({ target, version });
    expect(parent.read('package.json')).toBe(manifest(version ?? '1.0.0'));
  },
);

test("messages keep their letters, whatever encoding git's log is set to", async () => {
  const { repo, work } = local();
  repo.commit({ 'b.txt': 'b' });
  repo.git('config', 'i18n.logOutputEncoding', 'ISO-8859-1');
  expect((await work.write({ 'c.txt': '' }).json('commit', '-m', 'fix: café')).subject).toBe('fix: café');
  await work.json('finish', '--yes', '--merge', 'rebase');
  expect(repo.git('log', '-1', '--encoding=UTF-8', '--format=%s')).toBe('fix: café');
});
