import { availableParallelism } from 'node:os';
import type { Variables } from '../system/child-environment.ts';
import { runJob, type JobOptions, type JobResult } from '../system/process.ts';
import type { GitConfig } from './config.ts';
import { NO_HOOK_FLAGS } from './disable-hooks.ts';
import { resolveHead } from './refs.ts';
import { git, gitFailure, gitList } from './run.ts';
import { nulSeparated } from './staging.ts';

/** The number of checkout workers is capped, because several agents may create worktrees on one disk at once. */
const MOST_WORKERS = 8;

/**
 * Writes a tree's files over whatever is there, and runs no hook. Given the repository's `config`, it may use several
 * cores. It runs as a job, so that it cannot outlive a killed wtx and race with the next run.
 */
export async function checkOutTree(
  path: string,
  tree: string,
  env: Variables,
  config?: GitConfig,
): Promise<void> {
  const flags = [...NO_HOOK_FLAGS, ...(config ? checkoutWorkerFlags(config) : [])];
  const args = [...flags, 'read-tree', '--reset', '-u', '--no-recurse-submodules', tree];
  const result = await runJob('git', args, { cwd: path, env });
  if (result.exitCode !== 0) throw gitFailure(args, result);
}

/** Flags that have git write files on several cores, unless the user has chosen otherwise or the order matters. */
function checkoutWorkerFlags(config: GitConfig): string[] {
  // Workers write after every filter has run, and a filter may need a file of the checkout. LFS makes do with HEAD.
  const hasFilter = [...config.keys()].some((key) => /^filter\.(?!lfs\.).+\.(smudge|process)$/.test(key));
  if (hasFilter || config.has('checkout.workers')) return [];
  return ['-c', `checkout.workers=${Math.min(availableParallelism(), MOST_WORKERS)}`];
}

/** The files on disk that `tree` has with other content. It reads `tree` into the index that `env` names. */
export async function listFilesUnlikeTree(cwd: string, tree: string, env: Variables): Promise<string[]> {
  await git(cwd, [...NO_HOOK_FLAGS, 'read-tree', tree], { env });
  const diff = ['diff', '--name-only', '-z', '--diff-filter=MT', '--ignore-submodules'];
  return gitList(cwd, [...NO_HOOK_FLAGS, ...diff], { env });
}

/** Writes staged files that a sparse checkout left out. */
export async function checkOutSkippedFiles(cwd: string, paths: string[], env: Variables): Promise<void> {
  const args = ['checkout-index', '--ignore-skip-worktree-bits', '-z', '--stdin'];
  if (paths.length > 0) await git(cwd, args, { env, input: nulSeparated(paths) });
}

/** Overwrites these files with what is staged. */
export async function restoreFilesFromIndex(cwd: string, paths: readonly string[]): Promise<void> {
  await git(cwd, ['checkout-index', '--force', '-u', '-z', '--stdin'], { input: nulSeparated(paths) });
}

/** Calls git's post-checkout hook as `git worktree add` does, if there is one. */
export async function callPostCheckoutHook(job: JobOptions): Promise<JobResult> {
  const head = await resolveHead(job.cwd);
  const hookArguments = ['0'.repeat(head.length), head, '1'];
  return runJob('git', ['hook', 'run', '--ignore-missing', 'post-checkout', '--', ...hookArguments], job);
}
