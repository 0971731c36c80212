import type { UnpushedSubmodule } from '../../git/unpushed-submodules.ts';
import { refused, WtxError } from '../../system/errors.ts';
import { shellWord, singleLine } from '../../system/text.ts';

/** Why a branch that points at these must not be merged or pushed. */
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
