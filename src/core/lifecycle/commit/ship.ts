import { hasCommitsBeyond } from '../../../git/commits.ts';
import { branchRef, remoteRef } from '../../../git/refs.ts';
import { git } from '../../../git/run.ts';
import { pushAndTrack } from '../../../git/transfer.ts';
import { failed, WtxError } from '../../../system/errors.ts';
import { withLock } from '../../../system/lock.ts';
import { shellWord } from '../../../system/text.ts';
import { lockPath } from '../../data-paths.ts';
import type { Progress } from '../../ui.ts';
import { howToReplaceRemote } from '../replace-remote.ts';
import type { Place } from './guard.ts';
import type { Session } from './session.ts';

/** Whether the branch has commits of its own that its remote branch lacks, as last seen. */
export async function hasUnpushed({ path, branch, base, shipping: { remote } }: Place): Promise<boolean> {
  if (remote === null) return false;
  const known = [
    remoteRef(remote, branch),
    ...(base === branch ? [] : [remoteRef(remote, base), branchRef(base)]),
  ];
  return hasCommitsBeyond(path, 'HEAD', known);
}

/** Pushes one commit, and so nothing that was committed on top of it meanwhile. */
export async function ship(
  { project, place }: Session,
  remote: string,
  commit: string,
  onProgress: Progress,
): Promise<void> {
  const { path, branch } = place;
  if (await hasUnpushed(place)) {
    await pushAndTrack(path, { remote, source: commit, branch }, { onProgress }).catch((error: unknown) => {
      throw error instanceof WtxError && error.code === 'transfer_failed'
        ? explain(error, remote, place)
        : error;
    });
  }
  if (project.repo.config.get(`branch.${branch}.merge`) === branchRef(branch)) return;
  await withLock(lockPath(project.repo, 'worktrees'), async () => {
    await git(path, ['config', `branch.${branch}.remote`, remote]);
    await git(path, ['config', `branch.${branch}.merge`, branchRef(branch)]);
  });
}

function explain({ details }: WtxError, remote: string, { branch, isMainline }: Place): WtxError {
  const isBehind = details.some((line) => /\((fetch first|non-fast-forward)\)/.test(line));
  const pull = `The remote has other commits, and wtx never forces. Take them in, then go on: git pull --rebase ${shellWord(remote)} ${shellWord(branch)} && wt commit`;
  return failed('push_failed', `The work is committed, but ${branch} could not be pushed to ${remote}.`, {
    details: details.filter((line) => !line.startsWith('hint:')),
    hint: isBehind
      ? [pull, ...(isMainline ? [] : [howToReplaceRemote(remote, branch)])].join('\n')
      : 'Deal with what git reports, then go on: wt commit',
  });
}
