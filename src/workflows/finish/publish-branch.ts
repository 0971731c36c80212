import { reflogHasCommit } from '../../git/reflog.ts';
import { branchRef, isAncestor, remoteRef, resolveCommit } from '../../git/refs.ts';
import { withSubmodulesFollowing } from '../../git/submodules.ts';
import { pushAndTrack } from '../../git/transfer.ts';
import { fastForward } from '../../git/write-files.ts';
import { failed } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import type { PullRequest } from '../../core/contracts/forge-pull-requests.ts';
import { forgeWords } from '../../core/forge/detect.ts';
import { createWorktree } from '../create/create.ts';
import { forcePushHint } from '../../core/forge/force-push-hint.ts';
import { publishPullRequest } from '../open-pull-request/open-pull-request.ts';
import {
  ensurePullRequestHead,
  isForkPullRequest,
  saveFinishJournal,
  warnBeforeMerge,
  finishWorktree,
  finishWriteContext,
  type FinishStep,
  type FinishContext,
} from './finish-context.ts';
import { fetchRemoteBranchTip } from './target-branch.ts';

/** Step 1: the branch here, the branch on the remote and the request all come to be at one commit. */
export function publishSteps(session: FinishContext): FinishStep[] {
  const { project, job, forge, remote } = session;
  const open: FinishStep = {
    name: 'worktree',
    title: `Open a worktree for ${job.branch}`,
    isDone: () => job.path !== null || isForkPullRequest(session),
    run: async () => {
      const { path, port } = await createWorktree(project, { branch: job.branch, mustExist: true });
      session.head = (await resolveCommit(path, 'HEAD')) ?? session.head;
      await saveFinishJournal(session, { path, port });
    },
  };
  if (remote === null) return [open];
  const catchUp = {
    name: 'catch_up',
    title: `Fetch ${job.branch}`,
    run: () => fastForwardToRemote(session, remote),
  };
  if (forge === null) return [open, catchUp];
  const title = `${session.request ? 'Update' : 'Open'} the ${forgeWords(forge.site).noun}`;
  return [
    open,
    catchUp,
    pushBranchStep(session, remote),
    { name: 'request', title, run: () => openOrUpdatePullRequest(session) },
  ];
}

export function pushBranchStep(session: FinishContext, remote: string): FinishStep {
  const { project, job } = session;
  const tracking = remoteRef(remote, job.branch);
  return {
    name: 'push',
    title: `Push ${job.branch} to ${remote}`,
    isDone: async () =>
      isForkPullRequest(session) ||
      (session.request !== null && (await resolveCommit(project.repo.commonDir, tracking)) === session.head),
    run: async ({ progress }) => {
      const { path, branch } = finishWorktree(session);
      // Once others may have them, commits are no longer wtx's to take back.
      await saveFinishJournal(session, { undoable: null });
      await pushAndTrack(
        path,
        { remote, source: session.head, branch },
        { onProgress: progress, env: finishWriteContext(session).env },
      );
    },
  };
}

async function fastForwardToRemote(session: FinishContext, remote: string): Promise<void> {
  if (session.request?.fromFork) return fetchFork(session, session.request);
  const { path } = finishWorktree(session);
  const { branch } = session.job;
  const theirs = await fetchRemoteBranchTip(path, remote, branch);
  if (theirs === null || (await isAncestor(path, theirs, session.head))) return;
  if (await isAncestor(path, session.head, theirs)) {
    await withSubmodulesFollowing(path, () => fastForward(finishWriteContext(session), theirs));
    session.head = theirs;
    return;
  }
  // Without a request the remote branch is only a copy, and may be of this branch before a rebase.
  if (session.forge === null && (await reflogHasCommit(path, branchRef(branch), theirs))) return;
  throw failed(
    'branch_diverged',
    `${branch} and ${remote}/${branch} each have commits that the other lacks.`,
    {
      hint: `wtx never forces. Take them in, then go on: git pull --no-rebase ${shellWord(remote)} ${shellWord(branch)} && wt finish\n${forcePushHint(remote, branch)}`,
    },
  );
}

async function fetchFork(session: FinishContext, request: PullRequest): Promise<void> {
  const { path } = session.job;
  await ensurePullRequestHead(session, request);
  if (path !== null && !(await isAncestor(path, 'HEAD', request.head)))
    warnBeforeMerge(session, `${path} has commits that the fork lacks. They are not merged, and they stay.`);
}

async function openOrUpdatePullRequest(session: FinishContext): Promise<void> {
  const { project, job, forge, options } = session;
  const changes = { base: job.target, draft: options.ready ? false : undefined };
  const request =
    forge && session.request?.fromFork
      ? await forge.requests.update(session.request.number, changes)
      : (
          await publishPullRequest(project, {
            branch: job.branch,
            path: job.path,
            ticket: job.ticket,
            ...changes,
          })
        ).request;
  session.request = request;
  await saveFinishJournal(session, {
    request: { number: request.number, url: request.url, fromFork: request.fromFork },
  });
}
