import { expect, test, vi } from 'vitest';
import { killedAt, killIf } from '../../support/kill.ts';
import { useNewestGit } from '../../support/needs.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { branch, gitHook, local, manifest, subjects, versioning } from './support.ts';

const WHAT_A_HOOK_SEES = `{
  git symbolic-ref --short HEAD
  git rev-parse --git-dir --show-toplevel
  env | grep -E '^GIT_(DIR|WORK_TREE|INDEX_FILE)=' | sort
} > "$HOME/seen" && git diff --cached --name-only > "$HOME/staged"`;

test.for(['squash', 'merge'])('a hook sees the same world in a %s as in git commit', async (merge) => {
  const { box, repo, work } = local();
  gitHook(repo, 'pre-commit', WHAT_A_HOOK_SEES);
  const head = work.commit({ 'b.txt': 'b' }, 'feat: more');
  const underGit = box.home.read('seen');
  box.home.write({ seen: '' });
  await work.json('finish', '--yes', '--merge', merge);
  expect({ seen: box.home.read('seen'), staged: box.home.read('staged') }).toEqual({
    seen: underGit,
    staged: 'a.txt\nb.txt\n',
  });
  expect(repo.git('log', '-1', '--format=%P').split(' ').slice(1)).toEqual(merge === 'merge' ? [head] : []);
  await repo.json('undo');
  expect({ head: work.git('rev-parse', 'HEAD'), status: work.git('status', '-s') }).toEqual({
    head,
    status: '',
  });
});

test('a hook that runs git init leaves the config alone when the branch is in the main checkout', async () => {
  const box = new Sandbox();
  box.settings({ workflow: { versioning } });
  const repo = box.repo({ 'package.json': manifest('1.0.0') });
  repo.git('switch', '--quiet', '--create', 'feat/a');
  gitHook(repo, 'pre-commit', 'cd "$(mktemp -d)" && git init -q && touch x && git add x && git commit -qm x');
  repo.commit({ 'a.txt': 'a' }, 'feat: change');
  const config = repo.read('.git/config');
  expect(await repo.json('finish', '--yes')).toMatchObject({ version: '1.1.0' });
  expect({ config: repo.read('.git/config'), subjects: subjects(repo) }).toEqual({
    config,
    subjects: ['feat: change', 'chore: begin'],
  });
});

test.for([
  ['conventional subjects', '^(feat|fix|chore): ', 'feat: change', false],
  ['conventional subjects, after a conflict', '^(feat|fix|chore): ', 'feat: change', true],
  ['a rule of its own', '^SHOP-[0-9]+ ', 'SHOP-7 change it', false],
] as const)('commit-msg takes only %s, and main has moved', async ([, rule, subject, conflicts]) => {
  const { repo } = local({ versioning });
  const work = branch(repo, 'feat/b', { 'b.txt': 'ours\n' }, subject);
  repo.commit({ [conflicts ? 'b.txt' : 'c.txt']: 'theirs\n' });
  gitHook(repo, 'commit-msg', `head -1 "$1" | grep -qE '${rule}'`);
  if (conflicts) {
    await work.error(4, 'finish', '--yes');
    work.write({ 'b.txt': 'both\n' }).git('add', 'b.txt');
  }
  expect(await work.json('finish', '--yes')).toMatchObject({ merged: true, version: '1.1.0' });
  expect(subjects(repo)[0]).toBe(subject);
});

test.for(['pre-commit', 'pre-merge-commit', 'commit-msg'])(
  'a %s hook that says no is not got round',
  async (name) => {
    const { repo, work } = local();
    repo.commit({ 'c.txt': 'c' });
    gitHook(repo, name, 'echo not today >&2; exit 1');
    const error = await work.error(1, 'finish', '--yes');
    expect(error).toMatchObject({ code: 'git_failed', details: expect.arrayContaining(['not today']) });
    expect({
      main: subjects(repo).length,
      status: work.git('status', '-s'),
      work: subjects(work, 'HEAD'),
    }).toEqual({
      main: 2,
      status: '',
      work: expect.arrayContaining(['feat: change']),
    });
  },
);

test.for([
  ['pre-commit', 'squash'],
  ['pre-commit', 'merge'],
  ['post-commit', 'squash'],
])(
  'killed in the %s hook of a %s, the branch keeps its commits and the rerun merges once',
  async ([hook, merge]) => {
    const { box, repo, work } = local();
    const head = work.git('rev-parse', 'HEAD');
    gitHook(repo, hook, killIf('in the hook'));
    const args = ['finish', '--yes', '--merge', merge];
    expect((await work.run('wtx', args, killedAt(box, 'in the hook'))).signal).toBe('SIGKILL');
    if (hook === 'pre-commit')
      await vi.waitFor(() => expect(work.git('rev-parse', 'HEAD')).toBe(head), 30_000);
    await work.json(...args);
    expect(repo.git('log', '--first-parent', '--format=%s')).toBe('feat: change\nchore: begin');
    await repo.json('undo');
    expect(work.git('rev-parse', 'HEAD')).toBe(head);
  },
);

test('commit and finish say so when the folder of the hooks is missing', async () => {
  const { repo, work } = local();
  repo.git('config', 'core.hooksPath', '.husky/_');
  const warning = 'Git hooks will not run here';
  expect((await work.write({ 'b.txt': '' }).wtx('commit', '-m', 'fix: b')).stderr).toContain(warning);
  expect((await work.json('finish', '--yes')).warnings).toEqual([expect.stringContaining(warning)]);
});

test('on reftable, a merge with a hook and a version bump lands', async (context) => {
  const box = new Sandbox();
  useNewestGit(context, box);
  box.env.GIT_DEFAULT_REF_FORMAT = 'reftable';
  box.settings({ workflow: { versioning } });
  const repo = box.repo({ 'package.json': manifest('1.0.0') });
  expect(repo.git('rev-parse', '--show-ref-format')).toBe('reftable');
  const work = branch(repo, 'feat/a', { 'a.txt': 'a' });
  repo.commit({ 'c.txt': 'c' });
  gitHook(repo, 'pre-commit', 'git symbolic-ref --short HEAD');
  await work.json('finish', '--yes', '--merge', 'merge');
  expect({
    version: repo.read('package.json'),
    parents: repo.git('log', '-1', '--format=%p').split(' ').length,
  }).toEqual({
    version: manifest('1.1.0'),
    parents: 2,
  });
});
