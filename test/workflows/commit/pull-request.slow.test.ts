import { describe, expect, test } from 'vitest';
import { FORGES, ForgeServer } from '../../support/forge/server.ts';
import { Sandbox } from '../../support/sandbox.ts';

describe.for(FORGES)('on %s', (type) => {
  test("commit opens one request, keeps it up to date and keeps a person's words", async () => {
    const repo = new Sandbox().repo();
    const forge = await ForgeServer.start(type, repo);
    const worktree = repo.at((await repo.json('start', 'add a greeting', '--no-launch')).path);
    worktree.write({ 'a.js': 'one', '.wtx/plan.md': '- [ ] Greet\n' });
    repo.write({ 'a.js': 'elsewhere' });

    const signedOut = await worktree.run('wtx', ['commit', '--json'], {
      env: { GH_TOKEN: '', GITLAB_TOKEN: '' },
    });
    expect(JSON.parse(signedOut.stdout).error.code).toBe('forge_token_missing');
    expect(worktree.git('rev-parse', 'HEAD')).toBe(repo.git('rev-parse', 'main'));

    forge.fail('lost-reply', { match: 'open' });
    const first = await worktree.wtx('commit', '-m', 'feat: greet', '--draft');
    const request = forge.request(1);
    expect(first.stdout).toContain(forge.urlOf(request));
    expect(first.stderr).toContain('The same files are being changed in main');
    expect(request).toMatchObject({
      draft: true,
      base: 'main',
      body: expect.stringMatching(/WT-1[^]*Review[^]*<summary>Plan[^]*\[ \] Greet/),
    });
    expect((await repo.wtx('ticket', 'show', 'WT-1')).stdout).toContain(forge.urlOf(request));

    request.body = `Please look at the tests.\n\n${request.body}`;
    const second = await worktree
      .write({ 'a.js': 'two', '.wtx/plan.md': '- [x] Greet\n' })
      .json('commit', '-m', 'fix: typo');
    expect(forge.requests).toMatchObject([{ draft: true, head: second.commit }]);
    expect(request.body).toMatch(/^Please look at the tests[^]*\[x\] Greet/);

    expect(await worktree.json('commit', '--no-draft')).toMatchObject({
      request: { draft: false, status: 'updated' },
    });
    expect(await worktree.json('commit')).toMatchObject({ status: 'unchanged' });
    expect(await worktree.json('status')).toMatchObject({
      stage: 'in_review',
      request: { number: 1, state: 'open' },
    });
  });
});

test("in a fork's code, commit runs nothing unasked and publishes nothing", async () => {
  const box = new Sandbox();
  const repo = box.repo();
  const forge = await ForgeServer.start('github', repo);
  box.settings({ workflow: { quality_gates: ['touch "$HOME/ran"'] } });
  forge.addRequest({ branch: 'topic', fork: true });
  const worktree = repo.at((await repo.json('pr', '1')).path).write({ 'a.js': 'mine' });

  expect((await worktree.error(3, 'commit', '--yes')).hint).toContain('wt pr 1 --trust');
  expect(box.home.has('ran')).toBe(false);

  await repo.json('pr', '1', '--trust');
  expect(await worktree.json('commit', '-m', 'fix: mend')).toMatchObject({ ship: { method: 'local' } });
  expect({ branches: forge.remote.branches(), pullRequests: forge.requests.length }).toEqual({
    branches: ['main'],
    pullRequests: 1,
  });
});
