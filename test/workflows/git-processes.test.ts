// Starting git is most of what an everyday command costs in a small repository. These counts guard the benchmark's rows
// without a clock. A new question may be worth a process: then raise the count, and measure the row again.
import { expect, test } from 'vitest';
import { takeSnapshot } from '../../src/core/checkpoints/index.ts';
import { onTrace } from '../../src/system/trace.ts';
import { Sandbox } from '../support/sandbox.ts';

/** The arguments of each git that wtx starts. */
async function gitsOf(folder, ...args) {
  const { exitCode, stderr } = await folder.wtx(...args, '--verbose');
  expect(exitCode, stderr).toBe(0);
  return stderr.match(/(?<=^\$ git ).*/gm);
}

test('create, commit, list and a local finish start few git processes, and none to look up a branch or a worktree', async () => {
  const repo = new Sandbox().repo({ 'a.js': 'one\n' });
  const create = await gitsOf(repo, 'create', 'a');
  const worktree = repo.at('../app.worktrees/a');
  worktree.write({ 'a.js': 'two\n' });
  const commit = await gitsOf(worktree, 'commit', '--no-review', '--message', 'feat: two');
  const list = await gitsOf(repo, 'list');
  const finish = await gitsOf(repo, 'finish', 'a', '--yes');
  const lookUps = /^(worktree list|symbolic-ref|(rev-parse|for-each-ref) .*refs\/heads\/)/;

  expect(repo.read('a.js')).toBe('two\n');
  expect([...create, ...commit, ...list, ...finish].filter((args) => lookUps.test(args))).toEqual([]);
  expect.soft(create.length, create.join('\n')).toBeLessThanOrEqual(8);
  expect.soft(commit.length, commit.join('\n')).toBeLessThanOrEqual(23);
  expect.soft(list.length, list.join('\n')).toBeLessThanOrEqual(4);
  expect.soft(finish.length, finish.join('\n')).toBeLessThanOrEqual(29);
});

test('a checkpoint with nothing staged writes one tree', async () => {
  const repo = new Sandbox().repo({ 'a.js': 'one\n' }).write({ 'a.js': 'two\n', 'new.js': 'new\n' });
  const commands = [];
  onTrace((line) => commands.push(/^\$ git (?:-c \S+ |--\S+ )*(\S+)/.exec(line)?.[1]));
  await takeSnapshot(repo.path);

  expect({ first: commands[0], rest: commands.slice(1).sort() }).toEqual({
    first: 'status',
    rest: ['ls-files', 'rev-parse', 'update-index', 'write-tree'],
  });
});
