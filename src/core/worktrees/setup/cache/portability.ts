// Whether an install would be right in another checkout.
import { readlinkSync } from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { failed } from '../../../../system/errors.ts';
import { isWithin } from '../../../../system/files.ts';
import { listFolderTree, type FolderListing } from '../../../../system/folder-tree.ts';
import { unlessAbsent } from '../../../../system/lenient-reads.ts';
import { run } from '../../../../system/process.ts';
import { linesOf } from '../../../../system/text.ts';
import { AGENT_FILES_FOLDER } from '../../../storage/index.ts';
import { INSTALL_EVENTS, readManifest } from './recipe.ts';

/** The listing of each `node_modules`, by its path in the checkout. */
export type InstalledFolders = ReadonlyMap<string, FolderListing>;

const PACKAGE_MANIFEST = /^(.*\/)?node_modules\/(@[^/]+\/)?[^/@]+\/package\.json$/;
/** The variables through which an install script finds the project that it is installed in. */
const PROJECT_VARIABLES = ['INIT_CWD', 'npm_config_local_prefix'];
/** The agent's notes are written while `start` installs. */
const UNWATCHED = new Set(['node_modules', '.git', AGENT_FILES_FOLDER]);

/** The folders of the installed packages that have an install script, or that node-gyp builds. */
export async function listScriptedPackages(root: string, installed: InstalledFolders): Promise<string[]> {
  const scripted = [];
  for (const [modules, listing] of installed) {
    for (const path of listing.keys()) {
      if (!PACKAGE_MANIFEST.test(`${modules}/${path}`)) continue;
      const folder = join(modules, dirname(path));
      const { scripts } = await readManifest(join(root, folder));
      if (INSTALL_EVENTS.some((event) => scripts[event]) || listing.has(`${dirname(path)}/binding.gyp`))
        scripted.push(folder);
    }
  }
  return scripted;
}

/** Notes how the checkout and git's hooks look, and gives a function that names a path that has changed since. */
export function watchOutsideModules(root: string, commonDir: string): () => string | null {
  const list = (folder: string, label: string): [string, string][] =>
    [...(unlessAbsent(() => listFolderTree(folder, (name) => UNWATCHED.has(name))) ?? [])].map(
      ([path, stats]) => [label + path, stats.isDirectory() ? '' : `${stats.size} ${stats.mtimeMs}`],
    );
  const look = (): Map<string, string> =>
    new Map([...list(root, ''), ...list(join(commonDir, 'hooks'), '.git/hooks/')]);
  const before = look();
  return () => {
    const after = look();
    return [...after.keys(), ...before.keys()].find((path) => before.get(path) !== after.get(path)) ?? null;
  };
}

/** Why the install belongs to this checkout alone. `paths` are the checkout's real path and any other name for it. */
export async function whyNotPortable(
  paths: readonly [string, ...string[]],
  installed: InstalledFolders,
  scripted: readonly string[],
): Promise<string | null> {
  const [root] = paths;
  if (scripted.length > 0) {
    const reader = await findFileHolding(root, scripted, PROJECT_VARIABLES, ['--exclude=*.md']);
    if (reader !== null) return `${reader} may read the project when it is installed`;
  }
  for (const [modules, listing] of installed) {
    for (const [path, stats] of listing) {
      if (!stats.isSymbolicLink()) continue;
      const link = join(root, modules, path);
      const text = readlinkSync(link);
      const isInside = paths.some((each) => isWithin(each, resolve(dirname(link), text)));
      // An absolute link has to leave the checkout, and a relative one has to stay in it.
      if (isAbsolute(text) === isInside)
        return `the link ${modules}/${path} depends on where the worktree is`;
    }
  }
  const spellings = paths.flatMap((path) => [path, pathToFileURL(path).pathname]);
  const holder = await findFileHolding(root, [...installed.keys()], spellings);
  return holder && `${holder} holds the worktree's path`;
}

/** A file in or below `paths` that has one of the texts, binary files included. */
export async function findFileHolding(
  cwd: string,
  paths: readonly string[],
  texts: readonly string[],
  flags: readonly string[] = [],
): Promise<string | null> {
  const patterns = [...new Set(texts)].flatMap((text) => ['-e', text]);
  const args = ['-rlF', '-D', 'skip', ...flags, ...patterns, '--', ...paths];
  const { exitCode, stdout, stderr } = await run('grep', args, { cwd, env: { LC_ALL: 'C' } });
  const [holder = null] = linesOf(stdout);
  if (holder !== null || exitCode === 1) return holder;
  throw failed('spawn_failed', `The installed files could not be searched. ${linesOf(stderr)[0] ?? ''}`);
}
