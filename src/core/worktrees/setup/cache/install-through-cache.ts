// The dependency cache: a pristine copy of an install, taken before the project's own scripts ran, for later worktrees.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { isAncestor, resolveCommit, resolveHead } from '../../../../git/refs.ts';
import { digest } from '../../../../system/digest.ts';
import { hasCode, isInterruption, messageOf } from '../../../../system/errors.ts';
import { listFolderTree } from '../../../../system/folder-tree.ts';
import { listFolderOrEmpty, realPathOf } from '../../../../system/lenient-reads.ts';
import { isLockHeld, withLock } from '../../../../system/lock.ts';
import { trace } from '../../../../system/trace.ts';
import { baseRefNames, permanentBranches, readBranchRecord } from '../../../branches/index.ts';
import type { Project } from '../../../project/index.ts';
import type { Progress } from '../../../ui/index.ts';
import { isSharedFolder } from '../../environment/shared-folders.ts';
import { restoreInstall, storeInstall, storeObstacle } from './copy-in-and-out.ts';
import { dependencyCachePath, readCachedInstall, type CachedInstall } from './entries.ts';
import { findNpmRecipe } from './npm-recipe.ts';
import { listScriptedPackages, watchOutsideModules, whyNotPortable } from './portability.ts';
import { installVariables, modulesOf, type InstallRecipe, type InstallSite } from './recipe.ts';
import { findYarnRecipe } from './yarn-recipe.ts';

export interface CachedInstallOptions extends Omit<InstallSite, 'root'> {
  manager: keyof typeof RECIPES;
  path: string;
  mostBytes: number;
  /** wtx has just made the checkout, so nobody has worked in it. No other is ever stored. */
  isFresh: boolean;
  progress: Progress;
}

interface CacheContext extends CachedInstallOptions, InstallSite {
  project: Project;
  recipe: InstallRecipe;
  key: string;
  /** The `node_modules` folders that the install may fill. */
  modules: string[];
}

/** Where the packages came from. Null where nothing was installed, and the caller has to install as usual. */
export type PackageSource = 'cache' | 'manager' | null;

const RECIPES = { npm: findNpmRecipe, yarn: findYarnRecipe };
/** Raise this when an entry would hold something else for the same inputs. */
const KEY_VERSION = '2';
const LONGEST_WAIT_MS = 600_000;

/** A fault of the cache never fails an install. Only a package manager's or a script's failure does. */
export async function installThroughCache(
  project: Project,
  options: CachedInstallOptions,
): Promise<PackageSource> {
  const context = await unlessCacheFails(project, () => prepare(project, options));
  if (context === null) return null;
  const source = await unlessCacheFails(project, () => providePackages(context));
  if (source !== null) await context.recipe.runOwnScripts?.();
  return source;
}

async function prepare(project: Project, options: CachedInstallOptions): Promise<CacheContext | null> {
  const site = { ...options, root: realPathOf(options.path) };
  const recipe = await RECIPES[options.manager](site);
  if ('obstacle' in recipe) return passOver(recipe.obstacle);
  const modules = recipe.packageFolders.map(modulesOf);
  const shared = modules.find((each) => {
    const folder = join(site.root, each);
    return realPathOf(folder) !== folder || isSharedFolder(folder);
  });
  if (shared !== undefined) return passOver(`${shared} is linked to another folder`);
  const inputs = [KEY_VERSION, project.repo.commonDir, options.manager, JSON.stringify(recipe.inputs)];
  return { ...site, project, recipe, modules, key: digest(...inputs).slice(0, 32) };
}

/** Copies the packages from the cache, or else installs and stores them. */
async function providePackages(context: CacheContext): Promise<PackageSource> {
  const isEmpty = !context.modules.some((each) => existsSync(join(context.root, each)));
  const cached = await findCachedInstall(context);
  if (cached?.obstacle) return passOver(cached.obstacle);
  const separate = cached && findSeparateInstall(context, cached);
  if (separate) return passOver(`${separate} has packages that a copy would remove`);
  if (cached && (await copyFromCache(context, cached))) return 'cache';
  if (!context.isFresh || !isEmpty) return passOver('only the first install of a new worktree is stored');
  if (!(await isOnBaseBranch(context))) return passOver('only code that is on the base branch is stored');

  // Worktrees that are made together wait for one install, and then copy side by side.
  const lock = dependencyCachePath('locks', context.key);
  if (await isLockHeld(lock)) context.progress('Waiting for the same install in another worktree');
  const installUnlessStored = async (): Promise<CachedInstall | null> =>
    (await findCachedInstall(context)) ?? installAndStore(context).then(() => null);
  const stored = await withLock(lock, installUnlessStored, {
    waitMs: LONGEST_WAIT_MS,
    activity: 'installing the same dependencies',
  });
  if (stored === null) return 'manager';
  if (stored.obstacle !== null) return passOver(stored.obstacle);
  return (await copyFromCache(context, stored)) ? 'cache' : null;
}

async function findCachedInstall(context: CacheContext): Promise<CachedInstall | null> {
  const cached = await readCachedInstall(context.key);
  if (cached?.isUnconfirmed) return null;
  const { prefixes = [], digest: stored } = cached?.variables ?? {};
  return digest(...installVariables(context, prefixes)) === stored ? cached : null;
}

/**
 * A `node_modules` with packages where the cached install has none. Someone may have installed them by hand, in a `file:`
 * folder or in one that `workspaces` excludes, so only the package manager can say whether they go.
 */
function findSeparateInstall(
  { root, modules }: CacheContext,
  { folders }: CachedInstall,
): string | undefined {
  return modules
    .filter((each) => !folders.some(({ path }) => path === each))
    .find((each) => listFolderOrEmpty(join(root, each)).some((name) => !name.startsWith('.')));
}

async function copyFromCache(context: CacheContext, cached: CachedInstall): Promise<boolean> {
  context.progress('Copying from the cache');
  const restore = (): Promise<boolean> => restoreInstall(context.key, cached, context).then(() => true);
  return (await unlessCacheFails(context.project, restore)) ?? false;
}

/**
 * A pull request's code, from a fork or not, reaches the base only by a merge. Commits' authors and branches' names
 * would prove nothing, since anyone can choose them.
 */
async function isOnBaseBranch({ project, root }: CacheContext): Promise<boolean> {
  const { repo } = project;
  const head = await resolveHead(root);
  for (const base of await permanentBranches(project)) {
    const record = await readBranchRecord(repo, base);
    if (record?.untrusted || record?.forkRequest !== undefined) continue;
    for (const ref of baseRefNames(repo, base)) {
      const tip = await resolveCommit(root, ref);
      if (tip !== null && (tip === head || (await isAncestor(root, head, tip)))) return true;
    }
  }
  return false;
}

async function installAndStore(context: CacheContext): Promise<void> {
  const { project, recipe, root, key } = context;
  const findOutsideChange = watchOutsideModules(root, project.repo.commonDir);
  const incomplete = await recipe.installPackages();
  const store = async (): Promise<unknown> => {
    if (incomplete !== null) return passOver(incomplete);
    context.progress('Keeping a copy for later worktrees');
    const filled = context.modules.filter((each) => existsSync(join(root, each)));
    if (filled.length === 0) return passOver('nothing was installed');
    const installed = new Map(filled.map((each) => [each, listFolderTree(join(root, each))]));
    const scripted = recipe.runsScripts ? await listScriptedPackages(root, installed) : [];
    const prefixes = variablePrefixes(scripted);
    const variables = { prefixes, digest: digest(...installVariables(context, prefixes)) };
    const facts = { repository: project.repo.commonDir, variables };
    const changed = scripted.length > 0 ? findOutsideChange() : null;
    const certain = await whyNotPortable([root, context.path], installed, scripted);
    const obstacle = certain ?? (changed && `a dependency's install script changed ${changed}`);
    if (obstacle === null) return storeInstall(key, { ...context, installed }, facts);
    // An editor, or another worktree's set-up, may have made the change. A script would make one every time.
    const isUnconfirmed = certain === null && (await readCachedInstall(key))?.isUnconfirmed !== true;
    if (isUnconfirmed) passOver(`${changed} changed during the install`);
    else project.ui.note(`Each worktree needs its own install: ${obstacle}.`);
    return storeObstacle(key, obstacle, { ...facts, isUnconfirmed });
  };
  await unlessCacheFails(project, store, 'The dependencies were not cached.');
}

/** By custom, `@sentry/cli` reads `SENTRYCLI_…` and `better-sqlite3` reads `BETTER_SQLITE3_…`. */
function variablePrefixes(packageFolders: readonly string[]): string[] {
  const words = packageFolders.map((folder) => /.*node_modules\/@?([^/]+)/.exec(folder)?.[1] ?? folder);
  return [...new Set(words.map((word) => word.toLowerCase().replace(/\W/g, '_')))].sort();
}

function passOver(reason: string): null {
  trace(`The dependency cache is not used: ${reason}.`);
  return null;
}

async function unlessCacheFails<T>(
  { ui }: Project,
  work: () => Promise<T>,
  consequence = 'The dependency cache was not used.',
): Promise<T | null> {
  try {
    return await work();
  } catch (error) {
    if (isInterruption(error) || hasCode(error, 'install_failed')) throw error;
    // The usual install reports a missing package manager.
    if (!hasCode(error, 'program_missing')) ui.note(`${consequence} ${messageOf(error)}`);
    return null;
  }
}
