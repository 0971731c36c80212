import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { expect, inject, test, type TestContext } from 'vitest';
import { backgroundWorkEnded } from '../../support/background.ts';
import { needProgram } from '../../support/needs.ts';
import { Sandbox, type Folder } from '../../support/sandbox.ts';
import { addWorktree, entryFolders, shrunk } from '../../workflows/remove/support.ts';

/** Only root can make another user's files. wtx then runs without root's power over them, as an ordinary user does. */
function scene(context: TestContext) {
  if (process.getuid?.() !== 0) context.skip("needs root, to make another user's files");
  const box = new Sandbox();
  const flags = '--inh-caps=-all --bounding-set=-dac_override,-dac_read_search,-fowner';
  box.script('wtx', `exec ${needProgram(context, 'setpriv')} ${flags} ${inject('scratch')}/bin/wtx "$@"`);
  return box.repo({ '.gitignore': 'data/\nnode_modules/\ntarget/\n.venv/\n' });
}

function giveAway(worktree: Folder, folder: string) {
  worktree.write({ [`${folder}/theirs`]: 'theirs' });
  execFileSync('chown', ['-R', '65534', worktree.at(folder).path]);
}

const filesInTrash = (repo: Folder) =>
  readdirSync(repo.at('.git/wtx/trash').path, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ name }) => name);

test('cleanup --trash empties the rest, and names what remains each time', async (context) => {
  const repo = scene(context);
  for (const name of ['a', 'b', 'c']) {
    const worktree = addWorktree(repo, name).write({ 'data/a': 'mine', 'data/z': 'mine' });
    if (name === 'b') giveAway(worktree, 'data/postgres');
    await repo.json('remove', name);
  }
  await shrunk(repo);
  for (const purged of [['c', 'b', 'a'], []]) {
    const { exitCode, stdout, stderr } = await repo.wtx('cleanup', '--trash', '--yes', '--json');
    expect({ exitCode, purged: JSON.parse(stdout).purged }).toEqual({ exitCode: 0, purged });
    expect(stderr).toMatch(/files\/data\/postgres\n.*sudo rm -rf/);
  }
  expect({ files: filesInTrash(repo), pins: repo.git('for-each-ref', 'refs/wtx') }).toEqual({
    files: ['theirs'],
    pins: '',
  });
});

test('shrinking and undo get past them', async (context) => {
  const repo = scene(context);
  const worktree = addWorktree(repo, 'a').write({ 'node_modules/mine': '', 'target/mine': '' });
  giveAway(worktree, 'node_modules/.cache');
  giveAway(worktree, '.venv');
  await repo.json('remove', 'a');
  await shrunk(repo);
  expect(filesInTrash(repo)).not.toContain('mine');
  expect((await repo.json('undo')).restored[0].dropped).toEqual(['node_modules', 'target']);
  expect(worktree.read('.venv/theirs')).toBe('theirs');
});

test('an entry with them expires like any other', async (context) => {
  const repo = scene(context);
  repo.box.settings({ trash: { keep: '0s' } });
  giveAway(addWorktree(repo, 'a'), 'data/postgres');
  addWorktree(repo, 'b');
  for (const name of ['a', 'b']) {
    await repo.json('remove', name);
    await backgroundWorkEnded(repo);
  }
  expect({ folders: entryFolders(repo).length, files: filesInTrash(repo) }).toEqual({
    folders: 1,
    files: ['theirs'],
  });
});
