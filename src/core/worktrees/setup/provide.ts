import { constants, copyFile, lstat, mkdir, readlink, rename, rm, stat, symlink } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { excludePath } from '../../../git/exclude.ts';
import { findStandIn } from '../../../git/main-checkout.ts';
import { askGit } from '../../../git/run.ts';
import { canonicalPath, exists, isWithin } from '../../../system/files.ts';
import { linesOf, nameSome } from '../../../system/text.ts';
import { readSettingsFile } from '../../config/files/read.ts';
import type { Project } from '../../project.ts';
import type { WorktreeRecord } from '../record.ts';
import { listIgnored, selectIgnored, selectorOf } from './ignored-files.ts';
import { fingerprintOf, recordProvisions } from './provisions.ts';

/** The ignored files that a new worktree gets, relative to `source`. */
export interface Supplies {
  source: string;
  copies: string[];
  links: string[];
}

export async function findSupplies(project: Project): Promise<Supplies | null> {
  const { repo } = project;
  const source = repo.isBare ? (await findStandIn(repo))?.path : repo.mainPath;
  if (!source) return null;
  const { copy, link } = project.settings.worktree;
  const included = linesOf((await readSettingsFile(join(source, '.worktreeinclude')))?.text ?? '');
  if (copy.length + link.length + included.length === 0) return null;

  const ignored = await listIgnored(source);
  const links = await selectIgnored(source, ignored, selectorOf(link), { wholeFolders: true });
  const isUnlinked = (path: string): boolean => !links.some((linked) => isWithin(linked, path));
  const selected = await selectIgnored(
    source,
    ignored.filter(isUnlinked),
    selectorOf([...copy, ...included]),
  );
  const copies = selected.filter(isUnlinked);
  return copies.length + links.length === 0 ? null : { source, copies, links };
}

/** Never overwrites, and never writes through a link that the branch has put in the way. */
export async function provide(project: Project, worktree: WorktreeRecord, supplies: Supplies): Promise<void> {
  const { repo, ui } = project;
  const place = async (
    names: readonly string[],
    make: (from: string, to: string) => Promise<boolean>,
  ): Promise<string[]> => {
    const own = [];
    for (const name of names) {
      const [from, to] = [join(supplies.source, name), join(worktree.path, name)];
      if ((await canonicalPath(dirname(to))) === dirname(to) && (await make(from, to))) own.push(name);
    }
    return own;
  };
  const links = await place(supplies.links, linkTo);
  const copies = await place(supplies.copies, copyTo);
  // `node_modules/` does not match a link, and an older branch may not ignore what the main checkout does.
  for (const name of await notIgnored(worktree.path, [...links, ...copies])) await excludePath(repo, name);
  await recordProvisions(repo, worktree, [...links, ...copies]);
  if (copies.length > 0) ui.note(`Copied ${nameSome(copies)}.`);
  if (links.length > 0) ui.note(`Linked ${nameSome(links)}.`);
}

/** True if the link is there now, whichever run made it. */
async function linkTo(from: string, to: string): Promise<boolean> {
  if (await exists(to)) return (await lstat(to)).isSymbolicLink() && (await readlink(to)) === from;
  await mkdir(dirname(to), { recursive: true });
  await symlink(from, to);
  return true;
}

/** True if an exact copy is there now. A socket or a pipe is left behind. */
async function copyTo(from: string, to: string): Promise<boolean> {
  const stats = await lstat(from);
  if (!stats.isFile() && !stats.isSymbolicLink()) return false;
  if (await exists(to)) return (await fingerprintOf(to)) === (await fingerprintOf(from));
  await makeFolderLike(dirname(from), dirname(to));
  if (stats.isSymbolicLink()) return linkTo(await readlink(from), to);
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

async function notIgnored(worktree: string, names: readonly string[]): Promise<string[]> {
  const input = names.map((name) => `./${name}\0`).join('');
  const ignored = new Set(
    (await askGit(worktree, ['check-ignore', '--no-index', '-z', '--stdin'], { input }))?.split('\0'),
  );
  return names.filter((name) => !ignored.has(`./${name}`));
}
