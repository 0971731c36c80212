import { readdirSync, renameSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';
import { NPM_PROJECT, withColleague } from './support.ts';

test('bad input gets one clear error, and changes nothing', async () => {
  const box = new Sandbox();
  const repo = box.repo();
  repo.git('branch', 'release');
  box.root.write({ 'taken/mine.txt': 'x' });
  const cases = [
    [2, 'invalid_branch', ['create', 'a..b']],
    [2, 'invalid_branch', ['create', 'x'.repeat(300)]],
    [2, 'invalid_branch', ['create', '--', '--force']],
    [2, 'branch_name_clash', ['create', 'release/1']],
    [2, 'no_such_base', ['create', 'a', '--base', 'mian']],
    [2, 'no_such_remote', ['create', 'a', '--remote', 'up']],
    [2, 'no_such_branch', ['switch', 'relase']],
    [3, 'path_taken', ['create', 'a', '--path', '../taken']],
    [3, 'path_taken', ['create', 'a', '--path', '.git/a']],
    [3, 'answer_needed', ['create']],
  ] as const;
  for (const [exitCode, code, args] of cases) expect((await repo.error(exitCode, ...args)).code).toBe(code);
  expect(repo.branches()).toEqual(['main', 'release']);
  expect(box.root.has('app.worktrees')).toBe(false);

  box.root.git('init', '--quiet', 'empty');
  expect((await box.root.at('empty').error(2, 'create', 'a')).code).toBe('no_commits');
});

test('odd names stay data, for git and for hooks', async () => {
  const box = new Sandbox();
  const repo = box.repo();
  box.settings({ hooks: { post_create: ['printf %s "$WT_BRANCH" > name'] } });
  const branch = `fix/é$(>pwned);'a"&`;
  expect((await repo.create(branch)).read('name')).toBe(branch);
  expect(
    readdirSync(box.root.path, { recursive: true }).filter((path) => /\/pwned$/.test(String(path))),
  ).toEqual([]);

  repo.git('branch', 'v1');
  const tip = repo.git('rev-parse', 'HEAD');
  repo.commit({ 'later.txt': 'x' });
  repo.git('tag', 'v1');
  expect((await repo.create('v1')).git('rev-parse', 'HEAD', '--symbolic-full-name', 'HEAD')).toBe(
    `${tip}\nrefs/heads/v1`,
  );
});

test('a failure half-way takes back what this run made, and only that', async () => {
  const { box, repo, remote } = withColleague();
  remote.git('branch', 'theirs');
  repo.git('branch', 'older');
  const config = repo.read('.git/config');
  // Git cannot make its entry for a worktree where a file has the folder's name.
  repo.write({ '.git/worktrees': '' });

  for (const branch of ['new', 'older', 'theirs'])
    expect((await repo.error(1, 'create', branch)).code).toBe('git_failed');
  expect(repo.branches()).toEqual(['main', 'older']);
  expect(repo.read('.git/config')).toBe(config);
  expect(box.root.has('app.worktrees/new')).toBe(false);
});

test('a checkout that fails leaves no worktree, no new branch, and the changes where they were', async () => {
  const box = new Sandbox();
  const repo = box
    .repo({ '.gitattributes': '*.bin filter=broken\n', 'z.bin': 'x' })
    .write({ 'wip.txt': 'x' });
  repo.git('branch', 'older');
  for (const [key, value] of Object.entries({ clean: 'cat', smudge: 'false', required: 'true' }))
    repo.git('config', `filter.broken.${key}`, value);

  for (const branch of ['new', 'older']) {
    expect((await repo.error(1, 'create', branch, '--with-changes')).details.join()).toContain('smudge');
    expect(box.root.has(`app.worktrees/${branch}`)).toBe(false);
  }
  expect({ branches: repo.branches(), status: repo.git('status', '--porcelain') }).toEqual({
    branches: ['main', 'older'],
    status: '?? wip.txt',
  });
});

test('a dry run lists the steps and writes nothing', async () => {
  const { box, repo } = withColleague({ '.gitignore': '.env\n', ...NPM_PROJECT });
  repo.write({ '.env': 'A=1', 'wip.txt': 'x' });
  const files = () =>
    readdirSync(box.root.path, { recursive: true }).filter((path) => !/\.cache/.test(String(path)));
  const before = files();
  const { stdout } = await repo.wtx('create', 'a', '--dry-run', '--with-changes');
  expect(stdout).toMatch(/Add a worktree at .*app.worktrees\/a[^]*Copy and link[^]*Install dependencies/);
  expect(files()).toEqual(before);
});

test('a worktree whose folder is away is neither pruned nor replaced', async () => {
  const repo = new Sandbox().repo();
  const away = await repo.create('away');
  renameSync(away.path, `${away.path}-unmounted`);
  expect((await repo.error(3, 'create', 'away')).code).toBe('worktree_missing');
  await repo.create('other');
  renameSync(`${away.path}-unmounted`, away.path);
  expect(away.git('branch', '--show-current')).toBe('away');
});

test("run from a git hook, the hook's variables do not lead it astray", async () => {
  const box = new Sandbox();
  const [repo, other] = [box.repo(), box.repo({ 'other.txt': 'x' }, 'other')];
  box.settings({ hooks: { post_create: ['git branch --show-current > seen'] } });
  const env = {
    GIT_DIR: `${other.path}/.git`,
    GIT_INDEX_FILE: `${other.path}/.git/index`,
    GIT_WORK_TREE: other.path,
  };
  const { stdout } = await other.run('wtx', ['-C', repo.path, 'create', 'a'], { env });
  expect(repo.at(stdout).read('seen')).toBe('a\n');
  expect({ branches: other.branches(), status: other.git('status', '--porcelain') }).toEqual({
    branches: ['main'],
    status: '',
  });
});
