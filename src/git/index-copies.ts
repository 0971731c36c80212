import { existsSync, linkSync, mkdirSync, readdirSync, rmSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { digest } from '../system/digest.ts';
import { listDirectory } from '../system/files.ts';
import { listChangesOfMany } from './many-statuses.ts';
import { gitDirOf } from './operation.ts';
import type { Change } from './status.ts';

/**
 * Reads many worktrees' changes quickly without ever taking their `index.lock`, which would fail an agent's commit.
 *
 * Git is slow on an index that it may not refresh. So it gets a private hard link of each one in `folder`, named after
 * that very version of the file. Git replaces an index and never edits it, so a refresh changes only the private name.
 */
export async function surveyChanges(
  paths: readonly string[],
  folder: string | null,
): Promise<Map<string, Change[]>> {
  const questions = await Promise.all(
    paths.map(async (path) => ({
      path,
      privateIndex: folder && (await copyIndexOf(path, folder).catch(() => null)),
    })),
  );
  const answers = await listChangesOfMany(questions);

  // Had another wtx swept a copy meanwhile, git would have seen an empty index.
  const doubtful = questions.filter(({ privateIndex }) => privateIndex !== null && !existsSync(privateIndex));
  for (const { path } of doubtful) answers.delete(path);
  const again = await listChangesOfMany(doubtful.map(({ path }) => ({ path, privateIndex: null })));

  if (folder !== null)
    await sweep(folder, new Set(questions.map(({ privateIndex }) => basename(privateIndex ?? ''))));
  return new Map([...answers, ...again]);
}

async function copyIndexOf(worktreePath: string, folder: string): Promise<string | null> {
  const gitDir = await gitDirOf(worktreePath);
  const isSplit = readdirSync(gitDir).some((name) => name.startsWith('sharedindex.'));
  // With either of these, a refresh would write to more than the one file.
  if (isSplit || existsSync(join(worktreePath, '.gitmodules'))) return null;

  const index = join(gitDir, 'index');
  const { ino, mtimeNs, size } = statSync(index, { bigint: true });
  const copy = join(folder, digest(index, String(ino), String(mtimeNs), String(size)).slice(0, 24));
  if (!existsSync(copy)) {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    linkSync(index, copy);
  }
  return copy;
}

/** Drops the copies of indexes that have since been replaced. */
async function sweep(folder: string, inUse: ReadonlySet<string>): Promise<void> {
  for (const name of await listDirectory(folder))
    if (!inUse.has(name)) rmSync(join(folder, name), { force: true });
}
