// Documents are rewritten as plain JSON, so that a move needs to know none of their formats and keeps every field.
// `trust.json` is left out on purpose: an approval holds for one place.
import { readlink, rename, rm, symlink } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative } from 'node:path';
import type { Repository } from '../../git/repository.ts';
import { findFolderFault, listLinkedFolders } from '../../git/worktree-links.ts';
import { exists, isWithin, listDirectory, writeAtomically } from '../../system/files.ts';
import { withLock } from '../../system/lock.ts';
import { fieldOf, peekJson, textField } from '../../system/plain-json.ts';
import { LAUNCH_RECORD_FILE } from '../agents/presence.ts';
import { branchDataPath, dataPath, runPath } from '../storage/data-paths.ts';
import { RECORD_FILE } from '../branches/record-file.ts';
import { branchDataKey } from '../branches/record.ts';
import { homesFile } from './remembered-homes.ts';
import { relocatedPath, type LocationChange } from './relocated-path.ts';

type Replacements = ReadonlyMap<string, string>;

/** The checkouts that records, finish jobs and trash entries name. */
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
  } else if (await exists(homesFile())) {
    await withLock(`${homesFile()}.lock`, () => replaceIn(homesFile(), replacements));
  }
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
  const [formerKey, key] = [
    branchDataKey({ path: from, branch: null }),
    branchDataKey({ path: to, branch: null }),
  ];
  for (const [former, present] of [
    [runPath(repo, 'create', formerKey), runPath(repo, 'create', key)],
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
