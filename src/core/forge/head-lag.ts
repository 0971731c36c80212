// A forge learns of a push some seconds after git has returned, and until then all that it says is about the old commit.
import { remoteRef, resolveCommit } from '../../git/refs.ts';
import { readRemoteTips } from '../../git/remote-tips.ts';
import { failed, paused, type WtxError } from '../../system/errors.ts';
import { pausesWithin, poll } from '../../system/retry.ts';
import { type Forge, type ForgeSite, type PullRequest } from '../contracts/index.ts';
import type { Project } from '../project/index.ts';
import { pullRequestLabel, pushRemoteName } from './detect.ts';

const LONGEST_LAG_MS = 90_000;

/**
 * Waits until the pull request shows the commit that this clone last pushed or fetched. Only the remote branch tells a
 * lag from someone else's push, which is not waited for. Returns the pull request as last read: `seen` itself if it did not lag.
 */
export async function waitForPushedHead(
  { repo, ui }: Project,
  forge: Forge,
  seen: PullRequest,
): Promise<PullRequest> {
  const { branch } = seen;
  if (seen.fromFork || seen.state !== 'open') return seen;
  const remote = pushRemoteName(repo, forge.site, branch);
  const pushed = await resolveCommit(repo.commonDir, remoteRef(remote, branch));
  const isLagging = async ({ state, head }: PullRequest): Promise<boolean> =>
    state === 'open' &&
    head !== pushed &&
    (await readRemoteTips(repo.mainPath, remote, [branch], {})).tips.get(branch) === pushed;
  if (pushed === null || !(await isLagging(seen))) return seen;

  const ask = async (): Promise<PullRequest | null> => {
    const request = await forge.requests.get(seen.number);
    return (await isLagging(request)) ? null : request;
  };
  const caughtUp = await ui.track(`Wait for ${forge.site.host} to see the push`, () =>
    poll(ask, (request) => request !== null, pausesWithin(LONGEST_LAG_MS, 250, 5000)),
  );
  if (caughtUp !== null) return caughtUp;
  throw paused('forge_behind', `${pushed.slice(0, 7)} is pushed, but ${seen.url} does not show it yet.`, {
    hint: 'Run the same command again in a moment.',
  });
}

/** For work that was done for the commit `expected`, where somebody has pushed to the pull request since. */
export function headMovedError(site: ForgeSite, number: number, expected: string): WtxError {
  return failed('head_moved', `${pullRequestLabel(site, number)} is no longer at ${expected.slice(0, 7)}.`, {
    hint: 'Run the same command again, to include its new commits.',
  });
}
