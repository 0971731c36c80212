import { randomBytes } from 'node:crypto';
import { copyFile, mkdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { checkOutTree } from '../../../git/checkout.ts';
import { internalLockReason } from '../../../git/internal-worktrees.ts';
import { listModifiedFiles, listUntrackedPaths, trackedFileMatches } from '../../../git/list-files.ts';
import { repositoryDirectory } from '../../../git/main-checkout.ts';
import { unlessCode } from '../../../system/errors.ts';
import { exists, listDirectory } from '../../../system/files.ts';
import { removeFolder } from '../../../system/folders.ts';
import { selfCommand } from '../../../system/installation.ts';
import { sleep } from '../../../system/interruption.ts';
import { startInBackground } from '../../../system/process.ts';
import { findStartPoint, readBranchRecord, readKnownBranches } from '../../branches/index.ts';
import { withRepositoryLock } from '../../operations/index.ts';
import type { Project } from '../../project/index.ts';
import { dataPath } from '../../storage/index.ts';
import { listCheckoutsFrom } from '../environment/checkouts.ts';
import { repointedVariables } from '../environment/repoint-variables.ts';
import { registerInternalWorktree } from '../internal-worktrees.ts';
import { findFileHolding } from '../setup/cache/portability.ts';
import { findFilesToProvide } from '../setup/ignored-files.ts';
import { runInstaller } from '../setup/install.ts';
import { findLockedInstallers } from '../setup/installers.ts';
import {
  discardSpare,
  listSpares,
  readSpareSeal,
  spareWithId,
  writeSpareSeal,
  type Spare,
  type SpareSeal,
} from './store.ts';
import { allowsSpares, currentSpareConditions, findsInSpare, spareGitEnvironment } from './validity.ts';

/** Nobody waits for a refill, and the one before it may be installing. */
const LONGEST_WAIT_MS = 3_600_000;

/** Git does not trust the time of a file that was written in the same second as the index, and reads it in full. */
const CLOCK_TICK_MS = 1020;

const READ_BY_INSTALLERS = /(^|\/)(\.npmrc|\.yarn[^/]*|bunfig\.toml|node_modules)(\/|$)/;
const OWN_SCRIPT = '"(pre|post)?(install|prepare|prepublish)"[[:space:]]*:';

/** Leaves exactly `worktree.spare` spares at the base's tip. It also clears up after any wtx that was killed. */
export async function refillSpares(project: Project, { install }: { install: boolean }): Promise<void> {
  const { repo } = project;
  if (project.dryRun) return;
  const lock = { kind: 'spares', waitMs: LONGEST_WAIT_MS, activity: 'making spares' } as const;
  await withRepositoryLock(repo, lock, async () => {
    const { base, commit } = await findStartPoint(project, await readKnownBranches(repo));
    const isPossible = allowsSpares(repo) && !(await readBranchRecord(repo, base))?.untrusted;
    const wanted = isPossible ? project.settings.worktree.spare : 0;
    const conditions = await currentSpareConditions(project);
    const current: Spare[] = [];
    const behind: Spare[] = [];
    for (const spare of await listSpares(repo)) {
      // Read without the lock, which would turn a caller away. Whoever takes the spare meanwhile starts a refill too.
      const seal = await readSpareSeal(spare);
      // A spare that is used or half made has no seal.
      if (seal?.conditions !== conditions || current.length >= wanted) await discardSpare(repo, spare);
      else (seal.commit === commit ? current : behind).push(spare);
    }
    for (let count = current.length; count < wanted; count += 1) {
      await makeSpare(project, { commit, conditions, install });
      // One that is behind is better than none, so it stays until another is ready.
      const replaced = behind.pop();
      if (replaced) await discardSpare(repo, replaced);
    }
    for (const spare of behind) await discardSpare(repo, spare);
  });
}

/** A removal usually follows a merge, which leaves the spares behind. New ones are installed only if the old were. */
export async function refreshSpares(project: Project): Promise<void> {
  const seals = await Promise.all((await listSpares(project.repo)).map(readSpareSeal));
  const install = seals.some((seal) => seal?.installed);
  if (seals.some((seal) => seal !== null)) await refillSpares(project, { install });
}

/** Call this once the worktree at `path` is made. If installing was turned off for it, the spares get none either. */
export async function startSpareRefill(project: Project, path: string, install: boolean): Promise<void> {
  const { repo, settings } = project;
  const isDue =
    settings.worktree.spare > 0
      ? // A spare cannot be moved to another file system.
        (await stat(path)).dev === (await stat(repo.commonDir)).dev
      : (await listDirectory(dataPath(repo, 'spares'))).length > 0;
  const [node, wtx] = selfCommand;
  const args = [wtx, '__spares', ...(install ? ['--install'] : [])];
  if (isDue) startInBackground(node, args, { cwd: repositoryDirectory(repo) });
}

type WantedSpare = Omit<SpareSeal, 'installed'> & { install: boolean };

/** No ignored file is copied or linked into a spare, and no hook runs in it. Those wait for the worktree. */
async function makeSpare(project: Project, { commit, conditions, install }: WantedSpare): Promise<void> {
  const { repo } = project;
  const spare = spareWithId(repo, randomBytes(6).toString('hex'));
  const env = spareGitEnvironment(spare);
  try {
    await mkdir(spare.folder, { recursive: true, mode: 0o700 });
    await registerInternalWorktree(repo, spare.files, commit, internalLockReason('spare'));
    await checkOutTree(spare.files, commit, env);
    await copyFile(spare.index, join(spare.adminDir, 'index'));
    const tick = sleep(CLOCK_TICK_MS);
    const [installed] = await Promise.all([install ? preinstall(project, spare) : null, tick]);
    // This also undoes whatever an installer did to tracked files.
    await checkOutTree(spare.files, commit, env);
    await writeSpareSeal(spare, { commit, conditions, installed });
  } catch (error) {
    await discardSpare(repo, spare);
    throw error;
  }
}

/**
 * Installs a Node project's dependencies in a spare, and keeps them if they would survive a move. A Python environment
 * never would, and a command from the settings may do anything, so both wait for the worktree.
 */
async function preinstall(project: Project, spare: Spare): Promise<SpareSeal['installed']> {
  const installer = (await findLockedInstallers(spare.files)).find(({ fills }) => fills === 'node_modules');
  if (project.settings.worktree.install !== 'auto' || !installer) return null;
  // In a worktree, the installer runs after copies, links and submodules, none of which a spare has.
  const { copies = [], links = [] } = (await findFilesToProvide(project)) ?? {};
  const needsProvidedFile = [...copies, ...links].some((path) => READ_BY_INSTALLERS.test(path));
  if (needsProvidedFile || (await exists(join(spare.files, '.gitmodules')))) return null;

  const job = { cwd: spare.files, env: repointedVariables(listCheckoutsFrom(project.repo, spare.files)) };
  const installing = runInstaller(project, installer, job, { isFresh: true }).then(() => true);
  const succeeded = await unlessCode(installing, 'install_failed', 'program_missing');
  const env = spareGitEnvironment(spare);
  const [paths, modified] = await Promise.all([
    listUntrackedPaths(spare.files, 'all', { env }),
    listModifiedFiles(spare.files, env),
  ]);
  if (succeeded && modified.length === 0 && paths.length > 0 && !(await embedsSparePath(spare, paths))) {
    return { paths, ranOwnScripts: await trackedFileMatches(spare.files, 'package.json', OWN_SCRIPT, env) };
  }
  for (const path of paths) await removeFolder(join(spare.files, path));
  return null;
}

/** Whether a file or a link that the installer left holds the spare's path, which a move would make wrong. */
async function embedsSparePath(spare: Spare, paths: string[]): Promise<boolean> {
  const [holder, hasLink] = await Promise.all([
    findFileHolding(spare.files, paths, [spare.id]).catch(() => 'unreadable'),
    findsInSpare(spare, paths, ['-lname', `*${spare.id}*`]),
  ]);
  return holder !== null || hasLink;
}
