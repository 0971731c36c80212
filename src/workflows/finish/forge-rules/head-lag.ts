import type { PullRequest } from '../../../core/contracts/index.ts';
import { paused } from '../../../system/errors.ts';
import { pausesWithin, poll } from '../../../system/retry.ts';
import type { FinishContext } from '../finish-context.ts';
import { fetchBranchTip } from '../target-branch.ts';

const LONGEST_LAG_MS = 90_000;

/**
 * A forge learns of a push some seconds after git has returned, and until then all that it says is about the old commit.
 * Only the remote branch tells that from someone else's push, which is not waited for. Returns the pull request as last read.
 */
export async function waitForPushedHead(context: FinishContext, seen: PullRequest): Promise<PullRequest> {
  const { forge, project, gitDir, pushRemote, journal, head } = context;
  if (forge === null || context.isFork) return seen;
  const isLagging = async (request: PullRequest): Promise<boolean> =>
    request.state === 'open' &&
    request.head !== head &&
    (await fetchBranchTip(gitDir, pushRemote ?? '', journal.branch)) === head;
  if (!(await isLagging(seen))) return seen;

  const ask = async (): Promise<PullRequest | null> => {
    const request = await forge.requests.get(seen.number);
    return (await isLagging(request)) ? null : request;
  };
  const caughtUp = await project.ui.track(`Wait for ${forge.site.host} to see the push`, () =>
    poll(ask, (request) => request !== null, pausesWithin(LONGEST_LAG_MS, 250, 5000)),
  );
  if (caughtUp !== null) return caughtUp;
  throw paused('forge_behind', `${head.slice(0, 7)} is pushed, but ${seen.url} does not show it yet.`, {
    hint: 'Run the same command again in a moment.',
  });
}
