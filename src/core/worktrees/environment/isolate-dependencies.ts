// This folder keeps commands in their own checkout's code. `repoint-variables.ts` corrects the variables, this file
// corrects the folders, `borrow-ignored-files.ts` equips a scratch checkout, and `leaks.ts` finds what is left.
import { existsSync } from 'node:fs';
import { mkdir, symlink } from 'node:fs/promises';
import { dirname, join, relative } from 'node:path';
import { excludePath } from '../../../git/exclude.ts';
import { pathsNotIgnored } from '../../../git/list-files.ts';
import type { Repository } from '../../../git/repository.ts';
import { exists } from '../../../system/files.ts';
import { linkTargetOf, realPathOf } from '../../../system/lenient-reads.ts';
import { joinTruncated } from '../../../system/text.ts';
import type { PathAndBranch } from '../../branches/index.ts';
import { withRepositoryLock } from '../../operations/index.ts';
import type { Project } from '../../project/index.ts';
import type { Ui } from '../../ui/index.ts';
import { readProvidedLinks } from '../setup/provided-files.ts';
import { enclosingCheckout, listCheckoutsFrom, type Checkouts } from './checkouts.ts';
import { findEnvironmentLeaks, findProjectFolders, VENV_NAMES } from './leaks.ts';
import { isSharingUnfinished, isTiedToCheckout, shareFolder } from './shared-folders.ts';
import { findWorkspaceLinks } from './workspace-links.ts';

/** One command may check a worktree several times, and warns of each leak once. */
const shownLeaks = new WeakMap<Ui, Set<string>>();

/** Call this before starting the user's command or an agent in a worktree, under `worktreeVariables`. */
export async function prepareEnvironment(project: Project, worktree: PathAndBranch): Promise<void> {
  await isolateDependencies(project, worktree);
  if (existsSync(worktree.path)) await warnOfEnvironmentLeaks(project, worktree.path);
}

/** Makes a worktree's dependency folders lead to its own code. It writes nothing where they already do. */
export async function isolateDependencies(project: Project, worktree: PathAndBranch): Promise<void> {
  if (project.dryRun || !existsSync(worktree.path)) return;
  const checkouts = listCheckoutsFrom(project.repo, worktree.path);
  await replaceTiedLinks(project, checkouts, worktree);
  await shadowEnclosingWorkspaces(project.repo, checkouts);
}

/** True if the user has linked the worktree, or a package in it, to an environment that runs another checkout's code. */
export async function hasForeignEnvironment(repo: Repository, path: string): Promise<boolean> {
  const checkouts = listCheckoutsFrom(repo, path);
  return (await findProjectFolders(path))
    .flatMap((folder) => ['node_modules', ...VENV_NAMES].map((name) => join(folder, name)))
    .some((folder) => linkTargetOf(folder) !== null && isTiedToCheckout(checkouts, folder));
}

/** Warns if a command in this checkout may still run another one's code, and returns whether it may. */
export async function warnOfEnvironmentLeaks(
  { repo, ui }: Project,
  path: string,
  consequence = '',
): Promise<boolean> {
  const checkouts = listCheckoutsFrom(repo, path);
  const folders = repo.isBare && path === repo.mainPath ? [path] : await findProjectFolders(path);
  const leaks = findEnvironmentLeaks(checkouts, folders);
  const shown = shownLeaks.get(ui) ?? new Set();
  const unseen = leaks.filter((leak) => !shown.has(leak));
  shownLeaks.set(ui, new Set([...shown, ...leaks]));
  if (unseen.length > 0) {
    ui.warn(
      `Commands here may run another checkout's code: ${joinTruncated(unseen)}.${consequence}`,
      "Install this worktree's own dependencies, or leave the other checkout's environment.",
    );
  }
  return leaks.length > 0;
}

/** A link that `worktree.link` made stops being safe once its folder holds a workspace or an editable install. */
async function replaceTiedLinks(
  project: Project,
  checkouts: Checkouts,
  worktree: PathAndBranch,
): Promise<void> {
  for (const { name, target } of await readProvidedLinks(project.repo, worktree)) {
    const path = join(worktree.path, name);
    const isDue = (): boolean =>
      (linkTargetOf(path) === target || isSharingUnfinished(path)) && isTiedToCheckout(checkouts, target);
    if (!isDue()) continue;
    await withRepositoryLock(project.repo, { kind: 'share', subject: path }, async () => {
      if (!isDue()) return;
      await shareFolder(checkouts, target, path);
      project.ui.note(`Replaced the link ${name} with a folder that leads to this worktree's code.`);
    });
  }
}

/** Node looks for a package in the folders above too, where the enclosing checkout's workspace links would answer. */
async function shadowEnclosingWorkspaces(repo: Repository, checkouts: Checkouts): Promise<void> {
  const { here } = checkouts;
  const enclosing = enclosingCheckout(checkouts);
  if (enclosing === undefined) return;
  for (const { name, route } of findWorkspaceLinks(checkouts, join(enclosing, 'node_modules'))) {
    const [link, code] = [join(here, 'node_modules', name), join(here, route)];
    if ((await exists(link)) || !existsSync(code) || realPathOf(link) !== link) continue;
    const isNew = !existsSync(join(here, 'node_modules'));
    if (isNew && (await pathsNotIgnored(here, ['node_modules/'])).length > 0)
      await excludePath(repo, 'node_modules');
    await withRepositoryLock(repo, { kind: 'share', subject: here }, async () => {
      await mkdir(dirname(link), { recursive: true });
      if (!(await exists(link))) await symlink(relative(dirname(link), code), link);
    });
  }
}
