// A driver tells which repository a pull request's branch is in. Whether that is this clone's own branch is decided here.
import type { ForgeSite, PullRequest } from '../../../core/contracts/index.ts';
import { repositoryPath } from '../../../core/forge/index.ts';
import { failed, WtxError } from '../../../system/errors.ts';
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

/** Two remotes on one host need not be a fork and its project, and the forge's refusal does not say so. */
export function withForkHint(site: ForgeSite, branch: string, error: unknown): unknown {
  const fork = site.forkOf?.(branch);
  if (!fork || !isForgeRefusal(error, 400, 403, 404, 422)) return error;
  const [from, to] = [fork, site].map(repositoryPath);
  return new WtxError(error.kind, error.code, error.message, {
    details: [`It was to be opened in ${to}, from ${from}.`],
    hint: `If pull requests belong in ${from} itself, name its remote in the setting upstream.`,
  });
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
    const path = repositoryPath(address);
    const locating =
      known.get(path) ??
      requests.locateFork(address).catch((error: unknown) => {
        known.delete(path);
        if (!isForgeRefusal(error, 404)) throw error;
        const message = `Branches are pushed to ${path}, which ${site.host} does not show to this token.`;
        throw failed('forge_not_found', message, {
          hint: 'Give the token access to your fork, or name another remote in the setting remote.',
        });
      });
    known.set(path, locating);
    return locating;
  };
}
