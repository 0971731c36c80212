import { existsSync } from 'node:fs';
import { mkdir, symlink } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { refused } from '../system/errors.ts';
import { exists } from '../system/files.ts';
import { listFolderOrEmpty, readSmallTextOrEmpty, realPathOf } from '../system/lenient-reads.ts';
import { readFilterAttributes } from './list-files.ts';
import { readBlobs } from './objects.ts';
import type { Repository } from './repository.ts';
import { nulSeparated } from './staging.ts';
import { compareTrees } from './trees.ts';

const FOLDER = 'git-crypt';
const FILTER = /^git-crypt(-.+)?$/;
const HEADER = Buffer.from('\0GITCRYPT\0');

/** It starts no process, so that a repository without git-crypt pays nothing for the question. */
export function usesGitCrypt(repo: Repository, checkout = repo.mainPath): boolean {
  return (
    isGitCryptUnlocked(repo) ||
    existsSync(join(repo.commonDir, FOLDER)) ||
    existsSync(join(checkout, '.git-crypt')) ||
    /^[^#\n]*\sfilter=git-crypt/m.test(readSmallTextOrEmpty(join(checkout, '.gitattributes')))
  );
}

/** `git-crypt unlock` sets the filter up for every worktree, and `git-crypt lock` removes it. */
export function isGitCryptUnlocked({ config }: Repository): boolean {
  return [...config.keys()].some((key) => /^filter\.git-crypt(-.+)?\.smudge$/.test(key));
}

/**
 * git-crypt looks for its keys in a worktree's own git directory, so a new one needs this before any file is written.
 * It is a link and not a copy, so that locking leaves no key behind and unlocking reaches every worktree.
 */
export async function linkGitCryptKeys(repo: Repository, gitDir: string): Promise<void> {
  const link = join(gitDir, FOLDER);
  if (!usesGitCrypt(repo) || (await exists(link))) return;
  const shared = join(repo.commonDir, FOLDER);
  // In a bare repository, the keys are with the worktree that was unlocked.
  const admin = join(repo.commonDir, 'worktrees');
  const holder = [shared, ...listFolderOrEmpty(admin).map((name) => join(admin, name, FOLDER))].find(
    (folder) => listFolderOrEmpty(join(folder, 'keys')).length > 0,
  );
  if (holder === undefined) await mkdir(shared, { recursive: true, mode: 0o700 });
  await symlink(relative(realPathOf(gitDir), realPathOf(holder ?? shared)), link);
}

/**
 * Refuses a change that holds a git-crypt file as plain text. Git stores one without a word when the repository was
 * locked in another checkout, or was never unlocked.
 */
export async function refuseDecryptedFiles(
  repo: Repository,
  worktreePath: string,
  { from, to }: { from: string; to: string },
): Promise<void> {
  if (!usesGitCrypt(repo, worktreePath)) return;
  const files = (await compareTrees(worktreePath, from, to)).filter(({ mode }) => mode.startsWith('100'));
  const input = Buffer.from(nulSeparated(files.map(({ rawPath }) => rawPath)), 'latin1');
  const filters = await readFilterAttributes(worktreePath, input);
  const secrets = files.filter((_, index) => FILTER.test(filters[index] ?? ''));
  const decrypted = (await readBlobs(worktreePath, secrets, ({ object }) => object))
    .filter(([, blob]) => blob.length > 0 && !blob.subarray(0, HEADER.length).equals(HEADER))
    .map(([{ path }]) => path);
  if (decrypted.length === 0) return;
  throw refused('not_encrypted', 'Files that git-crypt should encrypt would be committed as plain text.', {
    details: decrypted,
    hint: `Unlock the repository, then stage them again with git add --renormalize. To unlock it, run this in ${repo.mainPath}: git-crypt unlock`,
  });
}
