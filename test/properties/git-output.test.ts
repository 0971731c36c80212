import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readGitConfig } from '../../src/git/config.ts';
import { readDiff } from '../../src/git/diff.ts';
import { readReflog } from '../../src/git/reflog.ts';
import { locateRepository } from '../../src/git/repository.ts';
import { listChanges } from '../../src/git/status.ts';
import { listWorktrees } from '../../src/git/worktrees.ts';
import { Sandbox } from '../support/sandbox.ts';
import { madeOf, SEEDED } from './support.ts';

// Real git writes what is read here, so each test puts all of its samples through one repository.
const sample = <T>(arbitrary: fc.Arbitrary<T>, numRuns: number) =>
  fc.sample(arbitrary, { ...SEEDED, numRuns });
const oddName = madeOf([' ', '\n', '\t', '"', '\\', 'é', ' b', '->', 'a', 'locked']);
const DIFF_LIKE = [
  'diff --git a/x b/x',
  '@@ -1 +1 @@',
  '--- a',
  '++ b',
  '\\ No newline',
  'Binary files x',
  '',
];
const content = fc
  .tuple(
    fc.array(fc.constantFrom(...DIFF_LIKE, 'a', 'b\r', ' '), { maxLength: 25, size: 'max' }),
    fc.boolean(),
  )
  .map(([lines, endsLine]) => lines.join('\n') + (endsLine ? '\n' : ''));
const split = (text: string) => (text === '' ? [] : text.replace(/\n$/, '').split('\n'));

test('a diff applied to the old lines gives the new ones, and status names the same files', async () => {
  const files = sample(fc.tuple(oddName, content, content), 200)
    .map(([name, before, after], index) => ({ path: `${index}${name}`, before, after }))
    .filter(({ before, after }) => before !== after);
  const at = (side: 'before' | 'after') => Object.fromEntries(files.map((file) => [file.path, file[side]]));
  const repo = new Sandbox().repo(at('before')).write(at('after'));
  const paths = files.map(({ path }) => path).sort();
  expect((await listChanges(repo.path)).map(({ path }) => path).sort()).toEqual(paths);
  repo.commit({});

  const diff = await readDiff(repo.path, 'HEAD~', 'HEAD');
  expect(diff.files.map(({ path }) => path).sort()).toEqual(paths);
  for (const { path, hunks, isBinary } of diff.files) {
    const lines = hunks.flatMap((hunk) => hunk.lines);
    const old = split(at('before')[path]);
    for (const { oldLine, text } of lines) if (oldLine !== null) expect(old[oldLine - 1]).toBe(text);
    const patched = old.filter((_, index) => !lines.some(({ oldLine }) => oldLine === index + 1));
    for (const { newLine, text } of lines) if (newLine !== null) patched.splice(newLine - 1, 0, text);
    expect(patched).toEqual(split(at('after')[path]));
    expect(isBinary).toEqual(false);
  }
});

test('worktrees are listed with any path and any reason for a lock', async () => {
  const repo = new Sandbox().repo();
  const made = sample(fc.tuple(oddName, fc.option(oddName, { freq: 3 })), 12).map(([name, reason], index) => {
    const [path, branch, lock] = [`${repo.path}-${index}${name}x`, `é/${index}`, reason && `a${reason}z`];
    const locking = lock === null ? [] : ['--lock', ...(lock ? ['--reason', lock] : [])];
    repo.git('worktree', 'add', '--quiet', ...locking, '-b', branch, path);
    return { path, branch, isMissing: false, lock: lock === '' ? expect.any(String) : lock };
  });
  const listed = await listWorktrees(await locateRepository(repo.path));
  expect(listed).toHaveLength(made.length + 1);
  for (const worktree of made)
    expect(listed.find(({ path }) => path === worktree.path)).toMatchObject(worktree);
});

test('a reflog gives each time and message, even a message that looks like an entry', async () => {
  const repo = new Sandbox().repo();
  const heads = [repo.git('rev-parse', 'HEAD'), repo.commit({ a: '' })];
  const message = madeOf(['a', '> 5 +0000', ': ', 'é', '<b>', '\u2028', '\\t']).map((text) => `(${text})`);
  const entries = sample(fc.tuple(fc.integer({ min: 1, max: 2 ** 31 }), message), 25).map(
    ([time, message], n) => {
      repo.box.env.GIT_COMMITTER_DATE = `@${time} -0330`;
      repo.git('update-ref', '-m', message, 'refs/heads/logged', heads[n % 2]);
      return { at: new Date(time * 1000), message };
    },
  );
  expect(await readReflog(`${repo.path}/.git`, 'refs/heads/logged')).toMatchObject(entries);
});

test("git's settings keep any value", async () => {
  const repo = new Sandbox().repo();
  const settings = sample(oddName, 20).map((value, index) => [`branch.A.b ${index}.description`, value]);
  for (const [key, value] of settings) repo.git('config', '--', key, value);
  const config = await readGitConfig(repo.path);
  expect(settings.map(([key]) => [key, config.get(key)])).toEqual(settings);
});
