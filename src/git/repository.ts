import { basename, dirname, join, resolve } from 'node:path';
import { badUsage } from '../system/errors.ts';
import { canonicalPath, exists } from '../system/files.ts';
import { settleAll } from '../system/settle-all.ts';
import { shellWord } from '../system/text.ts';
import { readGitConfig, type GitConfig } from './config.ts';
import { gitDirOf } from './git-dir.ts';
import { readLastLocation, writeLastLocation } from './last-location.ts';
import { git, gitFailure, gitValue, tryGit } from './run.ts';
import { SHIELD_KEY } from './shield-from-clean.ts';
import { checkGitVersion } from './version.ts';
import { linkedGitDirOf } from './worktree-links.ts';

const MAIN_CHECKOUT_KEY = 'wtx.maincheckout';

export interface Repository {
  /** The git directory that all worktrees share. */
  commonDir: string;
  /** The main checkout. For a bare repository: the folder that holds `.bare` or `.git`, else the repository. */
  mainPath: string;
  name: string;
  isBare: boolean;
  /** The top of the worktree that the command runs in, if it runs in one. */
  currentPath: string | null;
  /** As it was when the command started. */
  config: GitConfig;
  /** The remotes that the settings choose, if they choose any. */
  chosenRemotes?: { push: string | null; base: string | null };
}

export async function locateRepository(cwd: string): Promise<Repository> {
  // Of several failures the first in this list is reported: an old git explains whatever else went wrong.
  const [, location, config] = await settleAll([checkGitVersion(), readLocation(cwd), readGitConfig(cwd)]);
  if (config.has(SHIELD_KEY)) return locateRepository(dirname(dirname(location.commonDir)));
  const isBare = config.get('core.bare') === 'true';
  const mainPath = await mainPathOf(location, config);
  const name = basename(mainPath).replace(/(.)\.git$/, '$1');
  return { commonDir: location.commonDir, mainPath, name, isBare, currentPath: location.top, config };
}

interface GitLocation {
  commonDir: string;
  gitDir: string;
  top: string | null;
}

async function readLocation(cwd: string): Promise<GitLocation> {
  // Outside a work tree git fails at the last question, having answered the others.
  const args = ['rev-parse', '--path-format=absolute', '--git-common-dir', '--git-dir', '--show-toplevel'];
  const result = await tryGit(cwd, args, { env: { LC_ALL: 'C' } });
  const [commonDir, gitDir, top] = result.stdout.split('\n');
  if (commonDir && gitDir) return { commonDir, gitDir, top: top || null };
  // Newer versions of git have other words for a `.git` file that leads nowhere.
  if (!/not a git repository|does not point to a valid repository/.test(result.stderr))
    throw gitFailure(args, result);
  const folder = await topOf(cwd);
  const lost = linkedGitDirOf(folder);
  if (lost !== null) {
    throw badUsage('not_a_repository', `${cwd} is in a worktree whose git directory, ${lost}, is gone.`, {
      hint: `If the repository was moved, run this in it: git worktree repair ${shellWord(folder)}`,
    });
  }
  throw badUsage('not_a_repository', `${cwd} is not inside a git repository.`, {
    hint: 'Go to one, name one with -C <dir>, or make one: git init',
  });
}

/** The top of the checkout that has this one as a submodule, if any does. */
export async function findSuperproject(checkout: string): Promise<string | null> {
  return (await gitValue(checkout, ['rev-parse', '--show-superproject-working-tree'])) || null;
}

/** The nearest folder that has a `.git`, for where git itself cannot say. */
async function topOf(directory: string): Promise<string> {
  const isTop = dirname(directory) === directory || (await exists(join(directory, '.git')));
  return isTop ? directory : topOf(dirname(directory));
}

async function mainPathOf({ commonDir, gitDir, top }: GitLocation, config: GitConfig): Promise<string> {
  if (gitDir === commonDir && top !== null) return top;
  // A submodule keeps its git directory inside its parent's, and points back at its checkout.
  const checkout = config.get('core.worktree');
  if (checkout !== undefined) return canonicalPath(resolve(commonDir, checkout));
  const noted = config.get(MAIN_CHECKOUT_KEY);
  if (noted !== undefined && (await canonicalPath(gitDirOf(noted))) === commonDir) return noted;
  return ['.git', '.bare'].includes(basename(commonDir)) ? dirname(commonDir) : commonDir;
}

/**
 * Notes what git does not record: where the repository is, so that a move can be told later, and with
 * `--separate-git-dir` where the main checkout is, which a linked worktree could not find.
 */
export async function recordMainCheckout(repo: Repository): Promise<void> {
  const { commonDir, mainPath, currentPath, config } = repo;
  if (readLastLocation({ commonDir }) === null) writeLastLocation({ commonDir, mainPath });
  const isKnown = config.has('core.worktree') || config.get(MAIN_CHECKOUT_KEY) === mainPath;
  if (isKnown || currentPath !== mainPath || commonDir === join(mainPath, '.git')) return;
  await git(commonDir, ['config', MAIN_CHECKOUT_KEY, mainPath]);
}
