import { join } from 'node:path';
import { pushOwnBranch } from '../../core/branches/index.ts';
import {
  forcePushHint,
  turnOffAutoMergeBeforePush,
  unpushedSubmodulesRefusal,
} from '../../core/forge/index.ts';
import { withWorktreesLock, type Step } from '../../core/operations/index.ts';
import { scanBeforePush } from '../../core/secrets/index.ts';
import type { Progress } from '../../core/ui/index.ts';
import { hasCommitsBeyond } from '../../git/commits.ts';
import { setUpstream } from '../../git/config.ts';
import { branchRef, remoteRef, resolveCommit } from '../../git/refs.ts';
import { findUnpushedSubmodules } from '../../git/unpushed-submodules.ts';
import { failed, WtxError } from '../../system/errors.ts';
import { exists } from '../../system/files.ts';
import { shellWord } from '../../system/text.ts';
import { commitWriteContext, hasUndeliveredCommit, type CommitContext } from './context.ts';
import { headCommit } from './recovery.ts';

export function pushSteps(context: CommitContext): Step[] {
  const { worktree } = context;
  const { remote } = worktree.shipping;
  if (remote === null) return [];
  const step: Step = {
    name: 'push',
    title: `Push ${worktree.branch} to ${remote}`,
    isDone: async () => !hasUndeliveredCommit(context) && !(await hasUnpushedCommits(context)),
    run: ({ progress }) => push(context, remote, progress),
  };
  return [step];
}

/** Whether the branch has commits of its own that its remote branch lacks, as last seen. */
export async function hasUnpushedCommits({ worktree }: CommitContext): Promise<boolean> {
  const { path, branch, base, baseRefs, shipping } = worktree;
  if (shipping.remote === null) return false;
  const known = [remoteRef(shipping.remote, branch), ...(base === branch ? [] : baseRefs)];
  return hasCommitsBeyond(path, 'HEAD', known);
}

/** Pushes the commit that passed the checks, and nothing that was committed on top of it meanwhile. */
async function push(context: CommitContext, remote: string, onProgress: Progress): Promise<void> {
  const { project, worktree, journal } = context;
  const { path, branch } = worktree;
  const tip = (journal.entries.made.at(-1) ?? (await headCommit(path))).commit;
  if (await hasUnpushedCommits(context)) {
    const source = await scanBeforePush(project, tip, { ...context.options, command: 'wt commit' });
    await checkSubmodules(context, remote, source);
    await turnOffAutoMergeBeforePush(project, branch);
    const { env } = commitWriteContext(context);
    await pushOwnBranch(project.repo, path, { remote, source, branch }, { onProgress, env }).catch(
      (error: unknown) => {
        const isRefused = error instanceof WtxError && error.code === 'transfer_failed';
        throw isRefused ? pushFailed(context, remote, error) : error;
      },
    );
  }
  if (project.repo.config.get(`branch.${branch}.merge`) === branchRef(branch)) return;
  await withWorktreesLock(project.repo, () => setUpstream(path, branch, { remote, ref: branchRef(branch) }));
}

/** Unpushed submodule commits stop a push to a base branch. Any other branch gets a warning, as `finish` stops it. */
async function checkSubmodules(context: CommitContext, remote: string, commit: string): Promise<void> {
  const { path, branch, baseRefs, isMainline } = context.worktree;
  if (!(await exists(join(path, '.gitmodules')))) return;
  let pushed: string | null = null;
  for (const ref of [remoteRef(remote, branch), ...baseRefs.toReversed()])
    pushed ??= await resolveCommit(path, ref);
  const unpushed = await findUnpushedSubmodules(path, pushed ?? `${commit}^`, commit, { mayFetch: true });
  if (unpushed.length === 0) return;
  const error = unpushedSubmodulesRefusal(unpushed);
  if (isMainline) throw error;
  const warning = `${error.message} ${error.details.join('; ')}.`;
  context.project.ui.warn(warning, 'Push it before you run wt finish.');
}

function pushFailed({ worktree }: CommitContext, remote: string, { details }: WtxError): WtxError {
  const { branch, isMainline } = worktree;
  const isBehind = details.some((line) => /\((fetch first|non-fast-forward)\)/.test(line));
  const pull = `The remote has other commits. Rebase onto them, then resume: git pull --rebase ${shellWord(remote)} ${shellWord(branch)} && wt commit`;
  return failed('push_failed', `The work is committed, but ${branch} could not be pushed to ${remote}.`, {
    details: details.filter((line) => !line.startsWith('hint:')),
    hint: isBehind
      ? [pull, ...(isMainline ? [] : [forcePushHint(remote, branch)])].join('\n')
      : 'Fix the error that git printed, then resume: wt commit',
  });
}
