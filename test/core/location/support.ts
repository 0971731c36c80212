import { execFileSync } from 'node:child_process';
import { mkdirSync, renameSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect } from 'vitest';
import type { Folder } from '../../support/sandbox.ts';

export function move(root: Folder, from: string, to: string) {
  mkdirSync(dirname(root.at(to).path), { recursive: true });
  renameSync(root.at(from).path, root.at(to).path);
  return root.at(to);
}

export function copy(root: Folder, from: string, to: string, flag = '-a') {
  mkdirSync(dirname(root.at(to).path), { recursive: true });
  execFileSync('cp', [flag, root.at(from).path, root.at(to).path]);
  return root.at(to);
}

/** Runs the command that a hint ends in. */
export async function followHint(folder: Folder, { hint }: { hint: string }) {
  const command = /: ((git|echo) .*)$/.exec(hint)?.[1] ?? `no command in: ${hint}`;
  expect((await folder.run('sh', ['-c', command])).exitCode, command).toBe(0);
}

export function expectLinked(repo: Folder, worktree: Folder) {
  expect(worktree.git('rev-parse', '--path-format=absolute', '--git-common-dir')).toBe(repo.at('.git').path);
  expect(repo.git('worktree', 'list', '--porcelain')).toContain(`worktree ${worktree.path}\n`);
}
