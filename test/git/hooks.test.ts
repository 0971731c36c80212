import { chmodSync } from 'node:fs';
import { expect, test } from 'vitest';
import { hasGitHook, readConfigOfWorktree } from '../../src/git/hooks.ts';
import { locateRepository } from '../../src/git/repository.ts';
import { Sandbox } from '../support/sandbox.ts';

/** The settings of the main checkout do not show the hook. Only those of the worktree `a` do. */
function repositoryWithWorktreeHook(script) {
  const box = new Sandbox();
  const repo = box.repo();
  const hooks = `${box.root.path}/hooks`;
  box.root.write({ 'hooks/pre-commit': `#!/bin/sh\n${script}\n`, included: `[core]\nhooksPath=${hooks}\n` });
  chmodSync(`${hooks}/pre-commit`, 0o755);
  repo.git('config', 'includeIf.gitdir:**/worktrees/a.path', `${box.root.path}/included`);
  repo.git('worktree', 'add', '--quiet', '../a');
  return { repo, worktree: repo.at('../a') };
}

test('a hook that is set for one git directory is found in that worktree alone', async () => {
  const { repo, worktree } = repositoryWithWorktreeHook('true');
  const located = await locateRepository(repo.path);
  const hasHook = async ({ path }) =>
    hasGitHook(
      { repo: located, path, env: {}, config: await readConfigOfWorktree(located, path) },
      'pre-commit',
    );

  expect({ main: await hasHook(repo), a: await hasHook(worktree) }).toEqual({ main: false, a: true });
});

test("commit cuts a hook's long output and keeps a log, wherever the hook is set", async () => {
  const { repo, worktree } = repositoryWithWorktreeHook('seq 20000; exit 1');
  worktree.write({ 'a.txt': 'a\n' });
  const { exitCode, stderr } = await repo.wtx('commit', 'a', '--no-review', '--message', 'feat: a');

  expect({
    exitCode,
    isShort: stderr.split('\n').length < 300,
    namesLog: /The whole output is in \S+\.log/.test(stderr),
  }).toEqual({ exitCode: 1, isShort: true, namesLog: true });
});
