import { renameSync } from 'node:fs';
import { expect, test } from 'vitest';
import { LinearServer } from '../../support/linear/server.ts';
import { Sandbox, type Folder, type RunOptions } from '../../support/sandbox.ts';

async function doctor(folder: Folder, options?: RunOptions) {
  const { exitCode, stdout } = await folder.run('wtx', ['doctor', '--json'], options);
  const { checks } = JSON.parse(stdout);
  return { exitCode, of: (name: string) => checks.filter((check) => check.name === name) };
}

test('a sound set-up passes', async () => {
  const box = new Sandbox();
  box.env.SHELL = '/bin/zsh';
  box.script('claude', 'echo "2.1.0 (Claude Code)"');
  await LinearServer.start(box);
  const repo = box.repo();
  await repo.json('init', '--install');

  const { exitCode, of } = await doctor(repo);

  expect(exitCode).toBe(0);
  for (const name of ['git', 'settings', 'shell', 'claude', 'credentials', 'data', 'leftovers']) {
    expect(of(name)[0], name).toMatchObject({ status: 'ok' });
  }
});

test('everything that is amiss comes with its fix', async () => {
  const box = new Sandbox();
  const repo = box.repo({ '.wtxrc.yaml': 'hooks: {post_create: [make]}\nworktre: {}\n' });
  const away = await repo.create('away');
  await repo.create('unready');
  renameSync(away.path, `${away.path}-moved`);

  const { exitCode, of } = await doctor(repo);

  expect(exitCode).toBe(0);
  const fixes = (name: string) =>
    of(name)
      .map(({ fix }) => fix)
      .join('\n');
  expect(fixes('shell')).toContain('--install');
  expect(fixes('claude')).toContain('npm install');
  expect(JSON.stringify(of('settings'))).toMatch(/worktre.*worktree.*wt trust/);
  expect(fixes('leftovers')).toMatch(/wt remove away\nwt create unready/);
  expect((await repo.wtx('doctor')).stdout).toContain('! leftovers    The folder of away is missing.');
});

test('it fails for what is broken, and never passes what it could not check', async () => {
  const box = new Sandbox();
  const broken = await doctor(box.repo({ '.wtxrc.yaml': 'worktree: {spare: many}\n' }));
  expect(broken.exitCode).toBe(1);
  expect(broken.of('settings')[0].status).toBe('fail');
  expect(broken.of('leftovers')[0].status).toBe('skipped');

  await LinearServer.start(box);
  box.script('claude', 'exit 1');
  box.script('git', 'echo "git version 2.20.1"');
  const outside = await doctor(box.root, { env: { LINEAR_API_KEY: 'lin_api_made_up_and_wrong' } });
  for (const name of ['git', 'claude', 'credentials'])
    expect(outside.of(name)[0], name).toMatchObject({ status: 'fail' });
});

test('it finds settings that no create could follow, and the worktrees of a repository that has moved', async () => {
  const box = new Sandbox();
  const repo = box.repo();
  await repo.create('a');
  renameSync(repo.path, `${repo.path}-moved`);
  const moved = box.root.at('app-moved');

  const noBase = await doctor(moved, { env: { WTX_WORKFLOW_BASE_BRANCH: 'develop' } });
  expect(noBase.of('settings')).toMatchObject([
    { status: 'fail', message: expect.stringMatching(/"develop".*WTX_WORKFLOW_BASE_BRANCH/) },
  ]);
  expect(noBase.of('leftovers')[0].fix).toMatch(/: wt list$/);
  const noPlace = await doctor(moved, { env: { WTX_WORKTREE_STRATEGY: 'custom' } });
  expect(noPlace.of('settings')[0].status).toBe('fail');
});
