// Git's submodules do not follow a merge or a reset. One that is left behind looks like an uncommitted change, and
// committing that would revert it, so wtx notes which have to follow until they have.
import { join } from 'node:path';
import * as z from 'zod';
import { bytePathOf, decodeBytePath } from '../system/byte-paths.ts';
import { failed, hasCode, isInterruption, WtxError } from '../system/errors.ts';
import { exists } from '../system/files.ts';
import { listIndex } from './index-entries.ts';
import { resolveCommit } from './refs.ts';
import { revertWrittenFiles } from './revert-written-files.ts';
import { git } from './run.ts';
import { listChanges } from './status.ts';
import { transfer } from './transfer.ts';
import { SUBMODULE_MODE } from './trees.ts';
import { clearIndexLock } from './unfinished-write.ts';
import { WriteNote } from './write-notes.ts';

const schema = z.object({
  /** Each submodule that was at its staged commit before the move, with the paths that held a person's work in it. */
  following: z.array(z.object({ path: z.string(), commit: z.string(), notOurs: z.array(z.string()) })),
});

const NOTE = new WriteNote('wtx-submodule-update.json', { version: 1, schema });

/** Copies the submodules' URLs to the config that all worktrees share. */
export async function registerSubmodules(worktreePath: string): Promise<void> {
  await git(worktreePath, ['submodule', 'init']);
}

/** Clones and checks out these submodules, or else all, with nested ones. Throws `transfer_failed`. */
export async function checkOutSubmodules(worktreePath: string, paths: readonly string[] = []): Promise<void> {
  const pathspecs = paths.map((path) => `:(literal)${path}`);
  await transfer(worktreePath, ['submodule', 'update', '--init', '--recursive', '--', ...pathspecs]);
}

/** Whether a submodule holds anything but the commit that is staged for it. */
export async function hasEditedSubmodule(worktreePath: string): Promise<boolean> {
  if (!(await exists(join(worktreePath, '.gitmodules')))) return false;
  const args = ['--no-optional-locks', 'status', '--porcelain=v2', '--ignore-submodules=none'];
  return /^[12] \S\S S(?!\.{3})/m.test(await git(worktreePath, args));
}

/** Runs a merge or a reset, and then moves the submodules too. One that was at a commit of the user's choosing stays. */
export async function withSubmodulesFollowing<T>(worktreePath: string, move: () => Promise<T>): Promise<T> {
  if (!(await exists(join(worktreePath, '.gitmodules')))) return move();
  const earlier = (await readSubmoduleUpdate(worktreePath))?.following ?? [];
  const following = [...earlier];
  for (const [path, commit] of await stagedSubmodules(worktreePath)) {
    const submodule = join(worktreePath, path);
    const isNoted = earlier.some((each) => each.path === path);
    if (isNoted || (await resolveInSubmodule(submodule)) !== commit) continue;
    const notOurs = (await listChanges(submodule)).map((change) => bytePathOf(change.path));
    following.push({ path, commit, notOurs });
  }
  await NOTE.write(worktreePath, { following });
  const result = await move().catch(async (error: unknown) => {
    // A move that failed by itself has moved nothing, but submodules noted by an earlier one are still behind.
    if (earlier.length === 0 && !isInterruption(error)) await NOTE.remove(worktreePath);
    throw error;
  });
  await resumeSubmoduleUpdate(worktreePath);
  return result;
}

/** Brings the submodules that an earlier move left behind to their staged commits. Throws `transfer_failed`. */
export async function resumeSubmoduleUpdate(worktreePath: string): Promise<void> {
  const note = await readSubmoduleUpdate(worktreePath);
  if (note === null) return;
  const staged = await stagedSubmodules(worktreePath);
  const behind: string[] = [];
  for (const { path, commit: from, notOurs } of note.following) {
    const submodule = join(worktreePath, path);
    const [head, to] = [await resolveInSubmodule(submodule), staged.get(path)];
    // At any other commit, someone has put it there. At `to`, its own submodules may still be behind.
    if (to === undefined || to === from || (head !== from && head !== to)) continue;
    if (head === from && (await resolveCommit(submodule, to)) !== null) {
      await clearIndexLock(submodule);
      await revertWrittenFiles(submodule, { from, to, notOurs, movesIndex: true, wasTidiedUp: false });
    }
    behind.push(path);
  }
  if (behind.length > 0) await updateSubmodules(worktreePath, behind);
  await NOTE.remove(worktreePath);
}

export function readSubmoduleUpdate(worktreePath: string): Promise<z.infer<typeof schema> | null> {
  return NOTE.read(worktreePath);
}

/** The commit that the index has for each submodule, by its path. One in conflict is left out. */
export async function stagedSubmodules(cwd: string): Promise<Map<string, string>> {
  const links = (await listIndex(cwd)).filter(({ mode, stage }) => mode === SUBMODULE_MODE && stage === 0);
  return new Map(links.map(({ path, oid }) => [decodeBytePath(path), oid]));
}

/** Null for a submodule that is not checked out, where git would answer for the repository around it. */
export async function resolveInSubmodule(submodule: string, revision = 'HEAD'): Promise<string | null> {
  return (await exists(join(submodule, '.git'))) ? resolveCommit(submodule, revision) : null;
}

async function updateSubmodules(worktreePath: string, paths: readonly string[]): Promise<void> {
  const pathspecs = paths.map((path) => `:(literal)${path}`);
  try {
    await transfer(worktreePath, ['submodule', 'update', '--checkout', '--recursive', '--', ...pathspecs]);
  } catch (error) {
    if (!(error instanceof WtxError && hasCode(error, 'transfer_failed'))) throw error;
    const message = `A submodule in ${worktreePath} could not follow the branch to its new commit.`;
    throw failed('transfer_failed', message, {
      details: error.details,
      hint: 'Fix what git reports, then run the same command again.',
    });
  }
}
