import { describe, expect, test } from 'vitest';
import { FORGES, ForgeServer, type ForgeType } from '../../support/forge/server.ts';
import { Sandbox } from '../../support/sandbox.ts';

async function setUp(type: ForgeType) {
  const repo = new Sandbox().repo();
  const forge = await ForgeServer.start(type, repo);
  const propose = (branch: string) => {
    repo.git('worktree', 'add', '--quiet', '-b', branch, `../${branch}`);
    const worktree = repo.at(`../${branch}`);
    worktree.commit({ [branch]: 'work' });
    worktree.git('push', '--quiet', 'origin', branch);
    return { worktree, request: forge.addRequest({ branch }) };
  };
  return { repo, forge, propose };
}

describe.for(FORGES)('on %s', (type) => {
  test('destroy announces and closes the request, and spares those stacked on it', async () => {
    const { repo, forge, propose } = await setUp(type);
    const { request } = propose('parent');
    forge.addRequest({ branch: 'child', base: 'parent' });

    expect((await repo.error(3, 'destroy', 'parent')).details.join('\n')).toMatch(
      /closes the \w+ request [#!]1, which wt undo does not reopen/,
    );
    expect(forge.request(1).state).toBe('open');

    forge.fail('502', { match: 'update' });
    expect((await repo.wtx('destroy', 'parent', '--yes')).exitCode).toBe(1);
    expect(forge.remote.branches()).toContain('parent');

    expect(await repo.json('destroy', 'parent', '--yes')).toMatchObject({
      closedRequest: forge.urlOf(request),
      remoteDeleted: true,
    });
    expect(forge.requests).toMatchObject([{ state: 'closed' }, { state: 'open', base: 'main' }]);
    expect((await repo.wtx('undo')).stderr).toContain(forge.urlOf(request));
  });

  test("destroy leaves someone else's request open, and --keep-remote one's own", async () => {
    const { repo, forge, propose } = await setUp(type);
    propose('mine');
    forge.addRequest({ branch: 'theirs', author: 'test-colleague' });
    await repo.json('pr', '2');

    await repo.json('destroy', 'mine', '--yes', '--keep-remote');
    await repo.json('destroy', 'theirs', '--yes');

    expect(forge.requests.map(({ state }) => state)).toEqual(['open', 'open']);
    expect(forge.remote.branches()).toEqual(['main', 'mine', 'theirs']);
  });

  test("a forge that is down keeps the remote branch, and someone else's request is then spared", async () => {
    const { repo, forge, propose } = await setUp(type);
    propose('shared').request.author = 'test-colleague';

    forge.fail('down', { times: Infinity });
    const { exitCode, stdout } = await repo.wtx('destroy', 'shared', '--yes');
    expect({ exitCode, branches: repo.branches() }).toEqual({ exitCode: 1, branches: ['main'] });
    expect(stdout).toContain('add --keep-remote');

    forge.heal();
    const { stderr, ...rerun } = await repo.wtx('destroy', 'shared', '--yes', '--json');
    expect(JSON.parse(rerun.stdout)).toMatchObject({ remoteDeleted: false, closedRequest: null });
    expect(stderr).toMatch(/origin\/shared stays: .* is test-colleague's/);
    expect({ remote: forge.remote.branches(), pullRequest: forge.request(1).state }).toEqual({
      remote: ['main', 'shared'],
      pullRequest: 'open',
    });
  });

  test('a remote branch with no request of its own stays for those stacked on it', async () => {
    const { repo, forge, propose } = await setUp(type);
    propose('parent').request.state = 'closed';
    forge.addRequest({ branch: 'child', base: 'parent' });

    expect((await repo.wtx('destroy', 'parent', '--yes')).stderr).toMatch(/stays: .* [#!]2 is stacked on it/);
    expect(forge.remote.branches()).toContain('parent');
    expect(forge.request(2)).toMatchObject({ state: 'open', base: 'parent' });
  });

  test("cleanup takes the forge's word for the exact tip only", async () => {
    const { repo, forge, propose } = await setUp(type);
    const [exact, continued, closed] = ['exact', 'continued', 'closed'].map(propose);
    // Merged with other content, as after a conflict that a maintainer resolved, so that the base cannot tell.
    const mergeCommit = forge.push('main', { notes: 'x' });
    for (const { request } of [exact, continued]) Object.assign(request, { state: 'merged', mergeCommit });
    closed.request.state = 'closed';
    continued.worktree.commit({ later: 'work' });

    const { removed, kept } = await repo.json('cleanup', '--yes');

    expect(removed).toEqual(['exact']);
    expect(kept.map(({ branch, reason }) => `${branch} ${reason}`).sort()).toEqual([
      'closed unmerged',
      'continued unmerged',
    ]);
  });
});
