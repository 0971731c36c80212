// Other people may have built on what a remote has, so an undo never takes that away. It offers a revert instead.
import { changesOfKind, type ChangeOfKind } from '../../core/operations/index.ts';
import { firstParentCommits } from '../../git/commits.ts';
import { repositoryDirectory } from '../../git/main-checkout.ts';
import { isAncestor, remoteBranchesContaining, resolveCommit } from '../../git/refs.ts';
import { readRemoteTips } from '../../git/remote-tips.ts';
import { listRemotes, tracksEveryBranch } from '../../git/remotes.ts';
import { isInterruption, messageOf, refused, type WtxError } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import { findCheckout, type UndoContext } from './context.ts';

const ASK_REMOTE_MS = 15_000;

export async function refuseIfPushed(context: UndoContext, move: ChangeOfKind<'branch'>): Promise<void> {
  const { repo } = context.project;
  const { branch, before, after, inherited = before, isFastForward } = move;
  if (listRemotes(repo.config).length === 0) return;
  const made = await firstParentCommits(repo.commonDir, after, [before, inherited]);
  const oldest = made.at(-1);
  if (oldest === undefined) return;
  const containing = await remoteBranchesContaining(repo.commonDir, oldest.id);
  const isOwn = (name: string): boolean => name.endsWith(`/${branch}`);
  const where =
    containing.find(isOwn) ??
    (isFastForward ? undefined : containing[0]) ??
    (await findOnUntrackedBranch(context, branch, oldest.id));
  if (where === undefined) return;
  const commits = made.map(({ id }) => id.slice(0, 12)).join(' ');
  const revert = revertCommand(
    context,
    branch,
    `${made.some(({ isMerge }) => isMerge) ? '-m 1 ' : ''}${commits}`,
  );
  throw pushedRefusal(`${oldest.id.slice(0, 7)} is on ${where}`, `To revert it with a new commit: ${revert}`);
}

export function refuseIfMergedOnRemote(context: UndoContext): void {
  const [merge] = changesOfKind(context.undone.changes, 'remote_merge');
  if (merge === undefined) return;
  const { branch, before, after, url } = merge;
  const commits =
    before === null
      ? after?.slice(0, 12)
      : `--first-parent ${before.slice(0, 12)}..${after?.slice(0, 12) ?? ''}`;
  const revert = revertCommand(context, branch, `-m 1 ${commits ?? '<commit>'}`);
  const how =
    url === null ? `To revert it with a new commit: ${revert}` : `To revert it, use Revert on ${url}`;
  const trashed = changesOfKind(context.undone.changes, 'trashed')[0]?.branch;
  const restore = trashed
    ? `To bring back only the worktree and the branch: wt undo ${shellWord(trashed)}\n`
    : '';
  throw pushedRefusal(`The merge into ${branch} is on the remote`, `${restore}${how}`);
}

/** In a single-branch clone a push moves no remote-tracking ref, so only the remote can tell. */
async function findOnUntrackedBranch(
  { project, options }: UndoContext,
  branch: string,
  commit: string,
): Promise<string | undefined> {
  const { repo, ui } = project;
  if (options === null) return undefined;
  for (const { name } of listRemotes(repo.config).filter(
    (remote) => !tracksEveryBranch(repo.config, remote.name),
  )) {
    const answer = await readRemoteTips(repositoryDirectory(repo), name, [branch], {
      timeoutMs: ASK_REMOTE_MS,
    }).catch((error: unknown) => {
      if (isInterruption(error)) throw error;
      ui.warn(`Could not ask ${name} whether it has ${commit.slice(0, 7)}: ${messageOf(error)}`);
    });
    const tip = answer?.tips.get(branch);
    if (tip && (await resolveCommit(repo.commonDir, tip)) && (await isAncestor(repo.commonDir, commit, tip)))
      return `${name}/${branch}`;
  }
  return undefined;
}

function revertCommand({ state }: UndoContext, branch: string, commits: string): string {
  const path = findCheckout(state.worktrees, { branch })?.path;
  return path === undefined
    ? `wt switch ${shellWord(branch)} && git revert --no-edit ${commits}`
    : `git -C ${shellWord(path)} revert --no-edit ${commits}`;
}

function pushedRefusal(fact: string, hint: string): WtxError {
  return refused('already_pushed', `${fact}, and wtx never rewrites what was pushed.`, { hint });
}
