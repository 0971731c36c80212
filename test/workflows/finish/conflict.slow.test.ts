import { expect, test } from 'vitest';
import { local, manifest, statuses, subjects, versioning } from './support.ts';

async function pausedAtConflict(workflow = {}) {
  const scene = local(workflow);
  const before = scene.work.git('rev-parse', 'HEAD');
  scene.repo.commit({ 'a.txt': 'theirs\n', 'b.txt': 'b\n' }, 'chore: theirs');
  expect(await scene.work.error(4, 'finish', '--yes')).toMatchObject({
    code: 'conflict',
    details: ['a.txt'],
  });
  return { ...scene, before };
}

test.for(['squash', 'rebase'])('again too early, then resolved: %s', async (merge) => {
  const { repo, work } = await pausedAtConflict({ ship: { merge }, versioning });
  expect(await work.error(4, 'finish', '--yes')).toMatchObject({ code: 'conflict' });
  work.git('add', 'a.txt');
  expect((await work.error(4, 'finish', '--yes')).details).toContain('a.txt:1: a conflict marker');

  work.write({ 'a.txt': 'both\n' }).git('add', 'a.txt');
  await work.json('finish', '--yes');
  const commit = merge === 'rebase' ? 'main^' : 'main';
  expect(repo.git('show', `${commit}:a.txt`)).toBe('both');
  expect(subjects(repo, commit)).toEqual(['feat: change', 'chore: theirs', 'chore: begin']);
});

test('merged by hand meanwhile: it only cleans up', async () => {
  const { repo, work } = await pausedAtConflict();
  repo.git('merge', '--quiet', '--no-edit', '-X', 'theirs', 'feat/a');
  const tip = repo.git('rev-parse', 'main');
  const result = await work.json('finish', '--yes');
  expect(result.alreadyMerged).toBe(true);
  expect(statuses(result).worktree).toBe('done');
  expect(repo.git('rev-parse', 'main')).toEqual(tip);
  expect(repo.branches()).toEqual(['main']);
});

test('abort goes back, and keeps a half-made resolution and unrelated edits', async () => {
  const { work, before } = await pausedAtConflict();
  work.write({ 'a.txt': 'half\n', 'README.md': 'staged\n', 'notes.txt': 'mine' }).git('add', 'README.md');
  const { kept, aborted } = await work.json('finish', '--abort');
  expect(aborted).toBe(true);
  expect(work.git('show', `${kept}:a.txt`)).toBe('half');
  expect(work.git('rev-parse', 'HEAD')).toEqual(before);
  expect(work.read('a.txt')).toBe('ours\n');
  expect(work.git('status', '--porcelain')).toBe(' M README.md\n?? notes.txt');
  expect(work.git('status')).not.toMatch(/merg/);
  expect(await work.json('finish', '--abort')).toMatchObject({ aborted: false });
});

test("abort after a failed gate drops wtx's commits, but never one with work on top", async () => {
  const { repo, work } = local({ versioning, quality_gates: ['test -e ok'] });
  repo.commit({ 'b.txt': 'b' });
  const before = work.git('rev-parse', 'HEAD');
  expect(await work.error(1, 'finish', '--yes')).toMatchObject({ code: 'gate_failed' });
  await work.json('finish', '--abort');
  expect(work.git('rev-parse', 'HEAD')).toBe(before);

  await work.error(1, 'finish', '--yes');
  const mended = work.commit({ ok: '' }, 'fix: ok');
  await work.json('finish', '--abort');
  expect(work.git('rev-parse', 'HEAD')).toBe(mended);

  // The earlier bump to 1.1.0 now conflicts with the target's.
  repo.commit({ 'package.json': manifest('1.4.0') });
  expect(await work.json('finish', '--yes')).toMatchObject({ version: '1.5.0' });
  expect(repo.read('package.json')).toBe(manifest('1.5.0'));
});

test("a stacked branch has no conflict with its parent's squash, nor the parent's message", async () => {
  const { repo, work } = local({ versioning });
  const child = await work.create('fix/b', '--base', 'feat/a');
  child.commit({ 'a.txt': 'ours, mended\n' }, 'fix: mend');
  await work.json('finish', '--yes');
  expect(await child.json('finish', '--yes')).toMatchObject({ target: 'main', version: '1.1.1' });
  expect(repo.read('a.txt')).toBe('ours, mended\n');
  expect(subjects(repo)[0]).toBe('fix: mend');
});

test('a submodule that the target has moved is checked, and aborted, at the right commit', async () => {
  const { box, repo } = local({ quality_gates: ['cp lib/version "$HOME/checked"'] });
  repo.git('config', '--global', 'protocol.file.allow', 'always');
  const lib = box.repo({ version: 'old' }, 'lib');
  repo.git('submodule', 'add', '--quiet', lib.path, 'lib');
  repo.commit({});
  const work = await repo.create('feat/b');
  work.commit({ 'a.txt': 'ours\n' });
  lib.commit({ version: 'new' });
  repo.git('submodule', 'update', '--quiet', '--remote');
  repo.commit({ 'a.txt': 'theirs\n' });

  await work.error(4, 'finish', '--yes');
  expect(work.read('lib/version')).toBe('new');
  await work.json('finish', '--abort');
  expect(work.read('lib/version')).toBe('old');
  expect(work.git('status', '--porcelain')).toBe('');

  await work.error(4, 'finish', '--yes');
  work.write({ 'a.txt': 'both\n' }).git('add', 'a.txt');
  await work.json('finish', '--yes');
  expect(box.home.read('checked')).toBe('new');
  expect(work.has()).toBe(false);
  expect(repo.git('rev-parse', 'main:lib')).toBe(lib.git('rev-parse', 'HEAD'));
});
