import { copyFile, mkdir } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { exists, writeText } from '../system/files.ts';
import { withScratchFolder } from '../system/scratch-folder.ts';
import { readGitConfig } from './config.ts';
import { NO_HOOK_FLAGS, withoutHooks } from './disable-hooks.ts';
import { linkGitCryptKeys } from './git-crypt.ts';
import { gitDirOf } from './git-dir.ts';
import { resolveHead } from './refs.ts';
import type { Repository } from './repository.ts';
import { git, gitBytes } from './run.ts';
import { detachHead } from './write-refs.ts';

const SPARSE_PATTERNS = 'info/sparse-checkout';

/**
 * Lends a checkout of `tree`, staged on the worktree's HEAD, so that the user's own files never have to be moved aside.
 * Git works in it but does not list it as a worktree, so a kill leaves nothing behind in the repository.
 * With `keepSparse`, it leaves out what a sparse worktree leaves out, except for the files that `tree` changes.
 */
export function withScratchCheckout<T>(
  repo: Repository,
  worktreePath: string,
  tree: string,
  work: (path: string) => Promise<T>,
  { keepSparse = false } = {},
): Promise<T> {
  return withScratchFolder(async (folder) => {
    const path = join(folder, basename(worktreePath));
    await makeGitDir(repo, path, await resolveHead(worktreePath));
    const sparseFlags = keepSparse ? await copySparseSettings(worktreePath, path) : [];
    const readTree = ['read-tree', '--reset', '-u', '--no-recurse-submodules', tree];
    await git(path, [...NO_HOOK_FLAGS, ...sparseFlags, ...readTree]);
    if (sparseFlags.length > 0) await writeChangedFiles(path, tree);
    return work(path);
  });
}

async function makeGitDir(repo: Repository, path: string, head: string): Promise<void> {
  const gitDir = join(path, '.git');
  await mkdir(gitDir, { recursive: true });
  await writeText(join(gitDir, 'commondir'), `${repo.commonDir}\n`);
  await linkGitCryptKeys(repo, gitDir);
  if ((repo.config.get('extensions.refstorage') ?? 'files') === 'files') {
    await writeText(join(gitDir, 'HEAD'), `${head}\n`);
    return;
  }
  // With reftable the file only marks a git directory, and the real HEAD is in a table that git must write.
  await writeText(join(gitDir, 'HEAD'), 'ref: refs/heads/.invalid\n');
  await mkdir(join(gitDir, 'reftable'));
  await detachHead(path, head, withoutHooks());
}

/** Returns the flags that make a checkout sparse, or none if the worktree is not. */
async function copySparseSettings(worktreePath: string, path: string): Promise<string[]> {
  const patterns = join(gitDirOf(worktreePath), SPARSE_PATTERNS);
  if (!(await exists(patterns))) return [];
  const config = await readGitConfig(worktreePath);
  if (config.get('core.sparsecheckout') !== 'true') return [];
  await mkdir(join(path, '.git/info'));
  await copyFile(patterns, join(path, '.git', SPARSE_PATTERNS));
  const cone = String(config.get('core.sparsecheckoutcone') === 'true');
  const settings = `[core]\nsparseCheckout = true\nsparseCheckoutCone = ${cone}\n`;
  await writeText(join(path, '.git/config.worktree'), settings);
  return ['-c', 'core.sparseCheckout=true', '-c', `core.sparseCheckoutCone=${cone}`];
}

async function writeChangedFiles(path: string, tree: string): Promise<void> {
  const flags = ['-r', '-z', '--name-only', '--no-renames', '--diff-filter=d'];
  const input = await gitBytes(path, ['diff-tree', ...flags, 'HEAD', tree, '--']);
  const write = ['checkout-index', '--force', '--index', '--ignore-skip-worktree-bits', '-z', '--stdin'];
  await git(path, [...NO_HOOK_FLAGS, ...write], { input });
}
