import { spawnSync } from 'node:child_process';
import { expect, test, type TestContext } from 'vitest';
import { needProgram } from '../../support/needs.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { expectLinked, move } from './support.ts';

/** A repository with the worktree `a` inside it, and a way to run a script with mounts of its own, as a container does. */
async function containerWorld(context: TestContext) {
  const [unshare, mount] = ['unshare', 'mount'].map((name) => needProgram(context, name));
  if (spawnSync(unshare, ['-rm', 'true']).status !== 0)
    context.skip('needs permission to make a mount namespace');
  const box = new Sandbox();
  box.settings({ worktree: { strategy: 'inside-dotdir' } });
  const repo = box.repo({}, 'my app');
  const worktree = await repo.create('a');
  box.root.write({ 'mnt/.keep': '' });
  const inContainer = (script: string) =>
    box.root.run(unshare, ['-rm', 'sh', '-ec', script], { env: { MOUNT: mount } });
  return { box, repo, worktree, inContainer };
}

test.for([
  {
    seen: 'the repository at two paths',
    script: '$MOUNT --bind "my app" mnt; cd mnt',
    state: '"missing":false',
  },
  {
    seen: 'only a mount of the repository',
    script: '$MOUNT --bind "my app" mnt; $MOUNT -t tmpfs none "my app"; cd mnt',
    state: '"missing":true',
  },
  {
    seen: 'only a mount of the repository, from its worktree',
    script: '$MOUNT --bind "my app" mnt; $MOUNT -t tmpfs none "my app"; cd mnt/.worktrees/a',
    state: '"error":',
  },
  {
    seen: 'only a mount of the worktree',
    script: '$MOUNT --bind "my app/.worktrees/a" mnt; $MOUNT -t tmpfs none "my app/.worktrees"; cd mnt',
    state: '"error":',
  },
])('a container that sees $seen repairs nothing', async ({ script, state }, context) => {
  const { repo, worktree, inContainer } = await containerWorld(context);
  const location = repo.read('.git/wtx/location.json');

  const { stdout, stderr } = await inContainer(`${script}; wtx list --json`);
  expect(JSON.stringify(JSON.parse(stdout))).toContain(state);
  expect(stderr).not.toContain('Repaired');
  expect(repo.read('.git/wtx/location.json')).toBe(location);
  expectLinked(repo, worktree);
});

test('a real move inside a mount is repaired', async (context) => {
  const { box, inContainer } = await containerWorld(context);
  const repo = move(box.root, 'my app', 'new/app');
  expect((await inContainer('$MOUNT --bind new new; cd new/app; wtx list')).stderr).toContain('Repaired');
  expectLinked(repo, repo.at('.worktrees/a'));
});
