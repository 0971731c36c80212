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
  const mainline = made.some(({ isMerge }) => isMerge) ? '-m 1 ' : '';
  const revert = gitCommandsOn(context, branch, [`revert --no-edit ${mainline}${commits}`]);
  throw pushedRefusal(`${oldest.id.slice(0, 7)} is on ${where}`, `To revert it with a new commit: ${revert}`);
}

export async function refuseIfMergedOnRemote(context: UndoContext): Promise<void> {
  const [merge] = changesOfKind(context.undone.changes, 'remote_merge');
  if (merge === undefined) return;
  const how = await explainRevertOfMerge(context, merge);
  const trashed = changesOfKind(context.undone.changes, 'trashed')[0]?.branch;
  const restore = trashed
    ? `To bring back only the worktree and the branch: wt undo ${shellWord(trashed)}\n`
    : '';
  throw pushedRefusal(`The merge into ${merge.branch} is on the remote`, `${restore}${how}`);
}

export async function branchHasCommit(
  { project, state }: UndoContext,
  branch: string,
  commit: string,
): Promise<boolean> {
  const [{ commonDir }, tip] = [project.repo, state.tips.get(branch)];
  if (tip === undefined || (await resolveCommit(commonDir, commit)) === null) return false;
  return isAncestor(commonDir, commit, tip);
}

/** A pull request is reverted on its forge, which knows all its commits and may protect the target. */
async function explainRevertOfMerge(
  context: UndoContext,
  { branch, before, after, url }: ChangeOfKind<'remote_merge'>,
): Promise<string> {
  if (url !== null) return `To revert it, use Revert on ${url}`;
  if (after === null) return `wtx did not make that merge. Find its commits in git log, and use git revert.`;
  const last = after.slice(0, 12);
  const commits = before === null ? last : `--first-parent ${before.slice(0, 12)}..${last}`;
  // Unsaved work in its checkout may have kept the local branch from catching up.
  const isBehind = context.options !== null && !(await branchHasCommit(context, branch, after));
  const commands = [...(isBehind ? [pullCommand(context, branch)] : []), `revert --no-edit -m 1 ${commits}`];
  return `To revert it with a new commit: ${gitCommandsOn(context, branch, commands)}`;
}

/** It names the remote that took the merge, since the branch need not have an upstream. */
function pullCommand({ undone }: UndoContext, branch: string): string {
  const pushes = undone.effects.flatMap(({ inverse }) => (inverse?.kind === 'push' ? [inverse] : []));
  const remote = pushes.find((push) => push.branch === branch)?.remote;
  const source = remote === undefined ? [] : [remote, branch].map(shellWord);
  return ['pull --no-rebase --no-edit', ...source].join(' ');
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

/** A line for any shell in any folder. It cannot rely on `wt switch`, which does not change a script's folder. */
function gitCommandsOn({ state }: UndoContext, branch: string, commands: readonly string[]): string {
  const path = findCheckout(state.worktrees, { branch })?.path;
  if (path !== undefined)
    return commands.map((command) => `git -C ${shellWord(path)} ${command}`).join(' && ');
  const name = shellWord(branch);
  return [`wt create ${name}`, ...commands.map((command) => `wt exec ${name} -- git ${command}`)].join(
    ' && ',
  );
}

function pushedRefusal(fact: string, hint: string): WtxError {
  return refused('already_pushed', `${fact}, and wtx never rewrites what was pushed.`, { hint });
}
