// A driver tells which repository a pull request's branch is in. Whether that is this clone's own branch is decided here.
import type { ForgeSite, PullRequest } from '../../../core/contracts/index.ts';
import { failed } from '../../../system/errors.ts';
import type { BranchLocation, DriverPullRequest, ForgeDriver, OwnFork, PullRequestDriver } from './driver.ts';
import { isForgeRefusal } from './errors.ts';

/** Where the clone pushes a branch. It asks the forge only in a clone of a fork. */
export async function locateBranch(
  site: ForgeSite,
  driver: Pick<PullRequestDriver, 'locateFork'>,
  branch: string,
): Promise<BranchLocation> {
  const address = site.forkOf?.(branch);
  return { branch, fork: address ? await driver.locateFork(address) : null };
}

export function isFromLocation(
  { fromFork, forkId }: Pick<DriverPullRequest, 'fromFork' | 'forkId'>,
  fork: OwnFork | null,
): boolean {
  return fork === null ? !fromFork : forkId === fork.id;
}

/** The same driver, whose pull requests have `fromFork` set unless their branch is where this clone pushes it. */
export function withOwnFork(site: ForgeSite, driver: ForgeDriver): ForgeDriver {
  const { requests, merging } = driver;
  const locateFork = rememberingForks(site, requests);

  async function asSeenHere({ forkId, ...request }: DriverPullRequest): Promise<PullRequest> {
    const { fork } = await locateBranch(site, { locateFork }, request.branch);
    if (fork === null) return request;
    if (!request.fromFork) return { ...request, fromFork: true, fromUpstream: true };
    return { ...request, fromFork: forkId !== fork.id };
  }

  return {
    ...driver,
    requests: {
      ...requests,
      locateFork,
      get: (number) => requests.get(number).then(asSeenHere),
      find: (location) => requests.find(location).then((found) => found && asSeenHere(found)),
      list: async (filter) => Promise.all((await requests.list(filter)).map(asSeenHere)),
      create: (request, fork) => requests.create(request, fork).then(asSeenHere),
    },
    merging: {
      ...merging,
      async readiness(...question) {
        const answer = await merging.readiness(...question);
        return { ...answer, request: await asSeenHere(answer.request) };
      },
    },
  };
}

function rememberingForks(site: ForgeSite, requests: PullRequestDriver): PullRequestDriver['locateFork'] {
  const known = new Map<string, Promise<OwnFork>>();
  return (address) => {
    const path = `${address.owner}/${address.name}`;
    const locating =
      known.get(path) ??
      requests.locateFork(address).catch((error: unknown) => {
        known.delete(path);
        if (!isForgeRefusal(error, 404)) throw error;
        const message = `Branches are pushed to ${path}, which ${site.host} does not show to this token.`;
        throw failed('forge_not_found', message, {
          hint: 'Give the token access to your fork, or name another remote: wt config set remote <name>',
        });
      });
    known.set(path, locating);
    return locating;
  };
}
