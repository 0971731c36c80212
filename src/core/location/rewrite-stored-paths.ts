// Documents are rewritten as plain JSON, so that a move needs to know none of their formats and keeps every field.
// `trust.json` is left out on purpose: an approval holds for one place.
import { existsSync } from 'node:fs';
import { readlink, rename, rm, symlink } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative } from 'node:path';
import type { Repository } from '../../git/repository.ts';
import { findFolderFault, listLinkedFolders } from '../../git/worktree-links.ts';
import { exists, isWithin, listDirectory, writeAtomically } from '../../system/files.ts';
import { withLock } from '../../system/lock.ts';
import { fieldOf, peekJson, textField } from '../../system/plain-json.ts';
import { branchDataKey, RECORD_FILE } from '../branches/index.ts';
import { branchDataPath, dataPath, runPath } from '../storage/index.ts';
import { LAUNCH_RECORD_FILE } from '../worktrees/index.ts';
import { pathAndAncestors, pathsIfMovedAlong, type WorktreeMove } from './detect-moves.ts';
import { homesFile } from './remembered-homes.ts';

/** What has moved since wtx stored its paths. */
export interface LocationChange {
  main: string;
  /** Null where only worktrees have moved. */
  formerMain: string | null;
  /** A repository is still at the former place. */
  isCopy: boolean;
  moves: readonly WorktreeMove[];
  /** The folders that git lists, once the moves are repaired. */
  listed: ReadonlySet<string>;
}

type Replacements = ReadonlyMap<string, string>;

/** The checkouts that records, finish journals and trash entries name. */
export async function readStoredWorktreePaths(repo: Repository): Promise<string[]> {
  return [...new Set((await listDocuments(repo)).flatMap((file) => worktreePathIn(file) ?? []))];
}

export async function rewriteStoredPaths(repo: Repository, change: LocationChange): Promise<void> {
  const { formerMain, isCopy, moves } = change;
  const known = [...(await readStoredWorktreePaths(repo)), ...moves.map(({ from }) => from)];
  const replacements = new Map(
    [...known, ...(formerMain === null ? [] : [formerMain])]
      .filter(isAbsolute)
      .map((path) => [path, relocatedPath(change, path)] as const)
      .filter(([from, to]) => from !== to),
  );
  for (const [from, to] of replacements) await renameDetachedData(repo, from, to);
  const documents = await listDocuments(repo);
  for (const file of documents) await replaceIn(file, replacements);
  for (const file of documents.filter((name) => basename(name) === 'provisions.json'))
    await redirectProvidedLinks(repo, file, documents, change);
  if (isCopy) {
    await forgetOriginalsFinishes(repo, change);
    // The agents and tmux windows that these name are the original's.
    for (const file of documents.filter((name) => basename(name) === LAUNCH_RECORD_FILE)) await rm(file);
  } else await replaceInHomes(replacements);
}

/** For one worktree that wtx has moved. The log and the trash tell of the past, and keep the paths that they have. */
export async function replaceWorktreePath(
  repo: Repository,
  formerPaths: readonly string[],
  path: string,
): Promise<void> {
  const replacements = new Map(formerPaths.map((former) => [former, path]));
  for (const former of formerPaths) await renameDetachedData(repo, former, path);
  const isCurrent = (file: string): boolean =>
    isWithin(dataPath(repo, 'branches'), file) || file === dataPath(repo, 'last-move.json');
  for (const file of (await listDocuments(repo)).filter(isCurrent)) await replaceIn(file, replacements);
  await replaceInHomes(replacements);
}

async function replaceInHomes(replacements: Replacements): Promise<void> {
  if (await exists(homesFile()))
    await withLock(`${homesFile()}.lock`, () => replaceIn(homesFile(), replacements));
}

async function listDocuments(repo: Repository): Promise<string[]> {
  const inside = async (folder: string): Promise<string[]> =>
    (await listDirectory(folder)).map((name) => join(folder, name));
  const entries = await inside(dataPath(repo, 'trash'));
  const folders = [
    ...(await inside(dataPath(repo))).filter((folder) => !['cache', 'tickets'].includes(basename(folder))),
    ...(await inside(dataPath(repo, 'branches'))),
    ...entries.flatMap((entry) => [entry, join(entry, 'data')]),
  ];
  const files = (await Promise.all(folders.map(inside))).flat().filter((file) => file.endsWith('.json'));
  return [...files, dataPath(repo, 'last-move.json')];
}

function worktreePathIn(file: string): string | null {
  const document = peekJson(file);
  return textField(document, 'path') ?? textField(fieldOf(document, 'worktree'), 'path');
}

/** Replaces whole values only. A damaged document is left for its own reader to report. */
async function replaceIn(file: string, replacements: Replacements): Promise<void> {
  const document = peekJson(file);
  const replace = (_: string, value: unknown): unknown =>
    typeof value === 'string' ? (replacements.get(value) ?? value) : value;
  const text = JSON.stringify(document, replace, 2);
  if (text !== JSON.stringify(document, null, 2)) await writeAtomically(file, `${text}\n`);
}

/** The data of a worktree with no branch is kept under its path. */
async function renameDetachedData(repo: Repository, from: string, to: string): Promise<void> {
  const formerKey = branchDataKey({ path: from, branch: null });
  const key = branchDataKey({ path: to, branch: null });
  for (const [former, present] of [
    [
      runPath(repo, { command: 'create', subject: formerKey }),
      runPath(repo, { command: 'create', subject: key }),
    ],
    [branchDataPath(repo, formerKey), branchDataPath(repo, key)],
  ] as const) {
    if ((await exists(former)) && !(await exists(present))) await rename(former, present);
  }
}

/** The links that `worktree.link` made lead into the main checkout, from a worktree or from its files in the trash. */
async function redirectProvidedLinks(
  repo: Repository,
  provisions: string,
  documents: readonly string[],
  { main, formerMain, moves }: LocationChange,
): Promise<void> {
  const path = worktreePathIn(join(dirname(provisions), RECORD_FILE));
  const files = fieldOf(peekJson(provisions), 'files');
  if (formerMain === null || path === null || !Array.isArray(files)) return;
  const isOurs = moves.some(({ to }) => to === path) || findFolderFault(repo.commonDir, path) === null;
  const trashed = documents.filter(
    (file) => basename(file) === 'entry.json' && worktreePathIn(file) === path,
  );
  const roots = [...(isOurs ? [path] : []), ...trashed.map((file) => join(dirname(file), 'files'))];
  const fingerprints = new Map<string, string>();
  for (const file of files) {
    const former = /^link (\/.+)/s.exec(textField(file, 'fingerprint') ?? '')?.[1];
    if (former === undefined || !isWithin(formerMain, former)) continue;
    const target = join(main, relative(formerMain, former));
    for (const link of roots.map((root) => join(root, textField(file, 'path') ?? ''))) {
      if ((await readlink(link).catch(() => null)) !== former) continue;
      await rm(link);
      await symlink(target, link);
    }
    fingerprints.set(`link ${former}`, `link ${target}`);
  }
  await replaceIn(provisions, fingerprints);
}

/** A finish that paused in one of the original's worktrees is the original's to resume or to abort. */
async function forgetOriginalsFinishes(repo: Repository, { moves }: LocationChange): Promise<void> {
  const foreign = listLinkedFolders(repo.commonDir)
    .filter(({ adminDir, fault }) => fault === 'foreign' && moves.every((move) => move.adminDir !== adminDir))
    .map(({ path }) => path);
  for (const name of await listDirectory(dataPath(repo, 'finishes'))) {
    const file = dataPath(repo, 'finishes', name);
    if (foreign.includes(worktreePathIn(file) ?? '') && fieldOf(peekJson(file), 'merged') === null)
      await rm(file);
  }
}

/** Where a checkout that was at `path` is now or, for one in the trash, where it belongs. */
export function relocatedPath(change: LocationChange, path: string): string {
  const { main, formerMain, moves, listed } = change;
  if (path === formerMain) return main;
  const moved = moves.find(({ from }) => from === path);
  if (moved) return moved.to;
  if (path === main || listed.has(path)) return path;
  const alongside = formerMain === null ? [] : pathsIfMovedAlong(formerMain, main, path);
  return (
    alongside.find((place) => listed.has(place)) ??
    besideMovedWorktrees(moves, path) ??
    besideRepository(change, path)
  );
}

/** If the folder that held the worktrees has moved, the removed ones belong in it too. */
function besideMovedWorktrees(moves: readonly WorktreeMove[], path: string): string | undefined {
  for (let { from, to } of moves) {
    while (basename(from) === basename(to) && !existsSync(dirname(from)))
      [from, to] = [dirname(from), dirname(to)];
    if (from !== to && isWithin(from, path)) return join(to, relative(from, path));
  }
  return undefined;
}

function besideRepository({ main, formerMain, isCopy }: LocationChange, path: string): string {
  // The second case is a path that a repair has rewritten before it was killed.
  if (formerMain === null || (isWithin(main, path) && !isWithin(main, formerMain))) return path;
  const places = pathsIfMovedAlong(formerMain, main, path);
  if (isWithin(formerMain, path)) return places[0];
  if (!isCopy && existsSync(containerOf(formerMain, path))) return path;
  // Beside the repository, the place is the original's. A copy gets one of its own.
  const isBeside = isWithin(dirname(formerMain), path);
  if (isCopy) return isBeside ? places[0] : path;
  return places.find((place) => existsSync(containerOf(main, place))) ?? (isBeside ? places[0] : path);
}

/** The outermost folder that holds `path` but not the main checkout, such as `app.worktrees`. */
function containerOf(main: string, path: string): string {
  return pathAndAncestors(path).findLast((folder) => !isWithin(folder, main)) ?? path;
}
