import { copyFile, mkdtemp, rm, stat, utimes } from 'node:fs/promises';
import { join } from 'node:path';
import { gitDirOf } from '../../../../git/operation.ts';
import { git, gitList, gitValue } from '../../../../git/run.ts';
import { listChanges } from '../../../../git/status.ts';
import { unlessMissing } from '../../../../system/files.ts';
import type { Trees } from '../state.ts';

/** A worktree's index and files as trees. It touches neither, nor the stash, which all worktrees share. */
export async function snapshot(path: string): Promise<Trees> {
  const gitDir = await gitDirOf(path);
  const scratch = await mkdtemp(join(gitDir, 'wtx-snapshot-'));
  const env = { GIT_INDEX_FILE: join(scratch, 'index') };
  try {
    await copyIndex(join(gitDir, 'index'), env.GIT_INDEX_FILE);
    const index = await gitValue(path, ['write-tree'], { env });
    // A name that ends in a slash is another repository, which stays where it is.
    const changed = (await listChanges(path))
      .map((change) => change.path)
      .filter((name) => !name.endsWith('/'));
    const update = ['update-index', '--add', '--remove', '--replace', '-z', '--stdin'];
    await git(path, update, { env, input: nulSeparated(changed) });
    return { index, files: await gitValue(path, ['write-tree'], { env }) };
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

/** `kinds` as for git's `--diff-filter`. */
export function pathsBetween(cwd: string, from: string, to: string, kinds = 'ADMT'): Promise<string[]> {
  return gitList(cwd, [
    'diff-tree',
    '-r',
    '-z',
    '--name-only',
    '--no-renames',
    `--diff-filter=${kinds}`,
    from,
    to,
  ]);
}

export function nulSeparated(paths: readonly string[]): string {
  return paths.map((path) => `${path}\0`).join('');
}

/** With its time, by which git knows which entries were written too soon after their files to be believed. */
async function copyIndex(from: string, to: string): Promise<void> {
  const stats = await unlessMissing(stat(from));
  if (stats === null) return;
  await copyFile(from, to);
  await utimes(to, stats.atime, stats.mtime);
}
