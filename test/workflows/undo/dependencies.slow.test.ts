import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';
import { shrunk } from '../remove/support.ts';

function scene(settings: object = {}) {
  const box = new Sandbox();
  box.script('npm', 'mkdir -p node_modules && touch node_modules/package && echo install >> "$HOME/log"');
  const hooks = {
    post_create: ['echo create >> "$HOME/log"'],
    post_checkout: ['echo checkout >> "$HOME/log"'],
  };
  box.settings({ hooks, ...settings });
  const repo = box.repo({
    '.gitignore': 'node_modules\ntarget\n',
    'package.json': '{}',
    'package-lock.json': '{}',
  });
  return { repo, log: () => box.home.read('log').trim().split('\n') };
}

test.for(['auto', 'npm ci'])(
  'after finish and undo, create installs once more (%s) and runs no hook again',
  async (install) => {
    const { repo, log } = scene({ worktree: { install } });
    const worktree = await repo.create('a');
    worktree.commit({ a: 'a' });
    await repo.json('finish', 'a', '--yes');
    await shrunk(repo);
    expect((await repo.wtx('undo')).stderr).toContain('To install the dependencies again: wt create a');
    expect(worktree.has('node_modules')).toBe(false);
    for (const round of [1, 2]) expect((await repo.json('create', 'a')).ready, `round ${round}`).toBe(true);
    expect({ installed: worktree.has('node_modules/package'), log: log() }).toEqual({
      installed: true,
      log: ['install', 'create', 'install'],
    });
  },
);

test('a worktree with no branch is told a command that installs too', async () => {
  const { repo } = scene();
  const worktree = await repo.create('--detach');
  await repo.json('remove', worktree.path);
  await shrunk(repo);
  const command = /again: wt (.*)/.exec((await repo.wtx('undo')).stderr)?.[1] ?? '';
  await repo.json(...command.split(' '));
  expect(worktree.has('node_modules/package')).toBe(true);
});

test('a dropped folder that no installer made leaves no set-up to do', async () => {
  const { repo, log } = scene();
  (await repo.create('a', '--no-setup')).write({ 'target/built': '' });
  await repo.json('remove', 'a');
  await shrunk(repo);
  await repo.json('undo');
  await repo.json('create', 'a');
  expect(log()).toEqual(['create']);
});
