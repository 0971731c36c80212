import { rm } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { adminDirNamed } from '../../git/admin-dir.ts';
import { readGitConfig } from '../../git/config.ts';
import { withoutBranchCode, withoutHooks } from '../../git/disable-hooks.ts';
import { checkOutHead, type DisposableCheckout } from '../../git/disposable-checkout.ts';
import { internalLockReason } from '../../git/internal-worktrees.ts';
import type { Repository } from '../../git/repository.ts';
import type { Variables } from '../../system/child-environment.ts';
import { listDirectory, readText } from '../../system/files.ts';
import { identifyProcess, isAlive } from '../../system/liveness.ts';
import { withScratchFolder } from '../../system/scratch-folder.ts';
import { withWorktreesLock } from '../operations/index.ts';
import { registerInternalWorktree, unregisterInternalWorktree } from './internal-worktrees.ts';

export interface TemporaryWorktree extends DisposableCheckout {
  /** For an agent that works there, since it starts git by itself. */
  env: Variables;
}

const KIND = 'temporary';
const OWNER = new RegExp(`^${internalLockReason(KIND)} (\\d+)-(\\d*)$`, 'm');

/**
 * Lends a detached worktree at `commit`, and removes it whatever happens. It is sealed: nothing of the commit runs, and
 * it has no links. With `toRun` it has links and filtered files as usual, for code that the user has agreed to run.
 */
export function withTemporaryWorktree<T>(
  repo: Repository,
  commit: string,
  work: (worktree: TemporaryWorktree) => Promise<T>,
  { toRun = false } = {},
): Promise<T> {
  return withScratchFolder(async (folder) => {
    const path = join(folder, repo.name);
    const { pid, startedAt } = identifyProcess(process.pid);
    const lockReason = internalLockReason(KIND, `${pid}-${startedAt ?? ''}`);
    let adminDir: string | undefined;
    try {
      adminDir = await registerInternalWorktree(repo, path, commit, lockReason);
      const env = toRun ? withoutHooks() : withoutBranchCode(await readGitConfig(path));
      const worktree = { path, env, pinnedEnv: { ...env, GIT_DIR: adminDir, GIT_WORK_TREE: path } };
      await checkOutHead(worktree);
      return await work(worktree);
    } finally {
      if (adminDir !== undefined) await unregisterInternalWorktree(adminDir);
    }
  });
}

/** Removes the temporary worktrees of every wtx that has died, and no others. */
export async function sweepTemporaryWorktrees(repo: Repository): Promise<void> {
  if ((await findAbandoned(repo)).length === 0) return;
  // Asked again under the lock: another wtx may have swept an entry and given its name to a living worktree.
  await withWorktreesLock(repo, async () => {
    for (const { adminDir, pid } of await findAbandoned(repo)) {
      const pointer = await readText(join(adminDir, 'gitdir'));
      const folder = dirname(dirname(resolve(adminDir, pointer?.trimEnd() ?? '')));
      // A worktree that someone has moved out of its scratch folder keeps its files.
      if (basename(folder).startsWith(`wtx-scratch-${pid}-`))
        await rm(folder, { recursive: true, force: true });
      await unregisterInternalWorktree(adminDir);
    }
  });
}

async function findAbandoned(repo: Repository): Promise<{ adminDir: string; pid: string }[]> {
  const entries = (await listDirectory(join(repo.commonDir, 'worktrees'))).map(async (name) => {
    const adminDir = adminDirNamed(repo, name);
    const [, pid, startedAt] = OWNER.exec((await readText(join(adminDir, 'locked'))) ?? '') ?? [];
    if (pid === undefined || isAlive({ pid: Number(pid), startedAt: startedAt || null })) return [];
    return [{ adminDir, pid }];
  });
  return (await Promise.all(entries)).flat();
}
