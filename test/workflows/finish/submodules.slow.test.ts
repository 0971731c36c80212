import { renameSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';

/** `app` has the submodule `lib`, which has the submodule `inner`. */
async function withSubmodules(workflow: object = {}) {
  const box = new Sandbox();
  box.settings({ workflow });
  box.root.git('config', '--global', 'protocol.file.allow', 'always');
  const [inner, lib, repo] = ['inner', 'lib', 'app'].map((name) => box.repo({}, name));
  for (const [outer, sub, name] of [
    [lib, inner, 'inner'],
    [repo, lib, 'lib'],
  ] as const) {
    outer.git('submodule', 'add', '--quiet', sub.path, name);
    outer.commit({});
  }
  repo.git('submodule', 'update', '--quiet', '--init', '--recursive');
  return { origin: box.remote(repo), repo, lib, work: await repo.create('a') };
}

test.for(['local', 'push'])(
  '%s: a submodule commit has to be pushed first, and the main checkout follows it',
  async (method) => {
    const { repo, work } = await withSubmodules({ ship: { method } });
    const commit = work.at('lib').commit({ 'new.txt': '' });
    await work.json('commit', '-m', 'feat: use the new lib');
    const error = await work.error(3, 'finish', '--yes');
    expect(error).toMatchObject({
      code: 'submodule_not_pushed',
      details: [expect.stringContaining('lib is at')],
    });
    work.git(
      ...error.hint
        .match(/git (-C .*)/)[1]
        .replace('<branch>', 'topic')
        .split(' '),
    );
    await work.json('finish', '--yes');
    await repo.json('cleanup', '--trash', '--yes');
    expect({ lib: repo.at('lib').git('rev-parse', 'HEAD'), status: repo.git('status', '-s') }).toEqual({
      lib: commit,
      status: '',
    });
  },
);

test('a commit of a nested submodule counts too', async () => {
  const { work } = await withSubmodules();
  work.at('lib/inner').commit({ 'new.txt': '' });
  work.at('lib').commit({});
  work.at('lib').git('push', '--quiet', 'origin', 'HEAD:refs/heads/topic');
  work.commit({});
  expect((await work.error(3, 'finish', '--yes')).details).toEqual([
    expect.stringContaining('lib/inner is at'),
  ]);
});

test('a commit that only a tag of the remote has is pushed', async () => {
  const { work } = await withSubmodules();
  work.at('lib').commit({ 'new.txt': '' });
  work.at('lib').git('push', '--quiet', 'origin', 'HEAD:refs/tags/v2');
  work.commit({});
  expect(await work.json('finish', '--yes')).toMatchObject({ merged: true });
});

test('a commit straight to main is not pushed before its submodule is', async () => {
  const { origin, repo } = await withSubmodules({ direct_to_main: true, ship: { method: 'push' } });
  const before = origin.git('rev-parse', 'main');
  repo.at('lib').commit({ 'new.txt': '' });
  expect(await repo.error(3, 'commit', '-m', 'feat: lib')).toMatchObject({ code: 'submodule_not_pushed' });
  expect(origin.git('rev-parse', 'main')).toBe(before);
});

test('a submodule that is no longer checked out is still looked into', async () => {
  const { work } = await withSubmodules();
  work.at('lib').commit({ 'new.txt': '' });
  work.commit({});
  work.git('submodule', 'deinit', '--quiet', '--force', 'lib');
  expect(await work.error(3, 'finish', '--yes')).toMatchObject({ code: 'submodule_not_pushed' });
});

test.for(['its remote is away', 'a filter fails half-way'])(
  'a submodule that could not follow main because %s is resumed, and never committed as a change',
  async (fault) => {
    const { repo, lib, work } = await withSubmodules();
    const { box } = repo;
    work.commit({ 'own.txt': '' });
    const newer = lib.commit({ '.gitattributes': 'm.dat filter=trap\n', 'a.dat': 'a', 'm.dat': 'm' });
    repo.git('submodule', 'update', '--quiet', '--remote', 'lib');
    repo.commit({});
    const filter = { smudge: 'test ! -e "$HOME/armed" && cat', clean: 'cat', required: 'true' };
    for (const [key, value] of Object.entries(filter))
      repo.git('config', '--global', `filter.trap.${key}`, value);
    const [armed, away] = [`${box.home.path}/armed`, `${lib.path}-away`];
    if (fault === 'its remote is away') renameSync(lib.path, away);
    else box.home.write({ armed: '' });

    expect(await work.error(1, 'finish', '--yes')).toMatchObject({ code: 'transfer_failed' });
    expect(await work.error(1, 'commit', '-m', 'fix: lib')).toMatchObject({ code: 'transfer_failed' });
    if (fault === 'its remote is away') renameSync(away, lib.path);
    else renameSync(armed, `${armed}-no-more`);
    await work.json('finish', '--yes');
    expect({ lib: repo.git('rev-parse', 'main:lib'), own: repo.has('own.txt') }).toEqual({
      lib: newer,
      own: true,
    });
  },
);

test("a commit that only the parent's worktree has does not land through a stacked branch", async () => {
  const { repo, work } = await withSubmodules();
  work.at('lib').commit({ 'new.txt': '' });
  work.commit({});
  const child = await repo.create('child', '--base', 'a');
  child.git('submodule', 'deinit', '--quiet', '--force', 'lib');
  child.commit({ 'child.txt': '' });
  expect(await child.error(3, 'finish', '--yes', '--into', 'main')).toMatchObject({
    code: 'submodule_not_pushed',
  });
});
