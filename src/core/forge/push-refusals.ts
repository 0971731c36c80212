import type { UnpushedSubmodule } from '../../git/unpushed-submodules.ts';
import { refused, type WtxError } from '../../system/errors.ts';
import { shellWord, singleLine } from '../../system/text.ts';

/** Refuses to merge or push a branch whose submodules are at commits that no remote has. */
export function unpushedSubmodulesRefusal(unpushed: readonly UnpushedSubmodule[]): WtxError {
  const [first] = unpushed;
  const push = `git -C ${shellWord(first?.clone ?? '')} push origin ${first?.commit.slice(0, 12) ?? ''}:refs/heads/<branch>`;
  return refused('submodule_not_pushed', 'A submodule is at a commit that has not been pushed.', {
    details: unpushed.map(({ path, commit }) =>
      singleLine(`${path} is at ${commit.slice(0, 7)}, which none of its remotes has`),
    ),
    hint: `Nobody else could check it out. Push it, then run the same command again: ${push}`,
  });
}

/** Pulling would undo an amend or double a rebase. With these flags git refuses to drop commits never seen here. */
export function forcePushHint(remote: string, branch: string): string {
  const push = `git push --force-with-lease --force-if-includes ${shellWord(remote)} ${shellWord(branch)}`;
  return `If you amended or rebased it, first replace them instead: ${push}`;
}
