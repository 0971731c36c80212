// Where HEAD goes when a checkpoint is restored. The branch returns to the checkpoint's commit unless that would
// rewrite what was pushed. It then stays, and the checkpoint's files become uncommitted changes that revert B and C:
//
//     A───B───C  feat
//     │   └ origin/feat
//     └ the checkpoint
import type { Checkpoint } from '../../core/checkpoints/index.ts';
import { formerNamesOf } from '../../core/worktrees/index.ts';
import { hasCommitsBeyond } from '../../git/commits.ts';
import { branchNameOf, branchRef, listRefs, mergeBase, resolveCommit } from '../../git/refs.ts';
import type { Repository } from '../../git/repository.ts';
import type { Snapshot } from '../../git/worktree-snapshot/snapshot.ts';
import type { Worktree } from '../../git/worktrees.ts';

interface ChosenHead extends Pick<Snapshot, 'branch' | 'head'> {
  notUndone: string[];
}

export async function chooseCheckpointHead(
  repo: Repository,
  worktrees: readonly Worktree[],
  worktree: Worktree,
  { snapshot }: Checkpoint,
): Promise<ChosenHead> {
  const { head } = snapshot;
  const branch = snapshot.branch === null ? null : await presentNameOf(repo, snapshot.branch, worktree);
  const staying = (reason: string): ChosenHead => ({
    ...{ branch: worktree.branch, head: worktree.head },
    notUndone: [`${reason} The checkpoint's files are uncommitted changes on top of it.`],
  });
  // A rebase has detached HEAD from its branch, and has to find it so.
  if (branch === null || worktree.operation === 'rebase') return { branch: null, head, notUndone: [] };
  if (branch === worktree.branch) {
    return (await wouldDropPushedCommits(repo, branch, worktree.head, head))
      ? staying(`${branch} stays where it is, because its later commits were pushed.`)
      : { branch, head, notUndone: [] };
  }
  if (worktrees.some((other) => other.branch === branch))
    return staying(`HEAD stays where it is, because ${branch} is checked out in another worktree.`);
  const tip = (await resolveCommit(repo.commonDir, branchRef(branch))) ?? head;
  const moved = `${branch} has moved since, and stays there. The checkpoint's files are uncommitted changes on top of it.`;
  return { branch, head: tip, notUndone: tip === head ? [] : [moved] };
}

/** The worktree's branch may be the checkpoint's under a new name. */
async function presentNameOf(repo: Repository, former: string, { branch }: Worktree): Promise<string> {
  if (branch === null || branch === former) return former;
  return (await formerNamesOf(repo, branch)).includes(former) ? branch : former;
}

/** Only the branch's own remote branches count. Commits that it merged from another are safe on that one. */
async function wouldDropPushedCommits(
  { commonDir, config }: Repository,
  branch: string,
  from: string | null,
  to: string | null,
): Promise<boolean> {
  if (from === null || from === to) return false;
  const upstream = config.get(`branch.${branch}.merge`);
  const names = upstream === undefined ? [branch] : [branch, branchNameOf(upstream)];
  for (const { commit } of await listRefs(commonDir, ...names.map((name) => `refs/remotes/*/${name}`))) {
    const pushed = await mergeBase(commonDir, from, commit);
    if (pushed !== null && (to === null || (await hasCommitsBeyond(commonDir, pushed, [to])))) return true;
  }
  return false;
}
