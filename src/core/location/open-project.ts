// This folder proves that a command runs in a folder that belongs to the repository which git found, and repairs
// git's links and wtx's stored paths after a move. Every command passes through this file, so the rest loads on demand.
import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { gitDirOf } from '../../git/git-dir.ts';
import { readLastLocation } from '../../git/last-location.ts';
import { locateRepository, type Repository } from '../../git/repository.ts';
import {
  findFolderFault,
  isInTransit,
  listLinkedFolders,
  realPathIfExists,
  type ListedFolder,
} from '../../git/worktree-links.ts';
import { hasCode } from '../../system/errors.ts';
import { isWithin } from '../../system/files.ts';
import type { Context, Project, TicketScope } from '../project/index.ts';
import { resolveProfile, withChosenRemotes } from '../settings/index.ts';
import { dataPath } from '../storage/index.ts';
import { brokenFolderRefusal, dropUnusedForwardingLinks, strayFolderRefusal } from '../worktrees/index.ts';
import { readHomes } from './remembered-homes.ts';

/** Finds the repository around `context.cwd`, and adds it and its settings to the context. */
export async function openProject<Given extends Pick<Context, 'cwd' | 'ui'>>(
  context: Given,
): Promise<Given & Omit<Project, keyof Context>> {
  const dryRun = 'dryRun' in context && context.dryRun === true;
  const repo = await openRepository({ cwd: context.cwd, ui: context.ui, dryRun });
  const profile = await resolveProfile(repo, context.ui);
  const { settings } = profile;
  return { ...context, repo: withChosenRemotes(repo, settings), profile, settings };
}

/** The project where there is one. A hosted tracker's tickets need none. */
export async function openTicketScope(context: Context): Promise<TicketScope> {
  try {
    return await openProject(context);
  } catch (error) {
    if (!hasCode(error, 'not_a_repository')) throw error;
    return { ...context, repo: null, settings: (await resolveProfile(null, context.ui)).settings };
  }
}

/** The repository that `cwd` belongs to, with its links and stored paths up to date. A dry run repairs nothing. */
export async function openRepository(context: Pick<Context, 'cwd' | 'ui' | 'dryRun'>): Promise<Repository> {
  const { cwd, ui, dryRun } = context;
  const repo = await locateOwnRepository(cwd).catch(async (error: unknown) => {
    if (dryRun || !hasCode(error, 'not_a_repository', 'not_in_worktree', 'worktree_foreign')) throw error;
    const { repairFromInside } = await import('./repair-links.ts');
    if (!(await repairFromInside(cwd, ui))) throw error;
    return locateOwnRepository(cwd);
  });
  const last = readLastLocation(repo);
  const hasMoved = last !== null && last.commonDir !== repo.commonDir;
  if (dryRun) {
    if (hasMoved && !(await import('./container-mounts.ts')).isSecondMountOf(last.commonDir, repo.commonDir))
      ui.warn(`The repository was at ${last.mainPath}. A dry run does not repair its paths.`);
    return repo;
  }
  dropUnusedForwardingLinks(repo);
  const lacksLocation =
    last === null && ['branches', 'trash'].some((name) => existsSync(dataPath(repo, name)));
  if (hasMoved || lacksLocation || listLinkedFolders(repo.commonDir).some(({ fault }) => fault !== null))
    await (await import('./repair-links.ts')).repairRepository(repo, ui);
  return repo;
}

async function locateOwnRepository(cwd: string): Promise<Repository> {
  const directory = realPathIfExists(cwd) ?? cwd;
  const repo = await locateRepository(cwd).catch(async (error: unknown) => {
    if (hasCode(error, 'not_a_repository', 'git_failed')) await refuseInUnlinkedFolder(directory, null);
    throw error;
  });
  refuseInStrayFolder(repo);
  if (directory !== repo.currentPath) await refuseInUnlinkedFolder(directory, repo);
  return repo;
}

/** A copy of a worktree shares HEAD and the index with the original, so a commit in it would move the original's branch. */
function refuseInStrayFolder({ commonDir, currentPath, mainPath }: Repository): void {
  if (currentPath === null || currentPath === mainPath || isWithin(commonDir, currentPath)) return;
  const adminDir = realPathIfExists(gitDirOf(currentPath));
  if (adminDir === null || dirname(adminDir) !== join(commonDir, 'worktrees')) return;
  if (findFolderFault(commonDir, currentPath) === null || isInTransit(adminDir)) return;
  const listed = listLinkedFolders(commonDir).find((each) => basename(each.adminDir) === basename(adminDir));
  throw strayFolderRefusal(currentPath, listed);
}

/** Without its `.git` file, git takes a worktree for a subfolder of whichever checkout lies around it. */
async function refuseInUnlinkedFolder(directory: string, found: Repository | null): Promise<void> {
  const top = found?.currentPath ?? null;
  const isPassedOver = (path: string): boolean =>
    isWithin(path, directory) && (top === null || !isWithin(path, top));
  const isBroken = ({ path, fault }: ListedFolder): boolean =>
    (fault === 'unlinked' || fault === 'gone') && isPassedOver(path);
  const remembered = (await readHomes({ asClue: true }))
    .filter(({ path }) => isPassedOver(path))
    .map(({ main }) => ({ mainPath: main, commonDir: existsSync(gitDirOf(main)) ? gitDirOf(main) : main }));
  for (const repo of [...(found ? [found] : []), ...remembered]) {
    const folder = listLinkedFolders(repo.commonDir).find(isBroken);
    if (folder) throw brokenFolderRefusal(repo, { path: folder.path, branch: null, fault: 'unlinked' });
  }
}
