import { readdir, rename, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { checkOutTree } from '../../../git/checkout.ts';
import { gitDirOf } from '../../../git/git-dir.ts';
import { refreshTopLevelEntries } from '../../../git/staging.ts';
import { listChangedPaths } from '../../../git/trees.ts';
import { isInterruption, messageOf } from '../../../system/errors.ts';
import { exists } from '../../../system/files.ts';
import { settleAll } from '../../../system/settle-all.ts';
import { trace } from '../../../system/trace.ts';
import type { Project } from '../../project/index.ts';
import { startDraftIndex, type DraftIndex } from '../checkout.ts';
import { breakSeal, listSpares, readSpareSeal, withSpareLock, type Spare, type SpareSeal } from './store.ts';
import { allowsSpares, currentSpareConditions, isSpareUntouched, spareGitEnvironment } from './validity.ts';

/** A worktree that git has added, and that has no files yet. */
export interface SpareClaim {
  path: string;
  tree: string;
  wantsDependencies: boolean;
}

export interface ClaimedSpare {
  index: DraftIndex;
  hasNodeModules: boolean;
}

const ATTRIBUTES = /(^|\/)(\.gitattributes|\.lfsconfig)$/;
const INSTALL_INPUT =
  /(^|\/)(package\.json|[^/]*(lock|shrinkwrap)[^/]*\.(json|ya?ml)|[^/]*\.lockb?|\.?(npmrc|yarn|pnpm|bunfig)[^/]*|node_modules|patches|\.gitmodules)(\/|$)/;

/**
 * Fills a worktree with a spare's files. Git has added the worktree in the usual way, so its name, HEAD and reflog owe
 * nothing to the spare. Null leaves the work to an ordinary checkout.
 */
export async function fillFromSpare(project: Project, claim: SpareClaim): Promise<ClaimedSpare | null> {
  const { repo } = project;
  try {
    const gitDir = gitDirOf(claim.path);
    const isEmpty = (await readdir(claim.path)).length === 1;
    if (!isEmpty || !allowsSpares(repo) || (await exists(join(gitDir, 'info/sparse-checkout')))) return null;
    const conditions = await currentSpareConditions(project);
    for (const spare of await listSpares(repo)) {
      const claimed = await withSpareLock(repo, spare, async () => {
        const seal = await readSpareSeal(spare);
        return seal?.conditions === conditions ? takeSpare(spare, seal, claim) : null;
      });
      if (claimed) return claimed;
    }
  } catch (error) {
    if (isInterruption(error)) throw error;
    trace(`No spare was used: ${messageOf(error)}`);
  }
  return null;
}

/** The spare is updated to the tree before it moves, so a kill leaves in the worktree only files that belong there. */
async function takeSpare(spare: Spare, seal: SpareSeal, claim: SpareClaim): Promise<ClaimedSpare | null> {
  const env = spareGitEnvironment(spare, gitDirOf(claim.path));
  const [isWhole, changed] = await Promise.all([
    isSpareUntouched(spare, seal, env),
    listChangedPaths(claim.path, seal.commit, claim.tree),
  ]).catch(() => [false, []] as const);
  if (!isWhole) return breakSeal(spare).then(() => null);
  // Other attributes can give other content to files that git would see no need to write again.
  if (changed.some((path) => ATTRIBUTES.test(path)) || !(await haveSameFileDefaults(spare.files, claim.path)))
    return null;

  await breakSeal(spare);
  const { installed } = seal;
  // The project's own install scripts may read any file.
  const isInstallStale = changed.some((path) => installed?.ranOwnScripts || INSTALL_INPUT.test(path));
  const hasNodeModules = claim.wantsDependencies && installed !== null && !isInstallStale;
  // Deleting an unwanted install would take long, and is left to the refill.
  for (const [number, path] of (hasNodeModules ? [] : (installed?.paths ?? [])).entries())
    await rename(join(spare.files, path), join(spare.folder, `unwanted-${number}`));
  if (changed.length > 0) await checkOutTree(spare.files, claim.tree, env);
  trace(`Taking the spare ${spare.id}`);
  return { index: await moveSpareFiles(spare, claim.path), hasNodeModules };
}

/** Git wrote the `.git` of both, so these show the file system, the umask and the owner that new files get. */
async function haveSameFileDefaults(first: string, second: string): Promise<boolean> {
  const [one, other] = await Promise.all([stat(join(first, '.git')), stat(join(second, '.git'))]);
  return (['dev', 'mode', 'uid', 'gid'] as const).every((field) => one[field] === other[field]);
}

async function moveSpareFiles(spare: Spare, path: string): Promise<DraftIndex> {
  const entries = (await readdir(spare.files, { withFileTypes: true })).filter(({ name }) => name !== '.git');
  await settleAll(entries.map(({ name }) => rename(join(spare.files, name), join(path, name))));
  const index = await startDraftIndex(path);
  await rename(spare.index, index.env.GIT_INDEX_FILE);
  // A move changes a file's ctime, so git would read those at the top again and again.
  if (entries.some((entry) => !entry.isDirectory())) await refreshTopLevelEntries(path, index.env);
  return index;
}
