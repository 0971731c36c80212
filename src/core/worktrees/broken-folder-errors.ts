import { join } from 'node:path';
import type { RepositoryLocation } from '../../git/last-location.ts';
import { listLinkedFolders, type FolderFault, type ListedFolder } from '../../git/worktree-links.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { badUsage, refused, type WtxError } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';

type FaultyFolder = Pick<Worktree, 'path' | 'branch'> & { fault: FolderFault };

/** Refuses a folder that is there but is not this repository's worktree. What a missing one means is the caller's to say. */
export function refuseUnlessOwnFolder(repo: RepositoryLocation, { path, branch, fault }: Worktree): void {
  if (fault !== null && fault !== 'gone') throw brokenFolderRefusal(repo, { path, branch, fault });
}

/** Says why a listed folder cannot be used, and how to put that right. */
export function brokenFolderRefusal(
  repo: RepositoryLocation,
  { path, branch, fault }: FaultyFolder,
): WtxError {
  switch (fault) {
    case 'gone':
      return refused('worktree_missing', `The worktree at ${path} is not there.`, {
        hint: missingFolderHint(branch ?? path),
      });
    case 'unlinked':
      return refused('worktree_unlinked', `The worktree at ${path} has lost its .git file.`, {
        hint: `If that folder is no longer the worktree, move it away. Otherwise repair it: ${relinkCommand(repo, path)}`,
      });
    case 'orphaned':
      return refused('worktree_unlinked', `The .git file in ${path} names a git directory that is gone.`, {
        hint: `If this repository is the one that it belongs to, repair it: ${relinkCommand(repo, path)}`,
      });
    case 'foreign':
      return refused('worktree_foreign', `${path} belongs to another repository or worktree.`, {
        hint: `To forget it here, which touches none of its files: wt remove ${shellWord(branch ?? path)}`,
      });
  }
}

export function missingFolderHint(name: string): string {
  return `Mount its disk, or if it has moved, run git worktree repair <new path> in the main checkout. If it is gone for good: wt remove ${shellWord(name)}`;
}

/** For a folder whose `.git` file leads to an admin folder that names another one, `listed`. */
export function strayFolderRefusal(path: string, listed: ListedFolder | undefined): WtxError {
  if (listed?.fault !== null) {
    return badUsage('not_in_worktree', `${path} is not a worktree that git lists.`, {
      hint: `If this folder was moved, and is no copy, tell git: git -C ${shellWord(path)} worktree repair`,
    });
  }
  return refused('worktree_foreign', `${path} is a copy of the worktree at ${listed.path}.`, {
    details: ['The two share one branch and one index, so work in the copy would change the original.'],
    hint: `Work in the original: cd ${shellWord(listed.path)}`,
  });
}

/** Git's own command would also take over each listed folder that is another repository's. */
function relinkCommand({ commonDir, mainPath }: RepositoryLocation, path: string): string {
  const folders = listLinkedFolders(commonDir);
  const adminDir = folders.find((folder) => folder.path === path)?.adminDir;
  if (adminDir === undefined || folders.every(({ fault }) => fault !== 'foreign'))
    return `git -C ${shellWord(mainPath)} worktree repair`;
  return `echo ${shellWord(`gitdir: ${adminDir}`)} > ${shellWord(join(path, '.git'))}`;
}
