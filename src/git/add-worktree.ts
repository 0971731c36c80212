// Git's entry for a linked worktree. Adding one writes no files: `checkOutTree` does that.
import { withoutHooks } from './disable-hooks.ts';
import type { Repository } from './repository.ts';
import { git } from './run.ts';

const ADD = ['worktree', 'add', '--quiet', '--no-checkout'];

/** On `branch`, or else detached at `commit`. The C locale fixes the words of the lock that git holds meanwhile. */
export async function addEmptyWorktree(
  repo: Repository,
  path: string,
  { branch, commit }: { branch: string | null; commit: string },
): Promise<void> {
  const target = branch === null ? ['--detach', '--', path, commit] : ['--', path, branch];
  await git(repo.commonDir, [...ADD, ...target], { env: { LC_ALL: 'C' } });
}

/** Detached, locked from the start with `reason`, and without running a hook. */
export async function addLockedWorktree(
  repo: Repository,
  path: string,
  commit: string,
  reason: string,
): Promise<void> {
  const args = [...ADD, '--detach', '--lock', '--reason', reason, '--', path, commit];
  await git(repo.commonDir, args, { env: withoutHooks() });
}

/** Deletes the folder with whatever it holds, so it is only for a worktree that nobody has worked in. */
export async function discardWorktree(
  repo: Repository,
  path: string,
  { evenIfLocked = false } = {},
): Promise<void> {
  const force = evenIfLocked ? ['--force', '--force'] : ['--force'];
  await git(repo.commonDir, ['worktree', 'remove', ...force, '--', path]);
}
