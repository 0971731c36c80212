import { randomUUID } from 'node:crypto';
import { mkdirSync, rmdirSync, unlinkSync, writeFileSync } from 'node:fs';
import { mkdir, readdir, rename, rm, unlink, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { hasCode, refused } from './errors.ts';
import { isWithin, listDirectory, unlessMissing } from './files.ts';
import { sleep } from './interruption.ts';
import { unlessAbsent, unlessUnreadable } from './lenient-reads.ts';
import { identifyProcess, isAlive } from './liveness.ts';

export interface LockOptions {
  /** How long to wait for a living holder. Two minutes by default. */
  waitMs?: number;
  /** What the holder is doing, to finish the sentence "Another wtx is …". */
  activity?: string;
}

/**
 * Runs `work` while no other process, and no other caller in this one, holds the lock at `path`.
 *
 * A lock is a directory with one file that names its holder. Lock libraries judge staleness by age, which blocks
 * a rerun after a kill and steals from a laptop that slept. Asking whether the holder lives does neither.
 */
export async function withLock<T>(path: string, work: () => Promise<T>, options?: LockOptions): Promise<T> {
  const holder = newHolderName();
  const firstMade = mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  await acquire(path, holder, options);
  let succeeded = false;
  try {
    const result = await work();
    succeeded = true;
    return result;
  } finally {
    release(path, holder);
    if (!succeeded && firstMade !== undefined) removeEmptyFolders(dirname(path), firstMade);
  }
}

/** Shows at `path` that `work` is under way, and keeps nobody out. */
export async function withSharedLock<T>(path: string, work: () => Promise<T>): Promise<T> {
  const holder = newHolderName();
  // The last holder removes the folder as it leaves, which can be while this one arrives.
  for (let hasJoined = false; !hasJoined;) {
    await mkdir(path, { recursive: true, mode: 0o700 });
    hasJoined = (await unlessMissing(writeFile(join(path, holder), ''))) !== null;
  }
  try {
    return await work();
  } finally {
    release(path, holder);
  }
}

/** Whether a living process holds the lock. It changes nothing. */
export async function isLockHeld(path: string): Promise<boolean> {
  return (await listDirectory(path)).some((holder) => pidIfAlive(holder) !== null);
}

function newHolderName(): string {
  const { pid, startedAt } = identifyProcess(process.pid);
  return [pid, startedAt ?? '', randomUUID()].join('_');
}

function pidIfAlive(holder: string): number | null {
  const [pid, startedAt] = holder.split('_');
  return Number(pid) > 0 && isAlive({ pid: Number(pid), startedAt: startedAt || null }) ? Number(pid) : null;
}

function release(path: string, holder: string): void {
  unlessAbsent(() => unlinkSync(join(path, holder)));
  // The next holder may have moved in already.
  removeIfEmpty(path);
}

/** A command that is refused leaves no trace, not even the folders of its lock. */
function removeEmptyFolders(innermost: string, outermost: string): void {
  for (let folder = innermost; isWithin(outermost, folder); folder = dirname(folder)) removeIfEmpty(folder);
}

function removeIfEmpty(folder: string): void {
  unlessUnreadable(() => rmdirSync(folder));
}

/** In a folder that holds nothing but locks, removes those whose holder has died. They block nobody, but would pile up. */
export async function clearAbandonedLocks(folder: string): Promise<void> {
  for (const name of await listDirectory(folder)) {
    const path = join(folder, name);
    // An empty one may be a claim that is being made right now.
    if ((await listDirectory(path)).length > 0 && (await livingHolder(path)) === null) removeIfEmpty(path);
  }
}

async function acquire(path: string, holder: string, options: LockOptions = {}): Promise<void> {
  const deadline = Date.now() + (options.waitMs ?? 120_000);
  for (let attempt = 0; !(await tryToTake(path, holder)); attempt += 1) {
    const pid = await livingHolder(path);
    if (pid === null) continue;
    if (Date.now() >= deadline) {
      const activity = options.activity ?? `holding ${basename(path)}`;
      throw refused('busy', `Another wtx (process ${pid}) is ${activity}.`, {
        hint: 'Let it finish, then run the same command again.',
      });
    }
    await sleep(Math.min(5 * 2 ** attempt, 100) * (0.5 + Math.random()));
  }
}

/** A directory can be renamed onto an absent or empty one only, so exactly one contender wins. */
async function tryToTake(path: string, holder: string): Promise<boolean> {
  const claim = `${path}.${holder}`;
  mkdirSync(claim, { recursive: true, mode: 0o700 });
  try {
    writeFileSync(join(claim, holder), '');
    await rename(claim, path);
    return true;
  } catch (error) {
    await rm(claim, { recursive: true, force: true });
    if (hasCode(error, 'ENOTEMPTY', 'EEXIST')) return false;
    // A file in a lock's place names no holder, and would block its subject for ever.
    if (hasCode(error, 'ENOTDIR')) return unlessMissing(unlink(path)).then(() => false);
    throw error;
  }
}

/** Clears each dead holder by its unique name, which cannot remove whoever took the lock meanwhile. */
async function livingHolder(path: string): Promise<number | null> {
  let living: number | null = null;
  for (const holder of (await unlessMissing(readdir(path))) ?? []) {
    const pid = pidIfAlive(holder);
    if (pid === null) await rm(join(path, holder), { recursive: true, force: true });
    else living ??= pid;
  }
  return living;
}
