import { AsyncLocalStorage } from 'node:async_hooks';
import type { Repository } from '../../git/repository.ts';
import { fileNameFor } from '../../system/digest.ts';
import { isLockHeld, withLock, withSharedLock, type LockOptions } from '../../system/lock.ts';
import { dataPath } from '../storage/index.ts';

/**
 * Every kind of lock in a repository, outermost first. Code that holds a lock may take only those of the same or a
 * later kind, so that two processes never wait for each other. A kind is part of its lock's file name.
 */
const LOCK_ORDER = [
  'undo', // The repository, while an operation is undone.
  'starting', // A ticket, for as long as `start` works on it. It is shared, and keeps nobody out.
  'start', // A ticket, while `start` prepares it. Never held while a person or an agent works.
  'fix', // A pull request's number.
  'post', // A pull request's number, while a review is posted on it.
  'finishing', // A branch, for a whole `finish`.
  'merge into', // A target branch, from the last check until the merge.
  'update', // A target branch, while its checkout catches up with a merge.
  'commit journal', // A branch, for a whole `commit`.
  'trash', // A worktree or a branch, on its way into or out of the trash.
  'discard', // A trash entry, while it is deleted for good.
  'open', // A branch, while its worktree is found or made.
  'create', // A branch, while its worktree is set up.
  'spares', // The pool of spare worktrees, while it is refilled.
  'spare', // One spare worktree.
  'share', // A folder that worktrees have in common.
  'fetch request', // A pull request's number, while its commits are fetched.
  'fetch', // A remote.
  'config setup', // A repository, while its settings file is written.
  'relocation', // The stored paths, while they are repaired after a move.
  'worktrees', // Git's list of worktrees, and the records and ports that go with it.
] as const;

export interface RepositoryLock extends LockOptions {
  kind: (typeof LOCK_ORDER)[number];
  /** Left out for a kind of which a repository has only one. */
  subject?: string | number;
  /** Only shows that work is under way, and keeps nobody out. */
  shared?: boolean;
}

type LockOwner = Pick<Repository, 'commonDir'>;

/** The locks around the running code. Work that outlives a lock keeps this list, hence `isHeld`. */
const enclosingLocks = new AsyncLocalStorage<readonly { kind: RepositoryLock['kind']; isHeld: boolean }[]>();

export function withRepositoryLock<T>(
  repo: LockOwner,
  lock: RepositoryLock,
  work: () => Promise<T>,
): Promise<T> {
  const enclosing = enclosingLocks.getStore() ?? [];
  const later = enclosing.find(
    ({ kind, isHeld }) => isHeld && LOCK_ORDER.indexOf(kind) > LOCK_ORDER.indexOf(lock.kind),
  );
  // A wrong order is a bug that only risks a wait, so the command still runs. Any test that sees this warning fails.
  if (later)
    process.emitWarning(`wtx took the lock "${lock.kind}" inside "${later.kind}".`, 'LockOrderWarning');

  const own = { kind: lock.kind, isHeld: true };
  const locked = (): Promise<T> =>
    enclosingLocks.run([...enclosing, own], work).finally(() => (own.isHeld = false));
  return lock.shared
    ? withSharedLock(lockPath(repo, lock), locked)
    : withLock(lockPath(repo, lock), locked, lock);
}

/** Takes several locks, in the order given. */
export function withRepositoryLocks<T>(
  repo: LockOwner,
  [first, ...others]: readonly RepositoryLock[],
  work: () => Promise<T>,
): Promise<T> {
  return first === undefined
    ? work()
    : withRepositoryLock(repo, first, () => withRepositoryLocks(repo, others, work));
}

/** A lock of each kind on each branch. Give the kinds in `LOCK_ORDER`. Sorting the branches prevents a deadlock. */
export function locksOnBranches(
  kinds: readonly RepositoryLock['kind'][],
  branches: readonly string[],
): RepositoryLock[] {
  const subjects = [...new Set(branches)].sort();
  return kinds.flatMap((kind) =>
    subjects.map((subject) => ({ kind, subject, activity: `working on ${subject}` })),
  );
}

/** Takes the lock that every change to git's list of worktrees needs. */
export function withWorktreesLock<T>(repo: LockOwner, work: () => Promise<T>): Promise<T> {
  return withRepositoryLock(repo, { kind: 'worktrees' }, work);
}

/** Whether a living wtx holds the lock, and so is at work on its subject. */
export function isRepositoryLockHeld(repo: LockOwner, lock: RepositoryLock): Promise<boolean> {
  return isLockHeld(lockPath(repo, lock));
}

function lockPath(repo: LockOwner, { kind, subject }: RepositoryLock): string {
  return dataPath(repo, 'locks', fileNameFor(subject === undefined ? kind : `${kind} ${subject}`));
}
