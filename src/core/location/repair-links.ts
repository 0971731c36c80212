import { existsSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { readLastLocation, writeLastLocation, type RepositoryLocation } from '../../git/last-location.ts';
import { writeBackLink, writeDotGitFile } from '../../git/relink.ts';
import { locateRepository, type Repository } from '../../git/repository.ts';
import {
  isInTransit,
  isSamePlace,
  linkedGitDirOf,
  listLinkedFolders,
  readDotGitLink,
  realPathIfExists,
} from '../../git/worktree-links.ts';
import { hasCode, messageOf } from '../../system/errors.ts';
import { isWithin } from '../../system/files.ts';
import { plural } from '../../system/text.ts';
import { withRepositoryLock } from '../operations/index.ts';
import type { Ui } from '../ui/index.ts';
import { relinkSubmodules } from '../worktrees/index.ts';
import { isSecondMountOf } from './container-mounts.ts';
import { findWorktreeMoves, guessCommonDirs, pathAndAncestors, type WorktreeMove } from './detect-moves.ts';
import { readHomes } from './remembered-homes.ts';
import {
  readStoredWorktreePaths,
  relocatedPath,
  rewriteStoredPaths,
  type LocationChange,
} from './rewrite-stored-paths.ts';

/** For a directory in a worktree that git cannot use. False if no repository is proved to be its own. */
export async function repairFromInside(cwd: string, ui: Ui): Promise<boolean> {
  const folders = pathAndAncestors(realPathIfExists(cwd) ?? cwd);
  const here = folders.find((folder) => existsSync(join(folder, '.git')));
  const target = here === undefined ? null : linkedGitDirOf(here);
  if (here === undefined || target === null) return false;
  for (const commonDir of guessCommonDirs(here, target)) {
    const repo = await locateRepository(commonDir).catch(() => null);
    if (repo === null || !findWorktreeMoves(repo, readLastLocation(repo), here).some(({ to }) => to === here))
      continue;
    await repairRepository(repo, ui, here);
    return true;
  }
  return false;
}

/** Brings git's links and wtx's stored paths up to date with whatever has moved. `here` is a worktree that has. */
export async function repairRepository(repo: Repository, ui: Ui, here: string | null = null): Promise<void> {
  try {
    const { moves, formerMain } = await detectLocationChange(repo, here);
    if (moves.length === 0 && formerMain === null) {
      if (readLastLocation(repo) === null) writeLastLocation(repo);
      return;
    }
    // Another wtx may have done the repair by the time this one has the lock.
    await withRepositoryLock(repo, { kind: 'relocation' }, async () =>
      applyRepair(repo, ui, await detectLocationChange(repo, here)),
    );
  } catch (error) {
    if (!hasCode(error, 'EACCES', 'EPERM', 'EROFS')) throw error;
    ui.warn(`The repository or a worktree has moved, and could not be repaired: ${messageOf(error)}`);
  }
}

/** The order makes a kill harmless: each step leaves in place the evidence that the steps before it went by. */
async function applyRepair(repo: Repository, ui: Ui, change: LocationChange): Promise<void> {
  const { moves, formerMain, isCopy } = change;
  await rewriteStoredPaths(repo, change);
  for (const move of moves) await relinkWorktree(move);
  for (const { adminDir, path, fault } of listLinkedFolders(repo.commonDir)) {
    if (fault === 'gone' && isInTransit(adminDir)) await writeBackLink(adminDir, relocatedPath(change, path));
  }
  writeLastLocation(repo);
  const repaired = moves.filter(({ to }) => !isWithin(repo.commonDir, to));
  const cause = formerMain === null ? 'a move' : `the ${isCopy ? 'copy' : 'move'} from ${formerMain}`;
  if (repaired.length > 0)
    ui.note(`Repaired the links of ${plural(repaired.length, 'worktree')} after ${cause}.`);
}

export async function relinkWorktree({ adminDir, to }: Pick<WorktreeMove, 'adminDir' | 'to'>): Promise<void> {
  await relinkSubmodules(to, adminDir);
  if (linkedGitDirOf(to) !== adminDir) await writeDotGitFile(to, adminDir, readDotGitLink(to));
  await writeBackLink(adminDir, to);
}

async function detectLocationChange(repo: Repository, here: string | null): Promise<LocationChange> {
  const last = readLastLocation(repo) ?? (await recallLocation(repo));
  const moves = findWorktreeMoves(repo, last, here);
  const hasMoved =
    last !== null && last.commonDir !== repo.commonDir && !isSecondMountOf(last.commonDir, repo.commonDir);
  const formerMain = hasMoved
    ? last.mainPath
    : (moves.find((move) => move.formerMain !== null)?.formerMain ?? null);
  const isCopy =
    hasMoved && existsSync(join(last.commonDir, 'HEAD')) && !isSamePlace(last.commonDir, repo.commonDir);
  const listed = listLinkedFolders(repo.commonDir)
    .filter(({ adminDir, fault }) => fault === null || !isInTransit(adminDir))
    .map(({ adminDir, path }) => moves.find((move) => move.adminDir === adminDir)?.to ?? path);
  return { main: repo.mainPath, formerMain, isCopy, moves, listed: new Set(listed) };
}

/** For data from before wtx stored the location. The user's list of homes says where the worktrees were made from. */
async function recallLocation(repo: Repository): Promise<RepositoryLocation | null> {
  const paths = await readStoredWorktreePaths(repo);
  const homes = await readHomes({ asClue: true });
  const mains = homes.flatMap(({ path, main }) => (paths.includes(path) ? [main] : []));
  const [mainPath] = mains;
  if (mainPath === undefined || mains.includes(repo.mainPath)) return null;
  return { mainPath, commonDir: resolve(mainPath, relative(repo.mainPath, repo.commonDir)) };
}
