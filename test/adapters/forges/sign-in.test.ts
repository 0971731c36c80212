import { expect, test } from 'vitest';
import { ForgeServer } from '../../support/forge/server.ts';
import { Sandbox } from '../../support/sandbox.ts';

test('wt auth status checks the token of each forge in use, and prints none', async () => {
  const box = new Sandbox();
  const repo = box.repo();
  expect((await repo.json('auth', 'status')).services.slice(-2)).toMatchObject([
    { service: 'GitHub', host: 'github.com', status: 'signed_out' },
    { service: 'GitLab', host: 'gitlab.com', status: 'signed_out' },
  ]);

  const github = await ForgeServer.start('github', repo);
  await ForgeServer.start('gitlab', box.repo({}, 'other'));
  box.settings({ workflow: { user_testing: 'skip' } });
  const { exitCode, stdout, stderr } = await repo.run('wtx', ['auth', 'status', '--verbose'], {
    env: { GITLAB_TOKEN: 'a-wrong-token' },
  });
  expect(exitCode).toBe(1);
  expect(stdout).toMatch(/GitHub +github\.localhost +signed in +test-user +GH_TOKEN/);
  expect(stdout).toMatch(/GitLab +gitlab\.localhost +rejected +GITLAB_TOKEN/);
  expect(stdout).not.toContain('.com');
  expect(stdout + stderr).not.toMatch(new RegExp(`${github.token}|a-wrong-token`));
});
