import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fileNameFor } from '../../src/system/digest.ts';
import { Sandbox } from '../support/sandbox.ts';
import { shrunk } from '../workflows/remove/support.ts';
import { BRANCH_A, withWorktree } from './support.ts';

test.for([
  ['remove', '--force'],
  ['destroy', '--yes'],
])('with all of its files damaged, %s takes a worktree and undo brings it back whole', async (command) => {
  const box = new Sandbox();
  const repo = box.repo({ '.gitignore': '.env\n' }).write({ '.env': 'A=1\n' });
  box.remote(repo);
  const { path, branch } = await repo.json('start', 'add a greeting', '--no-launch');
  const work = repo.at(path);
  const head = work.commit({ 'a.txt': 'a\n' });
  work.write({ 'notes.txt': 'mine\n' }).git('push', '--quiet', '--set-upstream', 'origin', branch);
  const name = fileNameFor(branch);
  const files = [
    ...['worktree', 'provisions', 'task', 'agent', 'commit'].map((file) => `branches/${name}/${file}.json`),
    `runs/create-${name}.json`,
    `finishes/${name}.json`,
    'tickets/WT-1.json',
    'outbox/WT-1.json',
  ];
  repo.at('.git/wtx').write(Object.fromEntries(files.map((file) => [file, ''])));
  // The damaged record may have said that the code is untrusted.
  box.settings({ hooks: { pre_remove: ['touch "$HOME/hook ran"'] } });

  await repo.json(...command, branch);
  expect({ isThere: work.has(), hookRan: box.home.has('hook ran') }).toEqual({
    isThere: false,
    hookRan: false,
  });
  await repo.json('undo');
  expect({
    head: work.git('rev-parse', 'HEAD'),
    notes: work.read('notes.txt'),
    env: work.read('.env'),
  }).toEqual({
    head,
    notes: 'mine\n',
    env: 'A=1\n',
  });
  expect(await work.error(1, 'finish', '--yes')).toMatchObject({ code: 'damaged_state' });
});

test("cleanup and exec --all reach the other worktrees past one's damaged record", async () => {
  const { repo, a, data } = await withWorktree();
  const b = await repo.create('b');
  b.commit({ 'b.txt': 'b\n' });
  repo.git('merge', '--quiet', 'b');
  data.write({ [`${BRANCH_A}/worktree.json`]: '', 'last-move.json': '' });

  expect((await repo.json('exec', '--all', '--', 'true')).results).toHaveLength(3);
  expect(await repo.json('cleanup', '--yes')).toMatchObject({ removed: ['b'] });
  expect(a.has()).toBe(true);
  expect(await repo.error(2, 'switch', '-')).toMatchObject({ code: 'no_previous_worktree' });
});

test('a damaged copy of an index is replaced', async () => {
  const { repo, data } = await withWorktree();
  await repo.json('list');
  const damaged = await data.run('sh', [
    '-ec',
    'for f in cache/indexes/index-*; do rm "$f"; echo junk > "$f"; done',
  ]);
  expect(damaged.exitCode).toBe(0);

  expect((await repo.json('list')).worktrees).toMatchObject([{ dirty: false }, { dirty: false }]);
});

test.for(['entry.json', 'omitted.json.gz'])(
  'undo names the empty %s of the last removal, and restores no older one',
  async (name) => {
    const repo = new Sandbox().repo();
    const [older, newer] = [await repo.create('older'), await repo.create('newer')];
    await repo.json('remove', 'older');
    const before = readdirSync(`${repo.path}/.git/wtx/trash`);
    await repo.json('remove', 'newer');
    await shrunk(repo);
    const id = readdirSync(`${repo.path}/.git/wtx/trash`).find((each) => !before.includes(each)) ?? '';
    const file = `${repo.path}/.git/wtx/trash/${id}/${name}`;
    repo.write({ [`.git/wtx/trash/${id}/${name}`]: '' });

    const named = { code: 'damaged_state', message: expect.stringContaining(file) };
    expect({ bare: await repo.error(1, 'undo'), byId: await repo.error(1, 'undo', id) }).toMatchObject({
      bare: named,
      byId: named,
    });
    expect({ older: older.has(), newer: newer.has() }).toEqual({ older: false, newer: false });
    await repo.json('undo', 'older');
    expect(older.has()).toBe(true);
  },
);

test("commit and finish name another branch's damaged record once", async () => {
  const repo = new Sandbox().repo();
  await repo.create('damaged');
  const worktree = (await repo.create('a')).write({ 'a.txt': 'a' });
  repo.write({ [`.git/wtx/branches/${fileNameFor('damaged')}/worktree.json`]: '' });
  for (const command of [
    ['commit', '--no-review', '-m', 'feat: a'],
    ['finish', '--yes'],
  ]) {
    const { stderr } = await worktree.wtx(...command);
    expect(stderr.match(/is damaged/g), stderr).toHaveLength(1);
  }
});
