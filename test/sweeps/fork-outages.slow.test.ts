import { expect, test } from 'vitest';
import { ForgeServer } from '../support/forge/server.ts';
import { GiteaServer } from '../support/gitea/server.ts';
import { Sandbox } from '../support/sandbox.ts';
import { throughEveryFailure } from './every-failure.ts';

test.for(['github', 'gitlab', 'gitea'] as const)(
  '%s: from a fork, each pull request is opened, merged or closed once, whichever request fails',
  async (type, context) => {
    const box = new Sandbox();
    box.settings({ workflow: { ship: { open_pr: 'commit' }, finish: { ci_grace: '0s' } } });
    const repo = box.repo();
    const forge = await (type === 'gitea' ? GiteaServer.start(context, repo) : ForgeServer.start(type, repo));
    const fork = forge.cloneFork(repo);
    forge.ci = () => [{ name: 'test', state: 'passed' }];
    const succeeds = async (...args: Parameters<typeof throughEveryFailure>) => {
      const { exitCode, stderr, runs } = await throughEveryFailure(...args);
      expect(exitCode, stderr).toBe(0);
      expect(runs, `the runs of ${args[2]}`).toBeGreaterThan(3);
    };

    const work = (await repo.create('kept')).write({ 'a.txt': 'a' });
    await succeeds(forge, work, 'commit', '-m', 'feat: kept');
    expect(forge.requests).toMatchObject([{ branch: 'kept', state: 'open' }]);
    // For GitHub and GitLab, the other sweeps have the rest.
    if (type !== 'gitea') return;

    await succeeds(forge, repo, 'finish', 'kept', '--yes');
    await (await repo.create('dropped')).write({ 'b.txt': 'b' }).json('commit', '-m', 'feat: dropped');
    await succeeds(forge, repo, 'destroy', 'dropped', '--yes');
    expect({
      requests: forge.requests.map(({ state }) => state),
      landed: forge.remote.git('log', '--format=%s', 'main').split('\n'),
      branches: [repo.branches(), fork.branches()],
    }).toEqual({
      requests: ['merged', 'closed'],
      landed: ['feat: kept (#1)', 'chore: begin'],
      branches: [['main'], ['main']],
    });
  },
);
