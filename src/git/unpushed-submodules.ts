import { join } from 'node:path';
import { hasCode } from '../system/errors.ts';
import { exists } from '../system/files.ts';
import { readGitConfig } from './config.ts';
import { gitDirOf } from './git-dir.ts';
import { resolveCommit } from './refs.ts';
import { listRemotes } from './remotes.ts';
import { askGit, git, tryGit } from './run.ts';
import { transfer } from './transfer.ts';
import { compareTrees, SUBMODULE_MODE } from './trees.ts';
import { emptyTree } from './work-diff.ts';

export interface UnpushedSubmodule {
  /** From the top of the outermost worktree. */
  path: string;
  commit: string;
  /** Where to run git for it. */
  clone: string;
}

/**
 * The submodule commits that `to` points at and `from` does not, and that no remote of their submodule has. Each worktree
 * has its own clone of a submodule, so such a commit is lost with the worktree. Nested submodules count too.
 */
export async function findUnpushedSubmodules(
  worktreePath: string,
  from: string,
  to: string,
  { mayFetch }: { mayFetch: boolean },
): Promise<UnpushedSubmodule[]> {
  const unpushed: UnpushedSubmodule[] = [];
  const links = (await compareTrees(worktreePath, from, to)).filter(({ mode }) => mode === SUBMODULE_MODE);
  for (const { path, object: commit } of links) {
    const submodule = await cloneOf(worktreePath, path);
    // With no clone here, the commit was not made here, and is not lost with the worktree.
    if (submodule === null) continue;
    if (!(await isOnRemote(submodule, commit, mayFetch))) unpushed.push({ path, commit, clone: submodule });
    if ((await resolveCommit(submodule, commit)) === null) continue;
    const earlier = await askGit(worktreePath, ['rev-parse', '--quiet', '--verify', `${from}:${path}`]);
    const hasEarlier = earlier !== null && (await resolveCommit(submodule, earlier)) !== null;
    const before = hasEarlier ? earlier : await emptyTree(submodule);
    const nested = await findUnpushedSubmodules(submodule, before, commit, { mayFetch });
    unpushed.push(...nested.map((inner) => ({ ...inner, path: `${path}/${inner.path}` })));
  }
  return unpushed;
}

/** The submodule's folder or, after `git submodule deinit`, the git directory that is kept for it. */
async function cloneOf(worktreePath: string, path: string): Promise<string | null> {
  if (await exists(join(worktreePath, path, '.git'))) return join(worktreePath, path);
  const flags = ['-z', '--file', '.gitmodules', '--fixed-value', '--get-regexp'];
  const query = ['config', ...flags, '^submodule\\..+\\.path$', path];
  const name = /^submodule\.(.+)\.path\n/.exec((await tryGit(worktreePath, query)).stdout)?.[1];
  const gitDir = name === undefined ? null : join(gitDirOf(worktreePath), 'modules', name);
  return gitDir !== null && (await exists(gitDir)) ? gitDir : null;
}

async function isOnRemote(submodule: string, commit: string, mayFetch: boolean): Promise<boolean> {
  if (!(await hasCommitsOutside(submodule, commit, []))) return true;
  // The tracking refs may be old or, in a shallow clone, cover one branch. A tag has none at all.
  for (const { name } of mayFetch ? listRemotes(await readGitConfig(submodule)) : []) {
    try {
      await transfer(submodule, ['fetch', '--no-recurse-submodules', '--', name]);
      const advertised = (await transfer(submodule, ['ls-remote', '--', name])).match(/^[0-9a-f]+/gm) ?? [];
      if (!(await hasCommitsOutside(submodule, commit, advertised))) return true;
    } catch (error) {
      if (!hasCode(error, 'transfer_failed')) throw error;
    }
  }
  return false;
}

async function hasCommitsOutside(cwd: string, commit: string, advertised: string[]): Promise<boolean> {
  // A stacked branch can point at a commit that only its parent's worktree has.
  if ((await resolveCommit(cwd, commit)) === null) return !advertised.includes(commit);
  const input = advertised.map((object) => `^${object}\n`).join('');
  const args = ['rev-list', '-1', '--ignore-missing', '--stdin', commit, '--not', '--remotes'];
  return (await git(cwd, args, { input })) !== '';
}
