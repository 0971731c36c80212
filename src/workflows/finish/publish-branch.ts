// The steps that bring the local branch, the remote branch and the pull request to one commit.
import { findLeasedCommit, pushOwnBranch } from '../../core/branches/index.ts';
import { forcePushHint, forgeWords, waitForPushedHead } from '../../core/forge/index.ts';
import { scanBeforePush } from '../../core/secrets/index.ts';
import { reflogHasCommit } from '../../git/reflog.ts';
import { branchRef, isAncestor, resolveCommit } from '../../git/refs.ts';
import { withSubmodulesFollowing } from '../../git/submodules.ts';
import { fastForward } from '../../git/write-files.ts';
import { failed } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import { createWorktree } from '../create/create.ts';
import { publishPullRequest } from '../open-pull-request/open-pull-request.ts';
import { storedPullRequest, type FinishContext, type FinishStep } from './finish-context.ts';
import { followForgeRebase } from './forge-rules/linear-history.ts';
import { fetchBranchTip } from './target-branch.ts';
import { restartCiWatch } from './wait-for-ci.ts';

export const ensureWorktreeStep: FinishStep = (context) => ({
  name: 'worktree',
  title: `Open a worktree for ${context.journal.branch}`,
  isDone: () => context.journal.path !== null || context.isFork,
  async run() {
    const { branch } = context.journal;
    // The project may have a branch of the same name as the fork's.
    const remote = (context.pushRemote !== context.remote && context.pushRemote) || undefined;
    const { path, port } = await createWorktree(context.project, { branch, remote, mustExist: true });
    context.head = (await resolveCommit(path, 'HEAD')) ?? context.head;
    await context.save({ path, port });
  },
});

export const fetchBranchStep: FinishStep = (context) => ({
  name: 'catch_up',
  title: `Fetch ${context.journal.branch}`,
  applies: () => context.remote !== null,
  async run() {
    const { pullRequest, journal, pushRemote } = context;
    if (!pullRequest?.fromFork) return fastForwardToRemote(context, pushRemote ?? '');
    await context.fetchCommitsOf(pullRequest);
    if (journal.path !== null && !(await isAncestor(journal.path, 'HEAD', pullRequest.head)))
      context.warn(`${journal.path} has commits that the fork lacks. They are not merged, and they stay.`);
  },
});

export const pushHeadStep: FinishStep = (context) => {
  const { branch } = context.journal;
  const remote = context.pushRemote ?? '';
  return {
    name: 'push',
    title: `Push ${branch} to ${remote}`,
    applies: () => context.forge !== null,
    isDone: () => context.isFork || (context.pullRequest !== null && context.isHeadPushed()),
    async run({ progress }) {
      const { path, env } = context.writeContext();
      const source = await scanBeforePush(context.project, context.head);
      // Once others may have wtx's commits, it must no longer drop them.
      await context.save({ undoable: null });
      await pushOwnBranch(
        context.project.repo,
        path,
        { remote, source, branch },
        { onProgress: progress, env },
      );
    },
  };
};

export const pullRequestStep: FinishStep = (context) => {
  const { project, journal, forge, pullRequest, options } = context;
  return {
    name: 'request',
    title: `${pullRequest ? 'Update' : 'Open'} the ${forge ? forgeWords(forge.site).noun : ''}`,
    applies: () => forge !== null,
    async run() {
      const { branch, path, ticket, target } = journal;
      const changes = { base: target, draft: options.ready ? false : undefined };
      // With this setting, `commit` may have pushed the branch long ago.
      const opensLate = pullRequest === null && project.settings.workflow.ship.open_pr === 'finish';
      if (opensLate || (options.ready && pullRequest?.draft)) await restartCiWatch(context);
      context.pullRequest =
        forge && pullRequest?.fromFork
          ? await forge.requests.update(pullRequest.number, changes)
          : (await publishPullRequest(project, { branch, path, ticket, ...changes })).request;
      await context.save({ request: storedPullRequest(context.pullRequest) });
      if (forge) context.pullRequest = await waitForPushedHead(project, forge, context.pullRequest);
    },
  };
};

async function fastForwardToRemote(context: FinishContext, remote: string): Promise<void> {
  const { path, head } = context;
  const { branch } = context.journal;
  const theirs = await fetchBranchTip(path, remote, branch);
  if (theirs === null || (await isAncestor(path, theirs, head))) return;
  // `wt update` has rebased those commits, and the push replaces them.
  if (theirs === (await findLeasedCommit(context.project.repo, { remote, branch }))) return;
  if (await isAncestor(path, head, theirs)) {
    await withSubmodulesFollowing(path, () => fastForward(context.writeContext(), theirs));
    context.head = theirs;
    return;
  }
  if (await followForgeRebase(context, theirs)) return;
  // Without a pull request the remote branch is only a copy, and may be of this branch before a rebase.
  if (context.forge === null && (await reflogHasCommit(path, branchRef(branch), theirs))) return;
  const pull = `git pull --no-rebase ${shellWord(remote)} ${shellWord(branch)}`;
  const message = `${branch} and ${remote}/${branch} each have commits that the other lacks.`;
  const hint = `Merge them, then resume: ${pull} && wt finish\n${forcePushHint(remote, branch)}`;
  throw failed('branch_diverged', message, { hint });
}
