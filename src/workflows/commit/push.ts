import { join } from 'node:path';
import { hasCommitsBeyond } from '../../git/commits.ts';
import { setUpstream } from '../../git/config.ts';
import { branchRef, remoteRef, resolveCommit } from '../../git/refs.ts';
import { pushAndTrack } from '../../git/transfer.ts';
import { findUnpushedSubmodules } from '../../git/unpushed-submodules.ts';
import { failed, WtxError } from '../../system/errors.ts';
import { exists } from '../../system/files.ts';
import { withLock } from '../../system/lock.ts';
import { shellWord } from '../../system/text.ts';
import { lockPath } from '../../core/storage/data-paths.ts';
import type { Progress } from '../../core/ui/ui.ts';
import { unpushedSubmodulesRefusal, forcePushHint } from '../../core/forge/push-refusals.ts';
import type { CommitWorktree } from './check-worktree.ts';
import { commitWriteContext, type CommitContext } from './context.ts';

/** Whether the branch has commits of its own that its remote branch lacks, as last seen. */
export async function hasUnpushedCommits({
  path,
  branch,
  base,
  baseRefs,
  shipping: { remote },
}: CommitWorktree): Promise<boolean> {
  if (remote === null) return false;
  const known = [remoteRef(remote, branch), ...(base === branch ? [] : baseRefs)];
  return hasCommitsBeyond(path, 'HEAD', known);
}

/** Pushes one commit, and so nothing that was committed on top of it meanwhile. */
export async function pushCommit(
  session: CommitContext,
  remote: string,
  commit: string,
  onProgress: Progress,
): Promise<void> {
  const { project, place } = session;
  const { path, branch } = place;
  if (await hasUnpushedCommits(place)) {
    await checkSubmodulesArePushed(session, remote, commit);
    await pushAndTrack(
      path,
      { remote, source: commit, branch },
      { onProgress, env: commitWriteContext(session).env },
    ).catch((error: unknown) => {
      throw error instanceof WtxError && error.code === 'transfer_failed'
        ? pushFailed(error, remote, place)
        : error;
    });
  }
  if (project.repo.config.get(`branch.${branch}.merge`) === branchRef(branch)) return;
  await withLock(lockPath(project.repo, 'worktrees'), () =>
    setUpstream(path, branch, { remote, ref: branchRef(branch) }),
  );
}

/** On a base branch the push is the merge. Any other branch is stopped by `finish`, and only warned of here. */
async function checkSubmodulesArePushed(
  { project, place }: CommitContext,
  remote: string,
  commit: string,
): Promise<void> {
  const { path, branch, baseRefs, isMainline } = place;
  if (!(await exists(join(path, '.gitmodules')))) return;
  let pushed: string | null = null;
  for (const ref of [remoteRef(remote, branch), ...baseRefs.toReversed()])
    pushed ??= await resolveCommit(path, ref);
  const unpushed = await findUnpushedSubmodules(path, pushed ?? `${commit}^`, commit, { mayFetch: true });
  if (unpushed.length === 0) return;
  const error = unpushedSubmodulesRefusal(unpushed);
  if (isMainline) throw error;
  project.ui.warn(`${error.message} ${error.details.join('; ')}.`, 'Push it before you run wt finish.');
}

function pushFailed({ details }: WtxError, remote: string, { branch, isMainline }: CommitWorktree): WtxError {
  const isBehind = details.some((line) => /\((fetch first|non-fast-forward)\)/.test(line));
  const pull = `The remote has other commits, and wtx never forces. Take them in, then go on: git pull --rebase ${shellWord(remote)} ${shellWord(branch)} && wt commit`;
  return failed('push_failed', `The work is committed, but ${branch} could not be pushed to ${remote}.`, {
    details: details.filter((line) => !line.startsWith('hint:')),
    hint: isBehind
      ? [pull, ...(isMainline ? [] : [forcePushHint(remote, branch)])].join('\n')
      : 'Deal with what git reports, then go on: wt commit',
  });
}
