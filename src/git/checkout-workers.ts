import { availableParallelism } from 'node:os';
import type { GitConfig } from './config.ts';

/** Several agents may create worktrees at once, and they all share one disk. */
const MOST_WORKERS = 8;

/** Flags that have git write files on several cores, unless the user has chosen otherwise or the order matters. */
export function checkoutWorkerFlags(config: GitConfig): string[] {
  // Workers write after every filter has run, and a filter may need a file of the checkout. LFS makes do with HEAD.
  const hasFilter = [...config.keys()].some((key) => /^filter\.(?!lfs\.).+\.(smudge|process)$/.test(key));
  if (hasFilter || config.has('checkout.workers')) return [];
  return ['-c', `checkout.workers=${Math.min(availableParallelism(), MOST_WORKERS)}`];
}
