import { shellWord } from '../../system/text.ts';

/** Pulling would undo an amend or double a rebase. With these flags git refuses to drop commits never seen here. */
export function forcePushHint(remote: string, branch: string): string {
  const push = `git push --force-with-lease --force-if-includes ${shellWord(remote)} ${shellWord(branch)}`;
  return `If you amended or rebased it, first replace them instead: ${push}`;
}
