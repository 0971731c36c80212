import { readdirSync, rmSync, utimesSync } from 'node:fs';
import { expect, test } from 'vitest';
import { killIf, wasKilled } from '../../../../support/kill.ts';
import { needProgram } from '../../../../support/needs.ts';
import { CACHE, entriesOf, installsOf, npmProject, treeOf } from './support.ts';

test('worktrees that are made together share one install', async (context) => {
  const repo = await npmProject(context);
  const made = await Promise.all(['a', 'b', 'c'].map((name) => repo.create(name)));
  expect({
    installs: installsOf(repo).length,
    files: made.map((each) => each.read('node_modules/dep/index.js')),
  }).toEqual({ installs: 1, files: ['one\n', 'one\n', 'one\n'] });
});

test('a cache that is damaged, deleted in mid-copy or unwritable costs only an install', async (context) => {
  const repo = await npmProject(context);
  const { box } = repo;
  const expected = treeOf(await repo.create('first'));
  const cp = needProgram(context, 'cp');
  const faults = {
    edited: () => entriesOf(repo)[0].write({ 'files/0/dep/index.js': 'two\n' }),
    thinned: () => rmSync(entriesOf(repo)[0].at('files/0/dep/index.js').path),
    undescribed: () => entriesOf(repo)[0].write({ 'entry.json': '' }),
    deleted: () => box.script('cp', `case $PWD in */${CACHE}/*) rm -rf ~/${CACHE};; esac; exec '${cp}' "$@"`),
    full: () => box.script('cp', `'${cp}' "$@"; echo 'cp: No space left on device' >&2; exit 1`),
    unwritable: () => {
      rmSync(box.home.at(CACHE).path, { recursive: true });
      box.home.write({ [CACHE]: '' });
    },
  };
  for (const [name, cause] of Object.entries(faults)) {
    cause();
    expect(treeOf(await repo.create(name)), name).toEqual(expected);
  }
  expect(installsOf(repo)).toEqual(['first', ...Object.keys(faults)]);
});

test('a kill while copying in or out leaves nothing that a rerun would trust', async (context) => {
  const repo = await npmProject(context, {
    root: { scripts: { prepare: 'echo 1 >> node_modules/dep/index.js' } },
  });
  const cp = needProgram(context, 'cp');
  repo.box.script('cp', `${killIf('copy')}\nexec '${cp}' "$@"`);
  expect(await wasKilled(repo, ['create', 'storing'], 'copy')).toBe(true);
  expect(entriesOf(repo)).toEqual([]);
  const made = [await repo.create('storing'), await repo.create('stores')];
  expect(await wasKilled(repo, ['create', 'copying'], 'copy')).toBe(true);
  made.push(await repo.create('copying'));
  expect({
    files: made.map((each) => each.read('node_modules/dep/index.js')),
    installs: installsOf(repo),
    drafts: readdirSync(repo.box.home.at(CACHE).path).filter((name) => name.startsWith('wtx-scratch')),
  }).toEqual({ files: Array(3).fill('one\n1\n'), installs: ['storing', 'storing', 'stores'], drafts: [] });
});

test('the cache keeps to its bound, and can be shown, cleared and turned off', async (context) => {
  const repo = await npmProject(context, { files: { 'large.txt': 'x'.repeat(900_000) } });
  const { box } = repo;
  const createWithPatch = (name: string, patch: string) => {
    repo.commit({ 'patches/a.patch': patch });
    return repo.create(name);
  };
  box.settings({ worktree: { dependency_cache: '2MB' } });
  await createWithPatch('one', '1');
  await createWithPatch('two', '2');
  await createWithPatch('one-again', '1');
  await createWithPatch('three', '3');
  await createWithPatch('one-still', '1');
  const { checks } = JSON.parse((await repo.wtx('--json', 'doctor')).stdout);
  expect({
    installs: installsOf(repo),
    shown: checks.find(({ label }: { label?: string }) => label === 'cache').message,
  }).toEqual({
    installs: ['one', 'two', 'three'],
    shown: '2 installs, 2 MB of 2MB. To clear it: wt cleanup --cache',
  });

  box.settings({});
  for (const { path } of entriesOf(repo)) utimesSync(path, 0, 0);
  await createWithPatch('four', '4');
  await repo.json('cleanup', '--cache', '--dry-run');
  expect((await repo.json('cleanup', '--cache')).cleared.installs).toBe(1);

  box.settings({ worktree: { dependency_cache: '0.5MB' } });
  expect((await repo.wtx('create', 'large')).stderr).toContain('larger than worktree.dependency_cache');
  box.settings({ worktree: { dependency_cache: false } });
  await repo.create('off');
  expect(entriesOf(repo)).toEqual([]);
  box.settings({ worktree: { dependency_cache: 'big' } });
  expect(JSON.stringify(await repo.error(2, 'create', 'bad'))).toContain('dependency_cache');
});
