import { expect, test } from 'vitest';
import { ForgeServer } from '../support/forge/server.ts';
import { operationsOf } from '../support/operations.ts';
import { Sandbox } from '../support/sandbox.ts';

const entryOf = (repo, command) => operationsOf(repo).findLast((entry) => entry.command === command);
const inversesOf = ({ effects }) => effects.flatMap(({ inverse }) => inverse ?? []);

test('each command of a local task logs its refs and its moves of the ticket', async () => {
  const repo = new Sandbox().repo();
  const base = repo.git('rev-parse', 'main');
  const { path, branch } = await repo.json('start', 'add a greeting', '--no-launch');
  const worktree = repo.at(path).write({ 'greet.js': 'hi\n' });
  const { commit } = await worktree.json('commit', '-m', 'feat: greet');
  await worktree.json('finish', '--yes');

  const ref = `refs/heads/${branch}`;
  const [start, create, finish] = ['start', 'create', 'finish'].map((command) => entryOf(repo, command));
  expect(create).toMatchObject({ status: 'done', refs: { [ref]: { before: null, after: base } } });
  expect(inversesOf(start)).toEqual([
    { kind: 'move_ticket', ticket: 'WT-1', from: 'In Progress', to: 'Todo' },
  ]);
  expect(entryOf(repo, 'commit').refs).toEqual({ [ref]: { before: base, after: commit } });
  expect(finish.refs).toEqual({
    [ref]: { before: commit, after: null },
    'refs/heads/main': { before: base, after: repo.git('rev-parse', 'main') },
  });
  expect(inversesOf(finish)).toMatchObject([{ kind: 'move_ticket', from: 'Done' }]);
  expect(entryOf(repo, 'remove')).toMatchObject({
    parent: finish.id,
    journal: expect.stringMatching(/^trash\//),
  });
});

test('pushes and a pull request are logged with their inverses, and a merge with none', async () => {
  const repo = new Sandbox().repo();
  const forge = await ForgeServer.start('github', repo);
  forge.ci = () => [{ name: 'test', state: 'passed' }];
  const worktree = await repo.create('feat/a');
  const push = { kind: 'push', remote: 'origin', branch: 'feat/a' };

  const first = await worktree.write({ 'a.txt': 'a\n' }).json('commit', '-m', 'feat: a');
  expect(inversesOf(entryOf(repo, 'commit'))).toEqual([
    { ...push, from: first.commit, to: null },
    { kind: 'close_pull_request', number: 1 },
  ]);

  const second = await worktree.write({ 'b.txt': 'b\n' }).json('commit', '-m', 'feat: b');
  expect(inversesOf(entryOf(repo, 'commit'))).toEqual([{ ...push, from: second.commit, to: first.commit }]);

  await worktree.json('finish', '--yes');
  expect(entryOf(repo, 'finish').effects).toContainEqual({
    description: expect.stringMatching(/^Merged pull request 1/),
    inverse: null,
  });
});

test('a dry run, reopening a worktree and exec log nothing', async () => {
  const repo = new Sandbox().repo();
  const worktree = await repo.create('feat/a');
  await worktree.write({ 'a.txt': 'a\n' }).json('commit', '-m', 'feat: a', '--dry-run');
  await repo.json('create', 'feat/a');
  await repo.json('exec', 'feat/a', '--', 'true');
  expect(operationsOf(repo).map(({ command }) => command)).toEqual(['create']);
});
