import { constants, existsSync } from 'node:fs';
import { copyFile, lstat, mkdir, readlink, realpath, rename, rm, stat, symlink } from 'node:fs/promises';
import { dirname, isAbsolute, join, relative, sep } from 'node:path';
import { excludePath } from '../../../git/exclude.ts';
import { pathsNotIgnored } from '../../../git/list-files.ts';
import { hasCode } from '../../../system/errors.ts';
import { canonicalPath, exists } from '../../../system/files.ts';
import { linkTargetOf, realPathOf } from '../../../system/lenient-reads.ts';
import { joinTruncated } from '../../../system/text.ts';
import type { PathAndBranch } from '../../branches/index.ts';
import type { Project } from '../../project/index.ts';
import { listCheckoutsFrom, type Checkouts } from '../environment/checkouts.ts';
import { isSharedFolder, isTiedToCheckout, shareFolder } from '../environment/shared-folders.ts';
import type { FilesToProvide } from './ignored-files.ts';
import { fingerprintFile, recordProvidedFiles } from './provided-files.ts';

/** Gives a worktree its copies and links. It never overwrites, and never writes through a link that the branch has put in the way. */
export async function copyAndLinkFiles(
  project: Project,
  worktree: PathAndBranch,
  files: FilesToProvide,
  { isTemporary = false } = {},
): Promise<void> {
  const { repo, ui } = project;
  const { source } = files;
  const skipped = new Map(files.skipped);
  const reachable = [];
  for (const name of [...files.links, ...files.copies]) {
    const folder = dirname(join(worktree.path, name));
    if ((await canonicalPath(folder)) === folder) reachable.push(name);
    else skipped.set(name, 'a link of this branch is in its way');
  }
  // `node_modules/` does not match a link, and an older branch may not ignore what the main checkout does.
  const exposed = await pathsNotIgnored(worktree.path, reachable);
  for (const name of await pathsNotIgnored(source, exposed))
    skipped.set(name, 'git does not ignore it, so a copy could be committed');

  const place = async (names: string[], make: typeof linkTo): Promise<string[]> => {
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
  const checkouts = listCheckoutsFrom(repo, worktree.path);
  const links = await place(files.links, (from, to) => linkOrShareFolder(checkouts, from, to));
  const copies = await place(files.copies, (from, to) => copyTo(source, from, to));
  for (const name of copies) await repointIfDangling(join(source, name), join(worktree.path, name));
  const placed = [...links, ...copies];
  for (const name of exposed.filter((each) => placed.includes(each))) await excludePath(repo, name);
  // The record tells a removal which files are nobody's work, and a temporary worktree has none that are.
  if (!isTemporary) await recordProvidedFiles(repo, worktree, placed);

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
