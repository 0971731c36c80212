// `worktree.link` for dependencies that know which checkout they are in. A plain link to them would run the main
// checkout's code, and a package manager would reinstall them for the worktree through it.
import { existsSync } from 'node:fs';
import { mkdir, rename, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { isWithin, writeText } from '../../../system/files.ts';
import { removeFolder } from '../../../system/folders.ts';
import { linkTargetOf, realPathOf } from '../../../system/lenient-reads.ts';
import { locateInCheckout, type Checkouts } from './checkouts.ts';
import { foreignEditables, foreignProjects, isPythonEnvironment, sitePackagesOf } from './python.ts';
import { installedPackageNames } from './workspace-links.ts';

const SHARED_MARK = '.wtx-shared';

/** Whether an installed folder leads back into a checkout other than this one. */
export function isTiedToCheckout(checkouts: Checkouts, path: string): boolean {
  const folder = realPathOf(path);
  if (isPythonEnvironment(folder)) {
    return sitePackagesOf(folder).some(
      (site) => foreignEditables(checkouts, site).length + foreignProjects(checkouts, site).length > 0,
    );
  }
  if (basename(path) !== 'node_modules') return false;
  const leadsOut = (name: string): boolean => {
    const target = linkTargetOf(join(folder, name));
    return target !== null && !isWithin(folder, target) && locateInCheckout(checkouts, target) !== null;
  };
  // The state that pnpm keeps names its project's folder.
  return existsSync(join(folder, '.pnpm')) || installedPackageNames(folder).some(leadsOut);
}

/** True for a folder that `shareFolder` made. It stands for a link, so no installer runs there. */
export function isSharedFolder(path: string): boolean {
  return existsSync(join(path, SHARED_MARK));
}

/** Whether a kill came between the removal of a link and the arrival of its replacement. */
export function isSharingUnfinished(to: string): boolean {
  return !existsSync(to) && existsSync(workFolderOf(to));
}

/** Gives the checkout a folder of its own at `to`, in place of any link, whose files are hard links to those in `from`. */
export async function shareFolder(checkouts: Checkouts, from: string, to: string): Promise<void> {
  const { relocateFiles } = await import('./relocate-files.ts');
  const work = workFolderOf(to);
  const draft = join(work, basename(to));
  await removeFolder(work);
  await mkdir(work, { recursive: true });
  // What a kill leaves here must never be committed.
  await writeText(join(work, '.gitignore'), '*\n');
  await relocateFiles({ checkouts, from: realPathOf(from), to, draft, sharesFiles: true });
  await writeText(join(draft, SHARED_MARK), '');
  await rm(to, { force: true });
  await rename(draft, to);
  await removeFolder(work);
}

function workFolderOf(to: string): string {
  return join(dirname(to), `${basename(to)}.wtx-part`);
}
