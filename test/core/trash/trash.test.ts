import { existsSync, mkdtempSync, readdirSync, renameSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';
import {
  addWorktree,
  age,
  entryFolders,
  roundTrip,
  shrunk,
  stateOf,
} from '../../workflows/remove/support.ts';

test('only folders that are both rebuildable and ignored are dropped, and never through a link', async () => {
  const repo = new Sandbox().repo({ '.gitignore': 'node_modules\n*.log\n', 'src/target/code.rs': 'tracked' });
  repo.write({ 'node_modules/shared.js': 's' });
  const worktree = addWorktree(repo, 'a').write({ 'forced/node_modules/patched.js': 'p' });
  worktree.git('add', '--force', 'forced');
  const kept = {
    'forced/node_modules/beside.js': 'in a folder with a tracked file',
    'target/only.log': 'ignored, in a folder that is not',
    'venv/notes': 'untracked',
    'cloned/node_modules/pkg/.git/HEAD': 'a repository',
  };
  worktree.write({
    ...kept,
    'web/node_modules/x/i.js': 'i',
    '.venv/.gitignore': '*\n',
    '.venv/bin/python': 'p',
  });
  symlinkSync(`${repo.path}/node_modules`, `${worktree.path}/node_modules`);
  symlinkSync(`${repo.path}/node_modules`, `${worktree.path}/web/node_modules/link`);

  const { ignored } = await repo.json('destroy', 'a', '--yes');
  expect(ignored).toEqual(['forced/node_modules/beside.js', 'node_modules', 'target/only.log']);
  await age(repo);
  expect((await repo.json('undo')).restored[0].dropped).toEqual(['.venv', 'web/node_modules']);
  for (const [name, content] of Object.entries(kept)) expect(worktree.read(name)).toBe(content);
  expect({
    source: worktree.read('src/target/code.rs'),
    shared: worktree.read('node_modules/shared.js'),
  }).toEqual({ source: 'tracked', shared: 's' });
});

test("wtx's own unchanged copies go unmentioned, and a clean entry shrinks to almost nothing", async () => {
  const many = Array.from({ length: 1000 }, (_, n) => [
    `d${n % 50}/a-rather-long-name-${n}`,
    `${n % 7}`.repeat(2000),
  ]);
  const repo = new Sandbox().repo({ '.gitignore': '.env*\n', ...Object.fromEntries(many) });
  const worktree = (await repo.write({ '.env': 'a', '.env.local': 'b' }).create('big')).write({
    '.env.local': 'mine',
  });
  const before = stateOf(worktree);

  expect((await repo.json('remove', 'big')).ignored).toEqual(['.env.local']);
  await age(repo);
  const [entry] = entryFolders(repo);
  expect(entry.has('admin/index')).toBe(false);
  expect(parseInt((await entry.run('du', ['-sk', '.'])).stdout)).toBeLessThan(200);
  await repo.json('undo');
  expect(stateOf(worktree)).toEqual(before);
});

test('a worktree on another file system goes and comes back, and stays whole if the copy fails', async (context) => {
  const box = new Sandbox();
  const repo = box.repo();
  if (!existsSync('/dev/shm') || statSync('/dev/shm').dev === statSync(repo.path).dev) {
    context.skip('needs a second file system at /dev/shm');
  }
  const elsewhere = mkdtempSync('/dev/shm/wtx-test-');
  onTestFinished(() => rmSync(elsewhere, { recursive: true, force: true }));
  const worktree = addWorktree(repo, 'far', `${elsewhere}/far`).write({ draft: 'd' });
  symlinkSync('draft', `${worktree.path}/link`);
  const before = stateOf(worktree);

  box.script('cp', 'mkdir "$4"; echo "cp: No space left on device" >&2; exit 1');
  expect(await repo.error(1, 'destroy', 'far', '--yes')).toMatchObject({ code: 'trash_failed' });
  expect({ state: stateOf(worktree), trashFolders: entryFolders(repo) }).toEqual({
    state: before,
    trashFolders: [],
  });
  expect(repo.git('worktree', 'list')).not.toContain('locked');

  rmSync(`${box.root.path}/bin/cp`);
  await roundTrip(repo, worktree);
  expect(readdirSync(elsewhere)).toEqual(['far']);
});

test('a missing worktree is dropped only by name, and works again after undo', async () => {
  const repo = new Sandbox().repo();
  repo.box.settings({ hooks: { pre_remove: ['rm README.md'] } });
  const [unmounted, named] = ['unmounted', 'named'].map((branch) => addWorktree(repo, branch));
  named.write({ staged: 'only in the index' }).git('add', 'staged');
  const before = stateOf(named);
  for (const { path } of [unmounted, named]) renameSync(path, `${path}.away`);

  expect((await repo.json('cleanup', '--yes')).kept.map(({ reason }) => reason)).toEqual([
    'missing',
    'missing',
  ]);
  await repo.json('remove', 'named');
  expect(readdirSync(`${repo.path}/.git/worktrees`)).toEqual(['unmounted']);
  expect(repo.has('README.md')).toBe(true);
  repo.git('gc', '--quiet', '--prune=now');
  await repo.json('undo');
  renameSync(`${named.path}.away`, named.path);
  expect(stateOf(named)).toEqual(before);
});

test('entries expire, can be emptied, and one of a newer format is left alone', async () => {
  const repo = new Sandbox().repo();
  const remove = (branch: string) => repo.json('remove', addWorktree(repo, branch).path);
  const edit = (id: string, changes: object) => {
    const file = `.git/wtx/trash/${id}/entry.json`;
    repo.write({ [file]: JSON.stringify({ ...JSON.parse(repo.read(file)), ...changes }) });
  };
  const daysAgo = (days: number) => ({ removedAt: new Date(Date.now() - days * 86_400_000).toISOString() });
  const [old, recent] = [await remove('old'), await remove('recent')];
  await shrunk(repo);
  edit(old.id, daysAgo(14.1));
  edit(recent.id, daysAgo(13.9));

  const newer = await remove('newer');
  await shrunk(repo);
  expect(repo.git('for-each-ref', 'refs/wtx')).not.toContain(old.id);
  expect((await repo.wtx('undo', '--list')).stdout).toMatch(
    /^ID.*\n.* newer .*\n.* recent .*13d \d+h ago.*$/,
  );

  edit(newer.id, { format: 2 });
  expect((await repo.error(3, 'cleanup', '--trash')).hint).toContain('--yes');
  expect((await repo.json('cleanup', '--trash', '--yes')).purged).toEqual(['recent']);
  expect(readdirSync(`${repo.path}/.git/wtx/trash`)).toEqual([newer.id]);
  expect(repo.git('for-each-ref', 'refs/wtx')).not.toContain(recent.id);
});
