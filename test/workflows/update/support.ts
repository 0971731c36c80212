import { expect } from 'vitest';
import { Sandbox, type Folder } from '../../support/sandbox.ts';

/** Twelve lines, of which these are replaced, by their number. Edits that are three lines apart merge cleanly. */
export const lines = (edits: Record<number, string> = {}) =>
  Array.from({ length: 12 }, (_, index) => `${edits[index + 1] ?? `line ${index + 1}`}\n`).join('');

export function newRepo(files: Record<string, string> = {}, box = new Sandbox()) {
  return box.repo({ 'shared.txt': lines(), '.gitignore': '*.log\n', ...files });
}

/** Runs `wt update`, expects an exit code, and returns its results by branch. */
export async function update(folder: Folder, exitCode: number, ...args: string[]) {
  const { stdout, stderr, exitCode: actual } = await folder.wtx('update', '--json', ...args);
  expect(actual, `wt update ${args.join(' ')}\n${stdout}\n${stderr}`).toBe(exitCode);
  const { results } = JSON.parse(stdout);
  return Object.fromEntries(results.map((result: { branch: string }) => [result.branch, result]));
}

export const statusesOf = (results: Record<string, { status: string }>) =>
  Object.fromEntries(Object.entries(results).map(([branch, { status }]) => [branch, status]));

/** The subjects of the commits that HEAD has and `base` lacks, oldest first. */
export const subjectsBeyond = (worktree: Folder, base: string) =>
  worktree
    .git('log', '--reverse', '--topo-order', '--format=%s', `${base}..HEAD`)
    .split('\n')
    .filter(Boolean);

/** A worktree's uncommitted work, without the lines around it, which an update may change. */
export function workOf(worktree: Folder) {
  const edits = (...args: string[]) => worktree.git('diff', '-U0', ...args).match(/^[-+].*/gm) ?? [];
  return {
    status: worktree.git('status', '--porcelain', '--untracked-files=all', '--ignored'),
    staged: edits('--cached'),
    unstaged: edits(),
    stash: worktree.git('stash', 'list'),
  };
}

export const stateOf = (worktree: Folder) => ({
  head: worktree.git('rev-parse', 'HEAD'),
  branch: worktree.git('branch', '--show-current'),
  ...workOf(worktree),
});

/** Work of every kind, some of it in `shared.txt`. The repository needs `gone.txt`. */
export function leaveWork(worktree: Folder) {
  worktree.write({ 'shared.txt': lines({ 5: 'staged' }), 'added.txt': 'added\n' }).git('add', '--all');
  worktree.write({
    'shared.txt': lines({ 5: 'staged', 9: 'unstaged' }),
    'intended.txt': 'intended\n',
    'untracked.txt': 'untracked\n',
    'build.log': 'ignored\n',
  });
  worktree.git('add', '--intent-to-add', 'intended.txt');
  worktree.git('rm', '--quiet', 'gone.txt');
  worktree.git('reset', '--quiet', '--', 'gone.txt');
  return worktree;
}

export function addHook(repo: Folder, name: string, body: string) {
  repo.box.script(name, body);
  repo.git('config', 'core.hooksPath', `${repo.box.root.path}/bin`);
}
