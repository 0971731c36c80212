import { existsSync } from 'node:fs';
import {
  constants,
  copyFile,
  lstat,
  mkdir,
  readdir,
  readlink,
  realpath,
  rename,
  rm,
  stat,
  symlink,
} from 'node:fs/promises';
import { dirname, isAbsolute, join, relative, sep } from 'node:path';
import { excludePath } from '../../../git/exclude.ts';
import { pathsNotIgnored } from '../../../git/list-files.ts';
import { findBareDefaultBranch } from '../../../git/main-checkout.ts';
import { hasCode } from '../../../system/errors.ts';
import { canonicalPath, exists, isWithin } from '../../../system/files.ts';
import { linkTargetOf, realPathOf } from '../../../system/lenient-reads.ts';
import { joinTruncated, linesOf } from '../../../system/text.ts';
import type { WorktreeRecord } from '../../branches/record.ts';
import type { Project } from '../../project/project.ts';
import { readSettingsFile } from '../../settings/files/read.ts';
import { listCheckoutsFrom, type Checkouts } from '../environment/checkouts.ts';
import { isSharedFolder, isTiedToCheckout, shareFolder } from '../environment/shared-folders.ts';
import {
  createPathSelector,
  listIgnoredPaths,
  selectIgnoredPaths,
  type PathSelector,
} from './ignored-files.ts';
import { fingerprintFile, recordProvidedFiles } from './provided-files.ts';

/** The untracked files that a new worktree should get, relative to `source`. */
export interface FilesToProvide {
  source: string;
  copies: string[];
  links: string[];
  /** Selected paths that the worktree cannot get, each with its reason. */
  skipped: ReadonlyMap<string, string>;
}

export async function findFilesToProvide(project: Project): Promise<FilesToProvide | null> {
  const { repo } = project;
  const source = repo.isBare ? (await findBareDefaultBranch(repo))?.path : repo.mainPath;
  if (!source) return null;
  const { copy, link } = project.settings.worktree;
  const included = linesOf((await readSettingsFile(join(source, '.worktreeinclude')))?.text ?? '');
  if (copy.length + link.length + included.length === 0) return null;

  const wanted = [...copy, ...included];
  const [listed, special] = await Promise.all([
    listIgnoredPaths(source, wanted),
    specialFiles(source, createPathSelector([...wanted, ...link])),
  ]);
  const entries = [...listed, ...special];
  const links = await selectIgnoredPaths(source, entries, createPathSelector(link), { wholeFolders: true });
  const isUnlinked = (path: string): boolean => !links.some((linked) => isWithin(linked, path));
  const skipped = new Map<string, string>();
  const selected = await selectIgnoredPaths(source, entries.filter(isUnlinked), createPathSelector(wanted), {
    onSkip: (folder, reason) => skipped.set(folder, reason),
  });
  const copies = selected.filter(isUnlinked);
  return copies.length + links.length + skipped.size === 0 ? null : { source, copies, links, skipped };
}

/** Never overwrites, and never writes through a link that the branch has put in the way. */
export async function copyAndLinkFiles(
  project: Project,
  worktree: WorktreeRecord,
  supplies: FilesToProvide,
): Promise<void> {
  const { repo, ui } = project;
  const { source } = supplies;
  const skipped = new Map(supplies.skipped);
  const reachable = [];
  for (const name of [...supplies.links, ...supplies.copies]) {
    const folder = dirname(join(worktree.path, name));
    if ((await canonicalPath(folder)) === folder) reachable.push(name);
    else skipped.set(name, 'a link of this branch is in its way');
  }
  // `node_modules/` does not match a link, and an older branch may not ignore what the main checkout does.
  const exposed = await pathsNotIgnored(worktree.path, reachable);
  for (const name of await pathsNotIgnored(source, exposed))
    skipped.set(name, 'git does not ignore it, so a copy could be committed');

  const place = async (
    names: readonly string[],
    make: (from: string, to: string) => Promise<boolean>,
  ): Promise<string[]> => {
    const own = [];
    for (const name of names.filter((each) => !skipped.has(each))) {
      try {
        if (await make(join(source, name), join(worktree.path, name))) own.push(name);
      } catch (error) {
        if (!hasCode(error, 'EACCES', 'EPERM')) throw error;
        skipped.set(name, 'it cannot be read');
      }
    }
    return own;
  };
  const links = await place(supplies.links, (from, to) =>
    linkOrShareFolder(listCheckoutsFrom(repo, worktree.path), from, to),
  );
  const copies = await place(supplies.copies, (from, to) => copyTo(source, from, to));
  for (const name of copies) await repointIfDangling(join(source, name), join(worktree.path, name));
  const placed = [...links, ...copies];
  for (const name of exposed.filter((each) => placed.includes(each))) await excludePath(repo, name);
  await recordProvidedFiles(repo, worktree, placed);

  const dangling = placed.filter((name) => !existsSync(join(worktree.path, name)));
  const copied = copies.filter((name) => !dangling.includes(name));
  if (copied.length > 0) ui.note(`Copied ${joinTruncated(copied)}.`);
  const shared = links.filter((name) => linkTargetOf(join(worktree.path, name)) === null);
  const linked = links.filter((name) => !shared.includes(name));
  if (linked.length > 0) ui.note(`Linked ${joinTruncated(linked)}.`);
  if (shared.length > 0)
    ui.note(
      `Copied ${joinTruncated(shared)} with hard links, since a plain link would run the main checkout's code.`,
    );
  if (dangling.length > 0) ui.warn(`These links lead to nothing: ${joinTruncated(dangling)}.`);
  // The branch, or `--with-changes`, may have brought a file that was skipped here.
  const missing = [...skipped].filter(([name]) => !existsSync(join(worktree.path, name)));
  for (const reason of new Set(missing.map(([, why]) => why))) {
    const names = missing.filter(([, why]) => why === reason).map(([name]) => name);
    ui.warn(`The worktree did not get ${joinTruncated(names)}: ${reason}.`);
  }
}

/** Git lists no pipes, and a password manager may serve `.env` through one. */
async function specialFiles(source: string, selector: PathSelector): Promise<string[]> {
  return (await readdir(source, { withFileTypes: true }))
    .filter((entry) => (entry.isFIFO() || entry.isSocket()) && selector.matches(entry.name))
    .map(({ name }) => name);
}

async function linkOrShareFolder(checkouts: Checkouts, from: string, to: string): Promise<boolean> {
  if (await exists(to)) return isSharedFolder(to) || linkTo(from, to);
  if (!isTiedToCheckout(checkouts, from)) return linkTo(from, to);
  await shareFolder(checkouts, from, to);
  return true;
}

/** True if the link is there now, whichever run made it. */
async function linkTo(from: string, to: string): Promise<boolean> {
  if (await exists(to)) return (await lstat(to)).isSymbolicLink() && (await readlink(to)) === from;
  await mkdir(dirname(to), { recursive: true });
  await symlink(from, to);
  return true;
}

/** True if a copy is there now. A pipe or a socket cannot be copied, and is linked. */
async function copyTo(source: string, from: string, to: string): Promise<boolean> {
  const stats = await lstat(from);
  await makeFolderLike(dirname(from), dirname(to));
  if (!stats.isFile())
    return linkTo(stats.isSymbolicLink() ? await symlinkTextForCopy(source, from) : from, to);
  if (await exists(to)) return (await fingerprintFile(to)) === (await fingerprintFile(from));
  const part = `${to}.wtx-part`;
  await rm(part, { force: true });
  await copyFile(from, part, constants.COPYFILE_FICLONE | constants.COPYFILE_EXCL);
  await rename(part, to);
  return true;
}

/** A private folder's files may be readable by all, relying on the folder to keep others out. */
async function makeFolderLike(from: string, to: string): Promise<void> {
  if (await exists(to)) return;
  await makeFolderLike(dirname(from), dirname(to));
  await mkdir(to, { mode: (await stat(from)).mode | 0o700 });
}

/** The text for a copy of the link `from`. A relative link that leaves its checkout would lead elsewhere from the copy. */
async function symlinkTextForCopy(checkout: string, from: string): Promise<string> {
  const text = await readlink(from);
  const leaves = join(dirname(relative(checkout, from)), text).split(sep)[0] === '..';
  return !isAbsolute(text) && leaves ? absoluteTargetOf(from) : text;
}

/** Once everything is copied, points a link whose target the worktree lacks at the original's target. */
async function repointIfDangling(from: string, to: string): Promise<void> {
  // A workspace package that this branch lacks must not come from the main checkout.
  if (existsSync(to) || !existsSync(from) || dirname(to).split(sep).includes('node_modules')) return;
  await rm(to);
  await symlink(await absoluteTargetOf(from), to);
}

async function absoluteTargetOf(link: string): Promise<string> {
  const target = linkTargetOf(link) ?? link;
  // The system follows a link before the `..` after it, which only the real path shows.
  return existsSync(link) && realPathOf(link) !== realPathOf(target) ? realpath(link) : target;
}
