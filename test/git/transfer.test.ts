import { expect, test, vi } from 'vitest';
import { pushBranch, type ScannedCommit } from '../../src/git/transfer.ts';
import { Sandbox } from '../support/sandbox.ts';

test("a push keeps the user's git environment, and drops what a calling hook exported", async (context) => {
  const box = new Sandbox();
  const repo = box.repo();
  const remote = box.remote(repo);
  box.script('pre-push', `env > ${box.root.path}/seen`);
  const variables = {
    GIT_SSH_COMMAND: 'ssh -i key',
    GIT_ASKPASS: 'ask',
    GIT_AUTHOR_NAME: 'Someone',
    GIT_CONFIG_COUNT: '1',
    GIT_CONFIG_KEY_0: 'core.hooksPath',
    GIT_CONFIG_VALUE_0: `${box.root.path}/bin`,
  };
  for (const [name, value] of Object.entries({ ...variables, GIT_DIR: '/nowhere' })) vi.stubEnv(name, value);
  context.onTestFinished(() => void vi.unstubAllEnvs());

  await pushBranch(repo.path, { remote: 'origin', source: 'HEAD' as ScannedCommit, branch: 'feat/a' });

  expect(remote.branches()).toContain('feat/a');
  for (const [name, value] of Object.entries(variables))
    expect(box.root.read('seen')).toContain(`${name}=${value}\n`);
  expect(box.root.read('seen')).not.toContain('GIT_TEST_DISALLOW_ABBREVIATED_OPTIONS=true');
});

test('a push that a hook stops without a word is a failure', async () => {
  const box = new Sandbox();
  const repo = box.repo();
  box.remote(repo);
  box.script('pre-push', 'exit 1');
  repo.git('config', 'core.hooksPath', `${box.root.path}/bin`);
  const push = pushBranch(repo.path, { remote: 'origin', source: 'HEAD' as ScannedCommit, branch: 'feat/a' });
  await expect(push).rejects.toMatchObject({ code: 'transfer_failed' });
});
